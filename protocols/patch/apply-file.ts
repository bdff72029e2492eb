// Applies one file's part of a patch, whatever its kind.
import { Problem } from '../../events/problem.js';
import { asBuffer } from '../exchange/byte-reader.js';
import { damaged } from '../exchange/limits.js';
import { shown } from '../exchange/path-checks.js';
import { type Applied, applyHunks } from './apply-hunks.js';
import { applyBinaryHunk, hasGitId } from './git-binary.js';
import { reverseHunks, someHunk } from './packed-hunks.js';
import type { FilePatch } from './types.js';

export interface AppliedFile extends Applied {
  /** False for a removal if the file has more content than the patch expected. The hunks are then in `rejected`. */
  readonly removed: boolean;
}

const NOTHING = Buffer.alloc(0);
const UPDATE_HINT = 'Ask the sender to make the patch again from the current files.';

/** The patch that undoes this one. */
export function reverseFilePatch(patch: FilePatch): FilePatch {
  return {
    ...patch,
    oldPath: patch.newPath,
    newPath: patch.oldPath,
    oldMode: patch.newMode,
    newMode: patch.oldMode,
    oldId: patch.newId,
    newId: patch.oldId,
    hunks: reverseHunks(patch.hunks),
    binary: patch.binary?.length === 2 ? patch.binary.toReversed() : patch.binary && [],
  };
}

/**
 * `current` is the file at `oldPath ?? newPath`, or undefined if there is none. A submodule's content is its commit id.
 * Throws a Problem for a mismatch that cannot be reported as a rejected hunk, as with binary files.
 */
export function applyFilePatch(current: Uint8Array | undefined, patch: FilePatch, fuzz = 2): AppliedFile {
  const before = current ? asBuffer(current) : NOTHING;
  const name = shown(patch.oldPath ?? patch.newPath ?? '');
  const removes = patch.newPath === undefined;
  const refused = { bytes: before, rejected: patch.hunks, inexact: [], removed: false };
  const missing = !current && patch.oldPath !== undefined && !onlyAdds(patch);
  if (missing || (patch.oldPath === undefined && before.length > 0)) {
    if (patch.hunks.length > 0) return refused;
    const fault = missing ? `changes ${name}, which does not exist` : `creates ${name}, which exists`;
    throw new Problem(`the patch ${fault}`, UPDATE_HINT);
  }
  if (patch.binary) return { bytes: applyBinary(before, patch, name), rejected: [], inexact: [], removed: removes };
  const applied =
    (patch.newMode ?? patch.oldMode) === 'submodule' ? applySubmodule(before, patch) : applyText(before, patch, fuzz);
  if (!removes || applied.bytes.length === 0) return { ...applied, removed: removes };
  if (patch.hunks.length > 0) return refused;
  // `git diff -D` leaves out the lines of a removed file.
  if (patch.oldId && hasGitId(before, patch.oldId)) return { ...applied, bytes: NOTHING, removed: true };
  throw new Problem(`the patch removes ${name}, which is not as the sender had it`, UPDATE_HINT);
}

const onlyAdds = ({ hunks }: FilePatch) => hunks.length > 0 && !someHunk(hunks, ({ beforeCount }) => beforeCount > 0);

function applyText(before: Buffer, { hunks, lineEndsUncertain, newId }: FilePatch, fuzz: number): Applied {
  if (!lineEndsUncertain) return applyHunks(before, hunks, { fuzz });
  const usesCrlf = isMostlyCrlf(before);
  const likely = applyHunks(before, hunks, { fuzz, lineEnd: usesCrlf ? '\r\n' : '\n' });
  if (newId === undefined || hasGitId(likely.bytes, newId)) return likely;
  const other = applyHunks(before, hunks, { fuzz, lineEnd: usesCrlf ? '\n' : '\r\n' });
  return hasGitId(other.bytes, newId) ? other : likely;
}

function isMostlyCrlf(bytes: Buffer): boolean {
  let lead = 0;
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === 0x0a) lead += bytes[at - 1] === 0x0d ? 1 : -1;
  return lead > 0;
}

function applySubmodule(before: Buffer, { hunks }: FilePatch): Applied {
  const applied = applyHunks(before.length > 0 ? submoduleText(before) : before, hunks);
  return { ...applied, bytes: Buffer.from(/[0-9a-f]{40,64}/.exec(applied.bytes.toString())?.[0] ?? '') };
}

export const submoduleText = (id: Uint8Array) => Buffer.from(`Subproject commit ${asBuffer(id).toString().trim()}\n`);

function applyBinary(before: Buffer, { binary, oldPath, newPath, oldId, newId }: FilePatch, name: string): Buffer {
  if (oldPath !== undefined && oldId !== undefined && !hasGitId(before, oldId)) {
    throw new Problem(`the binary file ${name} is not as the sender had it`, UPDATE_HINT);
  }
  if (newPath === undefined) return NOTHING;
  if (!binary?.[0]) {
    throw new Problem(
      `the patch lacks the contents of the binary file ${name}`,
      'Ask for one made by: git diff --binary',
    );
  }
  const after = applyBinaryHunk(before, binary[0]);
  if (newId !== undefined && !hasGitId(after, newId)) throw damaged(`the binary patch for ${name} is corrupt`);
  return after;
}
