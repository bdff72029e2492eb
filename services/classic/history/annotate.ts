// Shows which change wrote each version, and each line, of a file.

import { writeFileSync } from 'node:fs';
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import type { Hash } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import { allReviewers, dateOfChange, writerOf } from '../../../protocols/api/provenance.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { isBinary } from '../../../protocols/patch/unified-diff.js';
import { formatDate } from '../../../protocols/time/strftime.js';
import { oneLine } from '../../audit/names.js';
import type { Project } from '../../client/project.js';
import { onlyPath, type Version, type View, versionIn, viewOf } from '../../command/file-version.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { annotate, type Normalise } from '../../reader/annotate.js';
import { versionOf } from '../../workspace/scope.js';
import { expandIn } from '../../workspace/shell.js';

interface Column {
  heading: string;
  width: number;
  readonly value: (project: Project, change: ChangeSummary) => string | Promise<string>;
}

const DEFAULT_COLUMNS: readonly Column[] = [
  {
    heading: 'Date',
    width: 7,
    value: (_, { time, provenance, pastDate }) =>
      formatDate('%Y-%m', new Date(pastDate ?? provenance?.author?.time ?? time)),
  },
  { heading: 'Version', width: 9, value: versionOf },
  { heading: 'Who', width: 8, value: (_, change) => writerOf(change) ?? '' },
  { heading: 'Reviewer', width: 8, value: (_, change) => allReviewers(change).join(',') },
];

const RECEIVER: Column = { heading: 'Receiver', width: 8, value: (_, { provenance }) => provenance?.receivedBy ?? '' };

const TEAM_NAME: Column = { heading: 'Name', width: 8, value: (_, { name }) => name ?? '' };

/** Parses -COLumn options: a formula, then an optional heading and width. The remaining words are file names. */
function columnsAndNames(call: Invocation): [readonly Column[], string[]] {
  const columns: Column[] = [];
  const names: string[] = [];
  let open: Column | undefined;
  let heading: { column: Column; formula: string } | undefined;
  for (const [name, word] of call.typed) {
    if (name === 'COLumn') {
      const value: Column['value'] = async (project, { id }) =>
        expandIn(
          {
            host: await Session.of(call).host(),
            project,
            change: await project.change(id),
            config: {},
            directory: undefined,
          },
          word,
        );
      open = { heading: word, width: 7, value };
      columns.push(open);
    } else if (name !== '') open = undefined;
    else if (open && /^\d{1,3}$/.test(word)) {
      open.width = Number(word);
      open = undefined;
    } else if (open && heading?.column !== open) {
      heading = { column: open, formula: open.heading };
      open.heading = word;
    } else names.push(word);
  }
  if (names.length === 0 && heading) {
    names.push(heading.column.heading);
    heading.column.heading = heading.formula;
  }
  return [columns.length > 0 ? columns : DEFAULT_COLUMNS, names];
}

function normaliserOf(call: Invocation<'Diff_Option'>): Normalise {
  const flags = call.values('Diff_Option').join('').replace(/[\s-]/g, '');
  if (/[^bwi]/.test(flags))
    throw call.misuse(`-Diff_Option takes -b, -w and -i, not ${call.values('Diff_Option').join(' ')}`);
  if (flags === '') return (line) => line;
  return (line) => {
    let text = line.toString('latin1');
    if (flags.includes('w')) text = text.replace(/[ \t\r\n]+/g, '');
    if (flags.includes('b')) text = `${text}\n`.replace(/[ \t\r\n]+/g, ' ');
    return Buffer.from(flags.includes('i') ? text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : text, 'latin1');
  };
}

async function need(call: Invocation, view: View, path: string): Promise<Version> {
  const version = await versionIn(call, view, path);
  if (version !== undefined) return version;
  throw new Problem(
    `${view.project.label()}: there is no file ${path} in ${view.label}`,
    `For a file that is gone, name a delta that had it, with -delta. See the files: aegis list project_files -p ${view.project.name}`,
  );
}

function tally(title: string, values: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const rows = [...counts].sort(([left], [right]) => left.localeCompare(right));
  return ['', title, ...rows.map(([value, count]) => `${String(count).padStart(6)}  ${value}`)];
}

export async function annotateFile(call: Invocation<'File_Statistics' | 'Diff_Option'>): Promise<void> {
  const [asked, names] = columnsAndNames(call);
  const path = onlyPath(call, names);
  const normalise = normaliserOf(call);
  const view = await viewOf(call);
  const version = await need(call, view, path);
  const bytes = await version.read();
  if (isBinary(bytes)) throw new Problem(`${path} is not text`, `See its versions: aegis file-history ${path}`);
  const { lines, writers } = await annotate(view.project, version.heads, bytes, normalise);
  const changes = writers.map((writer) => (writer === null ? view.change : writer.change) ?? undefined);
  const hasReceiver = asked === DEFAULT_COLUMNS && changes.some((change) => change?.provenance?.receivedBy);
  const hasName = asked === DEFAULT_COLUMNS && changes.some((change) => change?.name);
  const columns = [...asked, ...(hasReceiver ? [RECEIVER] : []), ...(hasName ? [TEAM_NAME] : [])];
  const known = new Map<string, { cells: string[]; files: string[] }>();
  for (const change of changes) {
    if (change === undefined || known.has(change.id)) continue;
    const project = await view.project.on(change.branch);
    const cells = (await Promise.all(columns.map(({ value }) => value(project, change)))).map(oneLine);
    const files = call.flag('File_Statistics') ? (await project.change(change.id)).files : [];
    known.set(change.id, { cells, files: files.filter(({ file }) => file !== version.file).map((file) => file.path) });
  }
  const rows = lines.map((line, index) => ({
    ...(known.get(changes[index]?.id ?? '') ?? { cells: columns.map(() => ''), files: [] }),
    text: bytesToText(line).replace(/\n$/, ''),
  }));
  const widths = columns.map(({ width }, at) =>
    Math.max(width, ...[...known.values()].map(({ cells }) => cells[at]?.length ?? 0)),
  );
  const laid = (cells: readonly string[], line: string, text: string): string =>
    `${cells.map((cell, at) => cell.slice(0, widths[at]).padEnd(widths[at] ?? 0)).join(' ')} ${line.padStart(6)}${text && `  ${text}`}`;
  let output: string[];
  if (call.flag('JSON')) {
    const list = rows.map(({ cells, text }, index) => ({
      line: index + 1,
      text,
      change: changes[index]?.number ?? null,
      name: changes[index]?.name,
      uuid: changes[index]?.uuid ?? null,
      provenance: changes[index]?.provenance,
      ...Object.fromEntries(columns.map(({ heading }, at) => [heading.toLowerCase(), cells[at]])),
    }));
    output = [JSON.stringify(list, undefined, 2)];
  } else if (call.flag('UNFormatted'))
    output = rows.map(({ cells, text }, index) => [...cells, index + 1, text].join(' '));
  else {
    output = [
      ...(call.flag('No_Page_Header') ? [] : ['Annotated File Listing', path, '']),
      laid(
        columns.map(({ heading }) => heading),
        'Line',
        'Source',
      ),
      laid(
        widths.map((width) => '-'.repeat(width)),
        '------',
        '---------',
      ),
      ...rows.map(({ cells, text }, index) =>
        laid(cells === rows[index - 1]?.cells ? cells.map(() => '') : cells, String(index + 1), text),
      ),
      ...columns.flatMap(({ heading }, at) =>
        tally(
          `Lines by ${heading}`,
          rows.map(({ cells }) => cells[at] ?? ''),
        ),
      ),
      ...(call.flag('File_Statistics')
        ? tally(
            'Lines written together with',
            rows.flatMap(({ files }) => files),
          )
        : []),
    ];
  }
  const text = `${output.join('\n')}\n`;
  const file = call.value('Output') ?? '-';
  const result = call.flag('JSON') ? text : textToBytes(text);
  if (file === '-') call.printContents(result);
  else writeFileSync(file, result);
}

export async function fileHistory(call: Invocation): Promise<void> {
  const path = onlyPath(call, call.args);
  const view = await viewOf(call);
  const versions = await view.project.query('fileHistory', { heads: (await need(call, view, path)).heads });
  const paths = new Map(versions.map(({ id, revision }) => [id, revision.path]));
  const rows = [];
  for (const { revision, change } of versions) {
    const [parent] = revision.parents;
    const before = parent && paths.get(parent);
    rows.push({
      version: change ? versionOf(await view.project.on(change.branch), change) : 'local',
      change: change?.number ?? null,
      name: change?.name,
      time: change ? dateOfChange(change) : null,
      path: revision.path,
      blob: revision.blob,
      action: actionOf(revision, before),
      developer: change?.developer ?? null,
      reviewers: change?.reviewers ?? [],
      provenance: change?.provenance,
      brief: change?.brief ?? '',
    });
  }
  if (call.flag('JSON')) return call.printJson(rows);
  for (const [index, { version, time, action, path: then, brief }] of rows.entries()) {
    const change = versions[index]?.change;
    const day = time === null ? '' : formatDate('%Y-%m-%d', new Date(time));
    const people = change ? `${writerOf(change) ?? ''}/${allReviewers(change).join(',')}` : '/';
    call.print(
      call.flag('TERse')
        ? version
        : oneLine(
            `${version.padEnd(9)} ${day} ${people.padEnd(17)} ${action.padEnd(6)} ${then}  ${change?.name ? `${change.name}: ` : ''}${brief}`,
          ),
    );
  }
}

/** What a revision did to its file. `pathBefore` is undefined if the file did not exist before. */
function actionOf({ blob, path }: { blob: Hash | null; path: string }, pathBefore: string | undefined): string {
  if (blob === null) return 'remove';
  if (pathBefore === undefined) return 'create';
  return pathBefore === path ? 'modify' : 'move';
}
