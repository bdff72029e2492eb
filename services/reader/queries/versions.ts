// A change's versions, and the difference between two of them.

import { z } from 'zod';
import { changeId, number } from '../../../events/commands/parts.js';
import { sameData } from '../../../events/data.js';
import { sha256 } from '../../../events/hash.js';
import { baseOf, filesOf } from '../../../events/history/change-view.js';
import { versionsOf } from '../../../events/history/versions.js';
import { byPath } from '../../../events/model/digest.js';
import { type Change, changes } from '../../../events/model/tables.js';
import type { ChangeFile } from '../../../events/model/types.js';
import { scratchOn } from '../../../events/state/store.js';
import type { VersionFile, VersionSide, VersionView } from '../../../protocols/api/review-views.js';
import type { BlobSource } from '../blobs.js';
import { rebasedText } from '../rebased.js';
import { found, nameOf, optionalText, type Queries, type Reader } from './reader.js';

const MAX_REBASED_BYTES = 8 * 1024 * 1024;

export const versionViews = (reader: Reader, change: Change): Promise<VersionView[]> =>
  Promise.all(
    versionsOf(reader.state, change).map(async ({ digest, record, time, who, kind }, index) => ({
      number: index + 1,
      digest,
      record,
      time,
      who: await nameOf(reader, who),
      restacked: kind === 'restack_end',
    })),
  );

function sideOf(file: VersionSide | null | undefined): VersionSide | null {
  if (!file?.blob) return null;
  const { path, mode, blob, usage, attributes } = file;
  return { path, mode, blob, usage, attributes };
}

/** Only a change's own files are known to have a usage and attributes. */
function areAlike({ before, after }: VersionFile): boolean {
  if (before === null || after === null) return before === after;
  const unknown = { usage: undefined, attributes: undefined };
  return before.usage && after.usage
    ? sameData(before, after)
    : sameData({ ...before, ...unknown }, { ...after, ...unknown });
}

/** Compares `after` with what the old version would have been, had it been made from `base`. */
async function compared(
  blobs: BlobSource,
  old: ChangeFile | undefined,
  base: VersionSide | null,
  after: VersionSide | null,
): Promise<VersionFile> {
  if (old === undefined) return { before: base, after };
  const { origin } = old;
  const was = sideOf(old);
  if (!was?.blob || !origin?.blob || !base?.blob) return { before: was, after };
  const before = {
    ...was,
    path: was.path === origin.path ? base.path : was.path,
    mode: was.mode === origin.mode ? base.mode : was.mode,
  };
  if (origin.blob === base.blob) return { before, after };
  if (origin.blob === was.blob) return { before: { ...before, blob: base.blob }, after };
  if ([origin.blob, was.blob, base.blob].some((blob) => (blobs.sizeOf(blob) ?? Infinity) > MAX_REBASED_BYTES))
    return { before, after, inexact: true };
  const merged = rebasedText(await blobs.read(origin.blob), await blobs.read(was.blob), await blobs.read(base.blob));
  const inexact = merged.conflicts > 0 || undefined;
  if (merged.binary) return { before, after, inexact };
  if (sha256(merged.bytes) === after?.blob) return { before: { ...before, blob: after.blob }, after };
  return { before, after, rebase: { from: origin.blob, onto: base.blob }, inexact };
}

/** A file that was withdrawn and made again has a new UUID, but is the same file to a reader. */
function pairedByPath(files: readonly VersionFile[]): VersionFile[] {
  const gone = new Map(files.flatMap((file) => (file.before && !file.after ? [[file.before.path, file]] : [])));
  const kept = files.flatMap((file) => {
    if (file.after === null) return [];
    const old = file.before === null ? gone.get(file.after.path) : undefined;
    if (old) gone.delete(file.after.path);
    return [old ? { ...old, after: file.after } : file];
  });
  return [...kept, ...gone.values()];
}

async function filesBetween({ state, blobs }: Reader, old: Change, from: number, now: Change, to: number) {
  const earlier = new Map(filesOf(state.at(from), old).map((file) => [file.file, file]));
  const later = new Map(filesOf(state.at(to), now).map((file) => [file.file, file]));
  const base = baseOf(scratchOn(state.at(to)), now);
  const files: VersionFile[] = [];
  for (const id of new Set([...earlier.keys(), ...later.keys()])) {
    const file = later.get(id);
    const under = sideOf(file ? file.origin : base.find(id));
    files.push(await compared(blobs, earlier.get(id), under, file ? sideOf(file) : under));
  }
  const named = (file: VersionFile) => file.after ?? (file.before as VersionSide);
  return pairedByPath(files)
    .filter((file) => file.rebase !== undefined || !areAlike(file))
    .sort((left, right) => byPath(named(left), named(right)));
}

export const versionQueries: Queries<'versionDiff'> = {
  versionDiff: {
    args: z.object({ change: changeId, from: number, to: number }),
    async run(reader, { change, from, to }) {
      const old = found(changes.get(reader.state.at(from), change), 'change at that record');
      const now = found(changes.get(reader.state.at(to), change), 'change at that record');
      const waiver = { before: await optionalText(reader, old.waiver), after: await optionalText(reader, now.waiver) };
      const exemptions = { before: old.exemptions, after: now.exemptions };
      return {
        files: await filesBetween(reader, old, from, now, to),
        waiver: waiver.before === waiver.after ? undefined : waiver,
        exemptions: sameData(exemptions.before, exemptions.after) ? undefined : exemptions,
      };
    },
  },
};
