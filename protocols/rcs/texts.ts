// Rebuilds the revisions of an RCS file, all in one pass. Keywords stay as they were checked in.
import { damagedRcs, type RcsFile } from './parse.js';

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

function edited(lines: readonly string[], script: string): string[] | undefined {
  const steps = linesOf(script);
  const result: string[] = [];
  let copied = 0;
  const copyTo = (end: number): void => {
    for (; copied < end; copied++) result.push(lines[copied] ?? '');
  };
  for (let at = 0; at < steps.length; ) {
    const [, kind, first, length] = /^([ad])(\d+) (\d+)\s*$/.exec(steps[at] ?? '') ?? [];
    at++;
    const line = Number(first);
    const count = Number(length);
    if (kind === 'd' && line > copied && line - 1 + count <= lines.length) {
      copyTo(line - 1);
      copied += count;
    } else if (kind === 'a' && line <= lines.length && at + count <= steps.length) {
      copyTo(line);
      for (const end = at + count; at < end; at++) result.push(steps[at] ?? '');
    } else return undefined;
  }
  copyTo(lines.length);
  return result;
}

/** Yields each wanted revision that the file has, in no particular order. */
export function* rcsTexts(file: RcsFile, wanted: ReadonlySet<string>): Generator<[revision: string, text: Buffer]> {
  const pending: [string, string[] | undefined][] = file.head === undefined ? [] : [[file.head, undefined]];
  const seen = new Set<string>();
  let left = wanted.size;
  for (let top = pending.pop(); top !== undefined && left > 0; top = pending.pop()) {
    const [number, before] = top;
    const revision = file.revisions.get(number);
    if (revision?.text === undefined || seen.has(number)) throw damagedRcs(file.name, `revision ${number} is lost`);
    seen.add(number);
    const lines = before === undefined ? linesOf(revision.text) : edited(before, revision.text);
    if (lines === undefined) throw damagedRcs(file.name, `the edits of revision ${number} do not fit`);
    if (wanted.has(number)) {
      left--;
      yield [number, Buffer.from(lines.join(''), 'latin1')];
    }
    for (const other of [revision.next, ...revision.branches]) if (other !== undefined) pending.push([other, lines]);
  }
}

const KEYWORD = 'Author|Date|Header|Id|Locker|Log|Name|RCSfile|Revision|Source|State';
const KEYWORD_START = new RegExp(`\\$(${KEYWORD})[:$]`);
const EXPANDED = new RegExp(`\\$(${KEYWORD}):[^$\\n]*\\$`, 'g');

/** Whether the text has RCS keywords, which `co` expands by default. */
export const hasKeywords = (text: Buffer): boolean => KEYWORD_START.test(text.toString('latin1'));

const unexpanded = (text: Buffer): string => text.toString('latin1').replace(EXPANDED, '$$$1$$');

export const sameButForKeywords = (one: Buffer, other: Buffer): boolean => unexpanded(one) === unexpanded(other);
