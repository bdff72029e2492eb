// Reports hunks that applied inexactly, or were rejected.
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { type Applied, writeHunks } from '../../protocols/patch/index.js';

interface Patched {
  readonly bytes: Buffer;
  readonly notices: readonly string[];
  /** Set if any hunk was rejected. */
  readonly conflict: string | undefined;
}

/** Appends rejected hunks to the file between conflict markers, which keep the change in development until resolved. */
export function reportOf(path: string, { bytes, inexact, rejected }: Applied): Patched {
  const notices = inexact.map(
    ({ hunk, offset, fuzz }) =>
      `${path}: hunk ${hunk} applies at an offset of ${offset} lines${fuzz ? `, with fuzz ${fuzz}` : ''}`,
  );
  if (rejected.length === 0) return { bytes, notices, conflict: undefined };
  const hunks = writeHunks(rejected);
  const start = `${bytes.length === 0 || bytes.at(-1) === 0x0a ? '' : '\n'}<<<<<<< yours\n=======\n`;
  return {
    bytes: Buffer.concat([bytes, textToBytes(start), hunks, textToBytes('>>>>>>> hunks that do not apply\n')]),
    notices: [...notices, `${path}: this does not apply:\n${bytesToText(hunks).trimEnd()}`],
    conflict: `${path} has a conflict: what did not apply is at its end`,
  };
}
