// The read-only audit commands: events, reports, matching a shipped tree, and the custody and proof of one change.
import { once } from 'node:events';
import { type Change, changes } from '../../../events/model/tables.js';
import { custodyLines, custodyOf } from '../../audit/custody.js';
import { type EventView, eventsOf } from '../../audit/events.js';
import { matchDirectory } from '../../audit/match.js';
import { isoTime, Names, oneLine } from '../../audit/names.js';
import { proofOf } from '../../audit/proof.js';
import { type Report, reportOf } from '../../audit/report.js';
import { reportCsv, reportText } from '../../audit/report-formats.js';
import { reportHtml } from '../../audit/report-html.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { readerAt } from '../../reader/queries/index.js';
import { deliver, type Source, sourceOf, verifyAgainstAnchors } from './audit-source.js';
import { periodOf } from './period.js';

const FLUSH_CHARACTERS = 64 * 1024;

const FORMATS: Record<string, (report: Report) => string> = {
  text: reportText,
  json: (report) => `${JSON.stringify(report, undefined, 2)}\n`,
  csv: reportCsv,
  html: reportHtml,
};

/** Sanitises each line, but keeps its indentation, which comes from this program. */
const linesOf = (lines: readonly string[]): string =>
  lines.map((line) => `${/^ */.exec(line)?.[0]}${oneLine(line)}\n`).join('');

async function changeOf(call: Invocation, { history, project }: Source): Promise<Change> {
  const delta = call.flag('Change') ? undefined : await deltaOption(call, project);
  return changes.need(history.state, delta?.changes.at(-1)?.id ?? (await Session.of(call).change()).change.id);
}

function eventLines({ record, time, actor, relayed, type, subject, texts, effects }: EventView): string {
  const words = effects === undefined ? [] : (['brief', 'reason', 'waiver', 'text'] as const);
  return linesOf([
    `#${String(record).padEnd(5)} ${time} ${actor.padEnd(10)} ${type} ${subject ?? ''}${relayed ? ` (at ${relayed.site})` : ''}`,
    ...(effects ?? []).map((effect) => `    ${effect}`),
    ...words.flatMap((field) => (texts[field] ? `    ${field}: ${texts[field]}` : [])),
  ]);
}

type ListEventsOption = 'User' | 'Kind' | 'SINCE' | 'UNTIL';

async function listEvents(call: Invocation<ListEventsOption>, withEffects: boolean): Promise<void> {
  const source = await sourceOf(call);
  const filter = {
    ...(await periodOf(call, source)),
    change: call.flag('Change') ? (await changeOf(call, source)).id : undefined,
    user: call.value('User'),
    kinds: call.values('Kind'),
    path: call.value('File')?.replace(/^(\.\/)+|\/+$/g, ''),
  };
  let text = '';
  for await (const event of eventsOf(source.history, filter, withEffects)) {
    text += call.flag('JSON') ? `${JSON.stringify(event)}\n` : eventLines(event);
    if (text.length < FLUSH_CHARACTERS) continue;
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    text = '';
  }
  process.stdout.write(text);
}

export const log = (call: Invocation<ListEventsOption>): Promise<void> => listEvents(call, false);

export const replay = (call: Invocation<ListEventsOption>): Promise<void> => listEvents(call, true);

type ReportOption = 'FORMat' | 'CHECKPOINT' | 'SINCE' | 'UNTIL' | 'Key';

export async function report(call: Invocation<ReportOption>): Promise<void> {
  const bySuffix = /\.(json|csv|html)$/.exec(call.value('Output') ?? '')?.[1];
  const format = call.value('FORMat')?.toLowerCase() ?? (call.flag('JSON') ? 'json' : (bySuffix ?? 'text'));
  const write = Object.hasOwn(FORMATS, format) ? FORMATS[format] : undefined;
  if (write === undefined) throw call.misuse(`--format is text, json, csv or html, not ${JSON.stringify(format)}`);
  const source = await sourceOf(call, { judge: true });
  verifyAgainstAnchors(call, source.history);
  deliver(call, write(await reportOf(source.history, await periodOf(call, source))));
}

export async function match(call: Invocation): Promise<number> {
  const [directory, another] = call.args;
  if (directory === undefined || another !== undefined) throw call.misuse('name one directory');
  const { history, project } = await sourceOf(call);
  const names = new Names(history);
  const { tree, deltas, differences } = await matchDirectory(readerAt(history, project.at), directory);
  const found = deltas.map(({ branch, number, names: labels, record, time, changes: list }) => ({
    name: `${names.branch(branch)}.D${String(number).padStart(3, '0')}`,
    delta: number,
    labels,
    record,
    time: isoTime(time),
    changes: list.map((id) => names.change(id)),
  }));
  const matches = found.length > 0 && differences.length === 0;
  const described = found.map(
    ({ name, delta, labels, time, changes: list }) =>
      `delta ${delta} (${[name, ...labels].join(', ')}), made by ${list.join(', ')} at ${time}`,
  );
  if (call.flag('JSON')) call.printJson({ matches, tree, deltas: found, differences });
  else if (matches) call.print(linesOf(described.map((words) => `${directory} is ${words}`)));
  else {
    const nearest = described[0] ? `The nearest is ${described[0]}:` : 'The project has none.';
    call.print(
      linesOf([
        `${directory} is no delta. ${nearest}`,
        ...differences.map(({ what, path }) => `  ${what.padEnd(8)}${path}`),
      ]),
    );
  }
  return matches ? 0 : 1;
}

export async function custody(call: Invocation<'CHECKPOINT' | 'Key'>): Promise<void> {
  const source = await sourceOf(call, { judge: true, contents: false });
  verifyAgainstAnchors(call, source.history);
  const found = await custodyOf(source.history, await changeOf(call, source));
  if (call.flag('JSON')) call.printJson(found);
  else call.print(linesOf(custodyLines(found)));
}

export async function proof(call: Invocation): Promise<void> {
  const source = await sourceOf(call);
  deliver(call, `${JSON.stringify(await proofOf(source.history, await changeOf(call, source)))}\n`);
}
