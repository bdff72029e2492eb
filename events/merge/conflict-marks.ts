// Recognises the lines that a merge put into a file, so that taking them out settles its conflict.
import { type Hash, sha256 } from '../hash.js';
import type { ConflictMark } from './conflict.js';
import { asBuffer } from './line-index.js';

const MAX_MARKS = 20;
const MAX_REMEMBERED_LINES = 65_536;
/** Such as `<<<<<<< yours`, or fmerge's `/-/-/-/-/ BEGIN CONFLICT`. */
const LOOKS_LIKE_A_MARK = /^[!-/:-@[-`{-~]{4}/;

/** White space at the end of each line is dropped, since an editor may add a CR. */
function* trimmedLines(bytes: Uint8Array): Generator<string> {
  const text = asBuffer(bytes).toString('latin1');
  for (let start = 0; start <= text.length; ) {
    const end = text.indexOf('\n', start) + 1 || text.length + 1;
    yield text.slice(start, end).trimEnd();
    start = end;
  }
}

/** Counts each distinct line that is wanted. */
function countLines(bytes: Uint8Array, isWanted: (line: string) => boolean = () => true): Map<string, number> {
  const counts = new Map<string, number>();
  for (const line of trimmedLines(bytes)) if (isWanted(line)) counts.set(line, (counts.get(line) ?? 0) + 1);
  return counts;
}

const hashOfLine = (line: string): Hash => sha256(Buffer.from(line, 'latin1'));

/** The marks in a text that has `conflicts` conflicts between the usual three lines, with these labels. */
export function standardMarks(text: Uint8Array, labels: readonly [string, string], conflicts: number): ConflictMark[] {
  const counts = countLines(text, (line) => LOOKS_LIKE_A_MARK.test(line));
  const lines = Buffer.from(`<<<<<<< ${labels[0]}\n=======\n>>>>>>> ${labels[1]}`);
  return [...countLines(lines).keys()].map((line) => ({
    line: hashOfLine(line),
    allowed: Math.max((counts.get(line) ?? 0) - conflicts, 0),
  }));
}

export interface MergeInputs {
  readonly base: Uint8Array;
  readonly ours: Uint8Array;
  readonly theirs: Uint8Array;
}

/**
 * The marks in the output of a project's merge tool, which does not say whether it met a conflict. They are among the
 * lines that no input has. A tool that merges within lines makes such lines too, but does not keep both originals.
 */
export function toolMarks(output: Uint8Array, inputs: MergeInputs, editsOverlap: boolean): ConflictMark[] {
  const merged = countLines(output);
  const base = countLines(inputs.base);
  const sides = new Set([...countLines(inputs.ours).keys(), ...countLines(inputs.theirs).keys()]);
  const invented = [...merged.keys()].filter((line) => line !== '' && !base.has(line) && !sides.has(line));
  const obvious = invented.filter((line) => LOOKS_LIKE_A_MARK.test(line));
  const keepsBothSides = editsOverlap && [...sides].every((line) => base.has(line) || merged.has(line));
  const marks = keepsBothSides ? [...new Set([...obvious, ...invented])] : obvious;
  return marks.slice(0, MAX_MARKS).map((line) => ({ line: hashOfLine(line), allowed: 0 }));
}

export function hasMarksLeft(text: Uint8Array, marks: readonly ConflictMark[]): boolean {
  const allowed = new Map(marks.map((mark) => [mark.line, mark.allowed]));
  const hashes = new Map<string, Hash>();
  for (const line of trimmedLines(text)) {
    // Hashing is slow, and remembering every distinct line takes too much memory.
    if (hashes.size === MAX_REMEMBERED_LINES) hashes.clear();
    const hash = hashes.get(line) ?? hashOfLine(line);
    hashes.set(line, hash);
    const left = allowed.get(hash);
    if (left === 0) return true;
    if (left !== undefined) allowed.set(hash, left - 1);
  }
  return false;
}
