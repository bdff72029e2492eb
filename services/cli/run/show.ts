// `aegis diff`.

import type { FileEdit } from '../../../events/commands/project.js';
import { sortedFiles } from '../../../events/model/digest.js';
import { isVerdict } from '../../../events/model/transitions.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { type Pair, pairOf, pairsBetween } from '../../../protocols/api/file-pairs.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { painter } from '../../command/colour.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { showText } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { safeOnTerminal } from '../../command/terminal.js';
import { findAdditions } from '../../workspace/add.js';
import { type Area, areaHolding } from '../../workspace/area/area.js';
import { same, statOf } from '../../workspace/area/disk.js';
import { listed } from '../../workspace/area/listed.js';
import { findEdits } from '../../workspace/area/scan.js';
import { editOf } from '../../workspace/work.js';
import { pairsInRange, rangeOf } from './delta-range.js';
import { jsonOf, MAX_SHOWN_BYTES, partsOf, patchText, statText } from './patch-text.js';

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

async function sinceReview(project: Project, change: ChangeView, files: readonly FileEdit[]): Promise<Pair[]> {
  const reviews = change.history.filter(isVerdict);
  const last = reviews.findLast(({ account }) => account === project.me.id) ?? reviews.at(-1);
  if (last === undefined)
    throw new Problem(`${project.label(change)} has had no review yet`, 'Leave out --since-review.');
  const then = await project.asOf({ record: last.record }).change(change.id);
  return pairsBetween(then.files, files);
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

export async function diff(call: Invocation<'SINCE_REVIEW' | 'STAT'>): Promise<void> {
  const session = Session.of(call);
  const range = await rangeOf(call, await session.project());
  if (range) {
    const project = await session.project();
    const paths = pathsOf(call, { host: await session.host(), project }, range.names);
    return showPairs(call, project, await pairsInRange(project, range, chooser(paths)));
  }
  if (!call.flag('Change') && /^\d+$/.test(call.args[0] ?? '')) call.assume('Change', call.args.shift() ?? '');
  const delta = await deltaOption(call, await session.project());
  const found = delta ? undefined : session.area?.state.stable ? await session.findChange() : await session.change();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const { change } = found ?? {};
  // A reviewer must see what was submitted, not what its developer has typed since.
  const live =
    !call.flag('AT') &&
    !delta &&
    (change === undefined || (change.state === 'being_developed' && change.accounts.developer === project.me.id));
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
  const pairs = (
    whole ?? (change && call.flag('SINCE_REVIEW') ? await sinceReview(project, change, files) : files.map(pairOf))
  ).filter(
    ([before, after]) =>
      !(same(before, after) && before?.path === after?.path) &&
      [before, after].some((side) => side && chosen(side.path)),
  );

  const here = session.area?.state.change === change?.id || !change ? session.area : undefined;
  if (pairs.length === 0 && here && !delta && !call.flag('AT')) requireKnown(here, paths, files);
  await showPairs(call, project, pairs, local);
  const later =
    change && here && !live && !delta && !call.flag('AT')
      ? findEdits(here)
          .map(({ path }) => path)
          .filter(chosen)
      : [];
  if (later.length > 0) call.say(`this is the change as it was recorded, without the later edits to ${listed(later)}`);
}
