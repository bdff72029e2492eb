// aelcf, aelpf and aelsf: file names, one to a line, for build tools.

import { textToBytes } from '../../../events/byte-text.js';
import { ACTIONS, USAGES } from '../../../events/model/types.js';
import { shellQuote } from '../../../protocols/shell-quote.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { Session } from '../../command/session.js';
import { fileRows } from '../../reader/file-rows.js';
import { filesSeenBy } from '../../reader/trees.js';
import { heldPaths } from '../../workspace/checkout/held-paths.js';
import { viewOf } from './view.js';

interface Row {
  readonly path: string;
  readonly usage: string;
  /** A file of the baseline counts as created. */
  readonly action?: string;
}

const C_ESCAPES: Record<string, string> = { '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };
const asC = (name: string): string =>
  `"${name.replace(/["\\\p{Cc}]/gu, (each) => C_ESCAPES[each] ?? `\\${each.charCodeAt(0).toString(8).padStart(3, '0')}`)}"`;

type ShowOption = 'ACtion' | 'USAge' | 'Not_ACtion' | 'Not_USAge' | 'Quote_C' | 'Quote_COok' | 'Quote_Shell';

function show(call: Invocation<ShowOption>, rows: readonly Row[], nameOf = (path: string): string => path): void {
  const filter = (option: 'ACtion' | 'USAge', known: readonly string[], hidden: string[]) => {
    const wanted = call.values(option);
    const unwanted = call.values(`Not_${option}` as const);
    const unknown = [...wanted, ...unwanted].find((word) => !known.includes(word));
    if (unknown !== undefined) throw call.misuse(`"${unknown}" is no ${option.toLowerCase()}; use ${known.join(', ')}`);
    return (value: string): boolean =>
      (wanted.length === 0 || wanted.includes(value)) &&
      !(wanted.length + unwanted.length === 0 ? hidden : unwanted).includes(value);
  };
  const byAction = filter('ACtion', ACTIONS, ['remove']);
  const byUsage = filter('USAge', USAGES, []);
  const names = rows
    .filter(({ action = 'create', usage }) => byAction(action) && byUsage(usage))
    .map(({ path }) => nameOf(path));
  if (call.flag('JSON')) return call.printJson(names);
  const style = call.choice('Quote_C', 'Quote_COok', 'Quote_Shell');
  const quoted = (name: string): string =>
    style === 'Quote_Shell'
      ? shellQuote(name)
      : style === 'Quote_C' || (style && /[^\w./+-]/.test(name))
        ? asC(name)
        : name;
  call.printContents(textToBytes(names.map((name) => `${quoted(name)}\n`).join('')));
}

export async function changeFileNames(call: Invocation<ShowOption>): Promise<void> {
  show(call, fileRows((await Session.of(call).change()).change.files));
}

export async function projectFileNames(call: Invocation<ShowOption>): Promise<void> {
  const session = Session.of(call);
  const named = call.flag('Change') ? await session.change() : undefined;
  const held = new Set(heldPaths(named?.change));
  show(
    call,
    (await filesSeenBy(named?.project ?? (await session.project()), undefined)).filter(({ path }) => !held.has(path)),
  );
}

export async function sourceFileNames(call: Invocation<ShowOption | 'RESOlve'>): Promise<void> {
  const scope = await scopeOf(call);
  const removed = fileRows(scope.change?.files ?? []).filter(({ action }) => action === 'remove');
  const rows = [...(await filesSeenBy(scope.project, scope.change)), ...removed];
  show(call, rows, call.flag('RESOlve') ? (await viewOf(scope)).locate : undefined);
}
