// `aegis diff`.

import type { FileEdit } from '../../../events/commands/project.js';
import { sortedFiles } from '../../../events/model/digest.js';
import { isVerdict } from '../../../events/model/transitions.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { differs, type Pair, pairOf, pairsBetween } from '../../../protocols/api/file-pairs.js';
import type { Reading, SightKind } from '../../../protocols/api/review-views.js';
import { homeNotes } from '../../../protocols/api/team-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { noteReading, readingOf } from '../../client/readings.js';
import { painter } from '../../command/colour.js';
import { chooser, pathsOf, takeTeamName } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { showText } from '../../command/render.js';
import { Session, targetOf } from '../../command/session.js';
import { safeOnTerminal } from '../../command/terminal.js';
import { findAdditions } from '../../workspace/add.js';
import { type Area, areaHolding } from '../../workspace/area/area.js';
import { statOf } from '../../workspace/area/disk.js';
import { listed } from '../../workspace/area/listed.js';
import { findEdits } from '../../workspace/area/scan.js';
import { editOf, isMine } from '../../workspace/work.js';
import { joinTeamNames, pairsInRange, rangeOf } from './delta-range.js';
import { jsonOf, MAX_SHOWN_BYTES, partsOf, patchText, statText } from './patch-text.js';
import { type Compared, compareVersions, pinned, versionNumbered } from './version-diff.js';

const VERSION_OPTIONS = ['SINCE_REVIEW', 'UNREAD', 'FROM', 'TO'] as const;
type VersionOption = (typeof VERSION_OPTIONS)[number];

/** Returns the change's files as they are on disk, with any contents that the site does not have yet. */
async function filesOnDisk(
  project: Project,
  change: ChangeView | undefined,
  area: Area | undefined,
): Promise<{ files: FileEdit[]; local: Map<string, Buffer> }> {
  const files = change?.files.map(editOf) ?? [];
  if (area === undefined) return { files, local: new Map() };
  const { stable } = area.state;
  const { put, drop, uploads } = await findAdditions(
    { area, project, files, config: {} },
    { newFiles: stable, deletions: stable },
  );
  const replaced = new Set([...drop, ...put.map(({ file }) => file)]);
  const local = new Map(
    uploads
      .filter(({ size }) => size <= MAX_SHOWN_BYTES)
      .map(({ hash, open }) => [hash, Buffer.concat([...(open() as Iterable<Buffer>)])]),
  );
  return { files: sortedFiles([...files.filter(({ file }) => !replaced.has(file)), ...put]), local };
}

async function showPairs(
  call: Invocation<'STAT'>,
  project: Project,
  pairs: readonly Pair[],
  local?: ReadonlyMap<string, Buffer>,
): Promise<void> {
  const parts = await partsOf(project, pairs, local);
  if (call.flag('JSON')) return call.printJson(parts.map(jsonOf));
  if (call.flag('TERse')) return showText(call, parts.map(({ path }) => `${safeOnTerminal(path)}\n`).join(''));
  await showText(call, (call.flag('STAT') ? statText : patchText)(painter(call.env), parts));
}

/** An empty diff of a mistyped name would look like a file with no edits. */
function requireKnown({ directory, manifest }: Area, paths: readonly string[], files: readonly FileEdit[]): void {
  const isKnown = (path: string): boolean =>
    manifest.covers(path) || statOf(directory, path) !== undefined || files.some((file) => isWithin(file.path, path));
  const unknown = paths.find((path) => !isKnown(path));
  if (unknown !== undefined) throw new Problem(`there is no file ${unknown}`, 'Check the name.');
}

const isBrief = (call: Invocation<'STAT'>): boolean => call.flag('STAT') || call.flag('TERse');

const sightOf = (call: Invocation<'STAT'>, isWhole: boolean): SightKind =>
  isWhole ? 'shown' : isBrief(call) ? 'told' : 'glimpsed';

const within =
  (chosen: (path: string) => boolean) =>
  (pair: Pair): boolean =>
    pair.some((side) => side && chosen(side.path));

/** The content that a comparison starts from. Undefined to start from the change's base. */
function startOf(call: Invocation<VersionOption>, project: Project, change: ChangeView, reading: Reading | null) {
  const choice = call.choice('SINCE_REVIEW', 'UNREAD', 'FROM');
  if (choice === 'FROM') return versionNumbered(project, change, call.number('FROM') ?? 0);
  if (choice === 'UNREAD')
    return reading?.how === 'shown' && reading.record !== null ? { ...reading, record: reading.record } : undefined;
  if (choice === undefined) return undefined;
  const reviews = change.history.filter(isVerdict);
  const last = reviews.findLast(({ account }) => account === project.me.id) ?? reviews.at(-1);
  if (last) return last;
  throw new Problem(`${project.label(change)} has had no review yet`, 'Leave out --since-review.');
}

/** Carries a comparison that ends at the recorded files on to those on disk. */
async function withEditsOnDisk(
  project: Project,
  change: ChangeView,
  area: Area,
  recorded: Compared,
): Promise<Compared> {
  const { files, local } = await filesOnDisk(project, change, area);
  const later = pairsBetween(change.files, files).filter(differs);
  const starts = new Map(recorded.pairs.map(([before, after]) => [after?.path, before]));
  const continued = new Set(later.map(([before]) => before?.path));
  const pairs = [
    ...recorded.pairs.filter(([, after]) => !after || !continued.has(after.path)),
    ...later.map(
      ([before, after]): Pair => [
        before && starts.has(before.path) ? (starts.get(before.path) ?? null) : before,
        after,
      ],
    ),
  ];
  return { pairs: pairs.filter(differs), local: new Map([...recorded.local, ...local]), notes: recorded.notes };
}

async function diffVersions(call: Invocation<VersionOption | 'STAT'>): Promise<void> {
  const { host, project, change: named } = await targetOf(call);
  const { change, record } = await pinned(project, named);
  const reading = await readingOf(project, change);
  const from = startOf(call, project, change, reading);
  const to = call.flag('TO') ? versionNumbered(project, change, call.number('TO') ?? 0) : { ...change, record };
  const past = (moment: { record: number }) => project.asOf({ record: moment.record }).change(change.id);
  const recorded: Compared = from
    ? await compareVersions(project, change, from.record, to.record)
    : { pairs: (await past(to)).files.map(pairOf).filter(differs), local: new Map(), notes: [] };
  const isOwn = isMine(project, change) && !call.flag('AT');
  const area = isOwn && !call.flag('TO') ? areaHolding(host, change) : undefined;
  const { pairs, local, notes } = area ? await withEditsOnDisk(project, change, area, recorded) : recorded;
  const chosen = pairs.filter(within(chooser(pathsOf(call, { host, project }))));
  // A comparison shows the reviewer a version only if it starts from one that they know.
  const startsKnown =
    !from ||
    ('account' in from && from.account === project.me.id) ||
    (reading?.how === 'shown' && reading.digest === (await past(from)).digest);
  const looksBack = call.flag('AT') || (to.digest !== change.digest && reading?.digest === change.digest);
  const isWhole = startsKnown && !looksBack && chosen.length === pairs.length && !isBrief(call);
  if (!isOwn) await noteReading(project, sightOf(call, isWhole), change, to.digest);
  await showPairs(call, project, chosen, local);
  for (const note of [...notes, ...homeNotes(change, project.me.id)]) call.say(note);
  if (from && pairs.length + notes.length === 0) call.done('its own edits are the same as they were then');
}

export async function diff(call: Invocation<VersionOption | 'STAT'>): Promise<void> {
  const session = Session.of(call);
  await joinTeamNames(call);
  await takeTeamName(call);
  const isOfVersions = VERSION_OPTIONS.some((name) => call.flag(name));
  const range = isOfVersions ? undefined : await rangeOf(call, await session.project());
  if (range) {
    const project = await session.project();
    const paths = pathsOf(call, { host: await session.host(), project }, range.names);
    return showPairs(call, project, await pairsInRange(project, range, chooser(paths)));
  }
  if (!call.flag('Change') && /^\d+$/.test(call.args[0] ?? '')) call.assume('Change', call.args.shift() ?? '');
  const delta = await deltaOption(call, await session.project());
  if (isOfVersions && delta) throw call.misuse('a delta has no versions: name its change with -c');
  if (isOfVersions) return diffVersions(call);
  await (delta || call.flag('Change') ? session.enter() : session.requireReadable());
  const found = delta ? undefined : session.area?.state.stable ? await session.findChange() : await session.change();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const { change } = found ?? {};
  // A reviewer must see what was submitted, not what its developer has typed since.
  const live = !call.flag('AT') && !delta && (change === undefined || isMine(project, change));
  const { files, local } = await filesOnDisk(
    project,
    change,
    !live ? undefined : change ? areaHolding(host, change) : session.area,
  );
  const whole =
    delta &&
    (await project.query('differences', { from: delta.rootBefore, to: delta.root })).map(
      ({ before, after }): Pair => [before, after],
    );
  const paths = pathsOf(call, { host, project });
  const chosen = chooser(paths);
  const all = (whole ?? files.map(pairOf)).filter(differs);
  const pairs = all.filter(within(chosen));
  const isWhole = pairs.length === all.length && !isBrief(call) && !call.flag('AT');
  if (change && !live) await noteReading(project, sightOf(call, isWhole), change);

  const here = session.area?.state.change === change?.id || !change ? session.area : undefined;
  if (pairs.length === 0 && here && !delta && !call.flag('AT')) requireKnown(here, paths, files);
  await showPairs(call, project, pairs, local);
  for (const note of change ? homeNotes(change, project.me.id) : []) call.say(note);
  if (change && !live && isWhole && change.waiver !== null && change.state !== 'completed')
    call.say(`it has no new test, because: ${change.waiver}`);
  const edits = change && here && !live && !call.flag('AT') ? findEdits(here) : [];
  const later = edits.map(({ path }) => path).filter(chosen);
  if (later.length > 0) call.say(`this is the change as it was recorded, without the later edits to ${listed(later)}`);
}
