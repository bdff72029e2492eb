// `aegis log`: what has been integrated, newest first.

import type { ChangeId, FileId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { differs, pairOf } from '../../../protocols/api/file-pairs.js';
import { credited } from '../../../protocols/api/provenance.js';
import type { Provenance } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { type Paint, painter } from '../../command/colour.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { dateOf, showText } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { statOf } from '../../workspace/area/disk.js';
import { versionOf } from '../../workspace/scope.js';
import { endsOf } from './delta-range.js';
import { type Logged, withinRange } from './log-range.js';
import { jsonOf, type Part, partsOf, patchText, statText } from './patch-text.js';
import { type Released, showReleaseNotes } from './release-notes.js';

const CHANGES_PER_QUERY = 1000;

type Entry = Logged & Released;

/** A branch's log continues into the part of its ancestors' history that it inherits. */
async function entriesOf(project: Project, limit: number | undefined): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const { id, root } of [project.branch, ...project.branch.ancestors]) {
    const branch = await project.on(id);
    const page = project.branch.pinned && id !== project.branch.id ? {} : { limit };
    const deltas = limit === 0 ? [] : await branch.query('deltas', { branch: id, reverse: true, ...page });
    const newest = root === branch.branch.root ? 0 : deltas.findIndex((delta) => delta.root === root);
    for (const { changes, names, time, record } of deltas.slice(Math.max(0, newest)))
      for (const [place, change] of [...changes.entries()].reverse())
        entries.push({ ...change, version: versionOf(branch, change), names, time, record, place });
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
  limit = Number.POSITIVE_INFINITY,
): Promise<Map<ChangeId, readonly FileId[]>> {
  const session = Session.of(call);
  const paths = pathsOf(call, { host: await session.host(), project });
  const matches = new Map<ChangeId, readonly FileId[]>();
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

async function partsOfEntry(project: Project, { id }: Released, only: readonly FileId[] | undefined): Promise<Part[]> {
  const chosen = only && new Set(only);
  const files = (await project.change(id)).files.filter(({ file }) => chosen?.has(file) ?? true);
  return partsOf(project, files.map(pairOf).filter(differs));
}

function originNotes({ author, reviewers }: Provenance, time = author?.time) {
  return [
    time !== undefined && dateOf(time),
    author && credited(author),
    reviewers.length > 0 && `reviewed by ${reviewers.map(credited).join(', ')}`,
  ];
}

function headingOf(paint: Paint, entry: Released): string {
  const { version, names, brief, developer, reviewers, source, reviewOwed, time, provenance, pastDate } = entry;
  const receivedBy = provenance?.receivedBy;
  // A person of the team is the same at every site, so their change reads as it does at its home.
  const isOfTeam = provenance?.author?.account !== undefined && provenance.reviewers.length === 0;
  // Another site's imported history has the old system's time, which is not when it was received.
  const isOldTime =
    source === 'received' &&
    !isOfTeam &&
    [provenance?.author, provenance?.integrator].some((each) => each?.time === time);
  const date = provenance ? (isOfTeam ? provenance.author?.time : undefined) : pastDate;
  const notes = [
    !isOldTime && dateOf(date ?? time),
    receivedBy && `received by ${receivedBy}`,
    (source !== 'received' || isOfTeam) && developer !== receivedBy && developer,
    reviewers.length > 0 && `reviewed by ${reviewers.join(', ')}`,
    source !== 'local' && source,
    reviewOwed && 'review owed',
  ];
  const lines = [provenance && !isOfTeam ? originNotes(provenance, pastDate) : [], notes]
    .map((each) => each.filter(Boolean).join(', '))
    .flatMap((line) => (line === '' ? [] : `    ${paint('dim', printable(line))}\n`));
  const tags = names.length > 0 ? ` ${paint('cyan', `(${printable(names.join(', '))})`)}` : '';
  return `${paint('yellow', `${version} change ${changeName(entry)}`)}${tags}  ${printable(brief)}\n${lines.join('')}`;
}

const terseLineOf = ({ version, brief }: Released): string => `${version} ${printable(brief.replaceAll('\n', ' '))}\n`;

export async function log(call: Invocation<'AUTHOR' | 'PATCH' | 'STAT'>): Promise<void> {
  const project = await Session.of(call).project();
  const limit = call.number('LIMIT');
  const range = endsOf(call, call.args[0]);
  if (range) call.args.shift();
  const isFiltered = call.args.length > 0 || call.flag('AUTHOR');
  const all = await entriesOf(project, isFiltered || range ? undefined : limit);
  const entries = range ? await withinRange(project, range, all) : all;
  const matches = isFiltered ? await matchesAmong(call, project, all, range ? undefined : limit) : undefined;
  const chosen = entries
    .filter(({ id }) => matches?.has(id) ?? true)
    .slice(0, limit)
    .map(({ record: _, place: __, ...entry }) => entry);
  if (range && !(['PATCH', 'STAT', 'TERse'] as const).some((name) => call.flag(name)))
    return showReleaseNotes(call, project, range, chosen);
  const shown: { entry: Released; parts: Part[] | undefined }[] = [];
  for (const entry of chosen) {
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
