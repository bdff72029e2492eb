// Plans a sequence of completed changes from packages, which come from an archive or an inventory page.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { derivedUuid } from '../../../events/derived-uuid.js';
import { attributeOf } from '../../../events/history/revision.js';
import type { Uuid } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { InventoryEntry } from '../../../protocols/aedist/index.js';
import { readPackage } from '../../../protocols/aedist/index.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { openInput, shownName } from '../../platform/open-input.js';
import { Progress } from '../../platform/progress.js';
import { EDIT_ORIGIN, FOREIGN, without, withoutHeader } from '../../reader/change-attributes.js';
import { incomingOfPackage } from '../../receive/from-package.js';
import type { Incoming } from '../../receive/incoming.js';
import type { Spool } from '../../receive/spool.js';
import type { BranchTree, Write } from './branch-tree.js';
import { NO_CONTENT } from './old-baseline.js';
import type { DeltaStep, Plan } from './plan.js';
import { soloTrunk } from './plan.js';

interface Package extends Incoming {
  readonly uuid: Uuid;
  readonly project: string;
  /** The change sets that wrote the versions which this package edits. */
  readonly needs: readonly string[];
  readonly delta: number | undefined;
  readonly time: number | undefined;
}

type Listed = Pick<InventoryEntry, 'href'> & Partial<InventoryEntry>;

async function fetchAll(entries: readonly Listed[], spool: Spool): Promise<Package[]> {
  const progress = new Progress('Reading packages', entries.length);
  const packages = new Map<Uuid, Package>();
  try {
    for (const { href, version = '', uuid: listedUuid } of entries) {
      const sent = await readPackage((await openInput(href)).bytes, spool.store).catch((error: unknown) => {
        throw error instanceof Problem ? new Problem(`${shownName(href)}: ${error.message}`, ...error.hints) : error;
      });
      const incoming = incomingOfPackage(sent);
      const uuid =
        incoming.uuid ?? listedUuid ?? derivedUuid('migrated-package', sent.change.description, packages.size);
      const needs = sent.files.flatMap((file) => attributeOf(file, EDIT_ORIGIN) ?? []);
      const delta = Number(/D(\d{1,9})$/.exec(version)?.[1]) || undefined;
      if (!packages.has(uuid))
        packages.set(uuid, { ...incoming, uuid, project: sent.project, needs, delta, time: sent.time });
      progress.step();
    }
  } finally {
    progress.end();
  }
  return [...packages.values()];
}

/** An archive is unordered, so packages are sorted by date and by their dependencies. */
function inOrder(packages: readonly Package[]): Package[] {
  const timeOf = ({ time, author }: Package): number => time ?? author?.time ?? 0;
  const waiting = packages.toSorted(
    (left, right) => timeOf(left) - timeOf(right) || (left.number ?? 0) - (right.number ?? 0),
  );
  const undone = new Set<string>(packages.map(({ uuid }) => uuid));
  const ordered: Package[] = [];
  while (waiting.length > 0) {
    const ready = waiting.findIndex(({ uuid, needs }) => needs.every((need) => need === uuid || !undone.has(need)));
    for (const next of waiting.splice(Math.max(ready, 0), 1)) {
      undone.delete(next.uuid);
      ordered.push(next);
    }
  }
  return ordered;
}

function writesOf({ files, brief }: Package, tree: BranchTree): Write[] {
  return files.flatMap(({ path, action, from, uuid, ...sent }): Write[] => {
    if (action === 'remove') return [{ path }];
    const old = tree.at(from ?? path)?.version;
    const { mode = old?.mode ?? 'plain', usage = old?.usage ?? 'source', attributes = old?.attributes ?? [] } = sent;
    const content = usage === 'build' ? NO_CONTENT : (sent.content ?? old?.content);
    if (content === undefined)
      throw new Problem(
        `the package ${shown(brief)} has no contents for ${shown(path)}`,
        'Write the archive again with Aegis 4.25.',
      );
    const version = { content, mode, usage, attributes: without({ attributes }, EDIT_ORIGIN) };
    return [...(from === undefined ? [] : [{ path: from }]), { path, from, uuid, version }];
  });
}

function planOf(packages: readonly Package[], user: string): Plan & { readonly name: string } {
  const name = packages.at(-1)?.project.replace(/(\.\d+)+$/, '') ?? '';
  const trunk = soloTrunk(name, user);
  const taken = new Set<number>();
  const present = new Set<string>(packages.map(({ uuid }) => uuid));
  let highest = packages.reduce((most, { number = 0 }) => Math.max(most, number), 9);
  let delta = 0;
  const steps = packages.map((sent): DeltaStep => {
    const { uuid, brief, cause, author, exemptions } = sent;
    let { number } = sent;
    if (number === undefined || taken.has(number)) {
      highest += 1;
      number = highest;
    }
    taken.add(number);
    delta = Math.max(delta + 1, sent.delta ?? 0);
    const past = [
      ...(author ? [{ what: 'develop_end', time: author.time, who: author.name || author.email }] : []),
      ...(sent.time ? [{ what: 'integrate_pass', time: sent.time, who: 'unknown' }] : []),
    ];
    const texts = { brief, description: withoutHeader(sent.description), attributes: without(sent, FOREIGN) };
    const change = { uuid, number, ...texts, cause, author, exemptions, past };
    return {
      kind: 'delta',
      branch: trunk,
      delta,
      names: [],
      change,
      edit: trunk.tree.apply(uuid, writesOf(sent, trunk.tree)),
    };
  });
  const absent = [...new Set(packages.flatMap(({ needs }) => needs))].filter((uuid) => !present.has(uuid));
  const omissions =
    absent.length > 0
      ? [`files may be missing or old, as these change sets are built on but absent: ${listed(absent)}`]
      : [];
  return { name, trunk, steps, warnings: [], omissions };
}

export async function planFromArchive(directory: string, spool: Spool, user: string) {
  const names = readdirSync(directory, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ae'));
  if (names.length === 0)
    throw new Problem(
      `${directory} is neither a project directory, which has info/trunk, nor an archive, which has .ae files`,
      'On the old machine, this shows the project directory: aegis -list projects',
    );
  const packages = await fetchAll(
    names.sort().map((name) => ({ href: join(directory, name) })),
    spool,
  );
  return planOf(inOrder(packages), user);
}

export async function planFromInventory(entries: readonly InventoryEntry[], spool: Spool, user: string) {
  if (entries.length === 0)
    throw new Problem('the inventory lists no change sets', 'If the work is on a branch, name that.');
  return planOf(await fetchAll(entries, spool), user);
}
