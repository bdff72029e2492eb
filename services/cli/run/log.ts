// `aegis log`: what has been integrated, newest first.
import type { ChangeId, FileId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { differs, pairOf } from '../../../protocols/api/file-pairs.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { type Paint, painter } from '../../command/colour.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { dateOf, showText } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { statOf } from '../../workspace/area/disk.js';
import { versionOf } from '../../workspace/scope.js';
import { jsonOf, type Part, partsOf, patchText, statText } from './patch-text.js';

const CHANGES_PER_QUERY = 1000;

type Entry = ChangeSummary & { readonly version: string; readonly names: readonly string[] };

/** A branch's log continues into the part of its ancestors' history that it inherits. */
async function entriesOf(project: Project, limit: number | undefined): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const { id, root } of [project.branch, ...project.branch.ancestors]) {
    const branch = await project.on(id);
    const page = project.branch.pinned && id !== project.branch.id ? {} : { limit };
    const deltas = limit === 0 ? [] : await branch.query('deltas', { branch: id, reverse: true, ...page });
    const newest = root === branch.branch.root ? 0 : deltas.findIndex((delta) => delta.root === root);
    for (const { changes, names, time } of deltas.slice(Math.max(0, newest)))
      for (const change of changes.toReversed())
        entries.push({ ...change, version: versionOf(branch, change), names, time });
  }
  return entries;
}

/** The files that this directory's change has at these paths, so that a rename is followed before it is integrated. */
async function filesHeldHere(session: Session, project: Project, paths: readonly string[]): Promise<FileId[]> {
  const state = session.area?.state;
  if (paths.length === 0 || state?.project !== project.id || state.change === null) return [];
  const change = await project.query('change', { change: state.change });
  const isChosen = chooser(paths);
  return (change?.files ?? []).filter(({ path }) => isChosen(path)).map(({ file }) => file);
}

/** Maps each change that matches the paths and authors to its files that do. */
async function matchesAmong(
  call: Invocation<'AUTHOR'>,
  project: Project,
  entries: readonly Entry[],
): Promise<Map<ChangeId, readonly FileId[]>> {
  const session = Session.of(call);
  const paths = pathsOf(call, { host: await session.host(), project });
  const matches = new Map<ChangeId, readonly FileId[]>();
  const limit = call.number('LIMIT') ?? Number.POSITIVE_INFINITY;
  let followed = await filesHeldHere(session, project, paths);
  for (let at = 0; at < entries.length && matches.size <= limit; at += CHANGES_PER_QUERY) {
    const changes = entries.slice(at, at + CHANGES_PER_QUERY).map(({ id }) => id);
    const found = await project.query('matchChanges', { changes, paths, followed, authors: call.values('AUTHOR') });
    for (const { change, files } of found.matches) matches.set(change, files);
    followed = found.followed;
  }
  if (paths.length > 0 && followed.length === 0 && !call.args.some((name) => statOf(call.cwd, name)))
    throw new Problem(`${project.label()} has never had ${call.args.join(' or ')}`, 'Check the name.');
  return matches;
}

async function partsOfEntry(project: Project, { id }: Entry, only: readonly FileId[] | undefined): Promise<Part[]> {
  const chosen = only && new Set(only);
  const files = (await project.change(id)).files.filter(({ file }) => chosen?.has(file) ?? true);
  return partsOf(project, files.map(pairOf).filter(differs));
}

function headingOf(paint: Paint, entry: Entry): string {
  const { version, number, names, brief, developer, reviewers, source, reviewOwed, time } = entry;
  const notes = [
    dateOf(time),
    developer,
    reviewers.length > 0 && `reviewed by ${reviewers.join(', ')}`,
    source !== 'local' && source,
    reviewOwed && 'review owed',
  ].filter(Boolean);
  const tags = names.length > 0 ? ` ${paint('cyan', `(${printable(names.join(', '))})`)}` : '';
  return `${paint('yellow', `${version} change ${number}`)}${tags}  ${printable(brief)}\n    ${paint('dim', printable(notes.join(', ')))}\n`;
}

const terseLineOf = ({ version, brief }: Entry): string => `${version} ${printable(brief.replaceAll('\n', ' '))}\n`;

export async function log(call: Invocation<'AUTHOR' | 'PATCH' | 'STAT'>): Promise<void> {
  const project = await Session.of(call).project();
  const limit = call.number('LIMIT');
  const isFiltered = call.args.length > 0 || call.flag('AUTHOR');
  const entries = await entriesOf(project, isFiltered ? undefined : limit);
  const matches = isFiltered ? await matchesAmong(call, project, entries) : undefined;
  const shown: { entry: Entry; parts: Part[] | undefined }[] = [];
  for (const entry of entries.filter(({ id }) => matches?.has(id) ?? true).slice(0, limit)) {
    const only = call.args.length > 0 ? matches?.get(entry.id) : undefined;
    const parts = call.flag('PATCH') || call.flag('STAT') ? await partsOfEntry(project, entry, only) : undefined;
    shown.push({ entry, parts });
  }
  if (call.flag('JSON'))
    return call.printJson(shown.map(({ entry, parts }) => ({ ...entry, files: parts?.map(jsonOf) })));
  const paint = painter(call.env);
  const texts = shown.flatMap(({ entry, parts }) => [
    call.flag('TERse') ? terseLineOf(entry) : headingOf(paint, entry),
    parts && call.flag('STAT') ? statText(paint, parts) : '',
    parts && call.flag('PATCH') ? `${patchText(paint, parts)}\n` : '',
  ]);
  await showText(call, texts.join(''));
}
