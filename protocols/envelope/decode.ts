// Decodes the transfer encodings of mail. Each decoder stops at the end of its encoded text, and leaves the rest
// unread.
import type { ByteReader } from '../exchange/byte-reader.js';

// A reply or a forward may have put ">" or an indent before each line.
const BASE64_TEXT = /^[> \t]*([A-Za-z0-9+/=]+)\s*$/;
const BASE64_LINE = /^[> \t]*([A-Za-z0-9+/]{16,}={0,2})\s*$/;

/** Decodes the start of a line, if the line looks like base64. */
export function base64Head(line: string): Buffer | undefined {
  const text = BASE64_LINE.exec(line)?.[1];
  return text === undefined ? undefined : Buffer.from(text.slice(0, 1024), 'base64');
}

const isStrayWord = (digits: string) => digits.length % 4 !== 0 && /^[A-Z][a-z]+$/.test(digits);

export async function* decodeBase64(reader: ByteReader): AsyncGenerator<Buffer> {
  let carried = '';
  let width = 0;
  let afterShortLine = false;
  for (let ended = false; !ended; ) {
    const lines = (await reader.peekLines()).toString('latin1');
    let text = carried;
    let at = 0;
    do {
      const end = lines.indexOf('\n', at) + 1 || lines.length;
      const digits = BASE64_TEXT.exec(lines.slice(at, end))?.[1] ?? '';
      width ||= digits.length;
      const short = digits.length < width;
      // A single word after the last line is the sender's signature, not base64.
      ended = digits === '' || (short && (afterShortLine || isStrayWord(digits)));
      if (ended) break;
      text += digits;
      at = end;
      afterShortLine = short;
      ended = digits.endsWith('=');
    } while (!ended && at < lines.length);
    reader.skip(at);
    const whole = ended ? text.length : text.length - (text.length % 4);
    carried = text.slice(whole);
    yield Buffer.from(text.slice(0, whole), 'base64');
  }
}

const LF = 0x0a;
const CR = 0x0d;
const EQUALS = 0x3d;

const isBlank = (code: number) => code === 0x20 || code === 0x09;
const hexDigit = (character: string) => Number.parseInt(character, 16);

/** A loop, since `replace` would hold every match at once, and each line has one. */
export function unquotePrintable(text: string): string {
  const bytes = Buffer.allocUnsafe(text.length);
  let size = 0;
  for (let start = 0; start < text.length; ) {
    const next = text.indexOf('\n', start) + 1 || text.length;
    const isEnded = text.charCodeAt(next - 1) === LF;
    let end = isEnded ? next - 1 : next;
    if (isEnded && end > start && text.charCodeAt(end - 1) === CR) end--;
    // Blanks at the end of a line were added in transit, since the encoder escapes real ones.
    while (isEnded && end > start && isBlank(text.charCodeAt(end - 1))) end--;
    const isSoftBreak = isEnded && end > start && text.charCodeAt(end - 1) === EQUALS;
    if (isSoftBreak) end--;
    for (let at = start; at < end; at++) {
      const code = text.charCodeAt(at);
      const escaped = code === EQUALS ? 16 * hexDigit(text.charAt(at + 1)) + hexDigit(text.charAt(at + 2)) : Number.NaN;
      bytes[size++] = Number.isNaN(escaped) ? code : escaped;
      if (!Number.isNaN(escaped)) at += 2;
    }
    if (isEnded && !isSoftBreak) bytes[size++] = LF;
    start = next;
  }
  return bytes.toString('latin1', 0, size);
}

export const MAILBOX_LINE = /From \S+ +\w{3} \w{3} [ \d]?\d \d\d:\d\d/;
// A boundary, the next mail of a mailbox, or a package that `cat` put after a soft break.
const MAY_END_BODY = new RegExp(
  `(?<=\\n)(?:\\r?\\n)?(?:--([^\\r\\n]*)|${MAILBOX_LINE.source})|(?<==\\r?\\n)MIME-Version: 1\\.0\\r?\\n`,
  'g',
);
const LOOK_BEHIND = '=\r\n'.length;

export async function* decodeQuotedPrintable(reader: ByteReader, boundaries: ReadonlySet<string>) {
  let before = '\n';
  for (let ended = false; !ended; ) {
    // A blank line is kept with what follows it, since it belongs to a boundary there.
    const lines = (await reader.peekLines()).toString('latin1').replace(/(?<=\n)\r?\n$/, '');
    const marks = [...(before + lines).matchAll(MAY_END_BODY)].filter(({ index }) => index >= before.length);
    const mark = marks.find(([, name]) => name === undefined || boundaries.has(name.trimEnd().replace(/--$/, '')));
    const isLastBlank = /^\r?\n$/.test(lines) && /=\r?\n$/.test(before);
    if (lines === '' || isLastBlank) return;
    ended = mark !== undefined;
    const end = mark ? mark.index - before.length : lines.length;
    reader.skip(end);
    before = (before + lines).slice(-LOOK_BEHIND);
    yield Buffer.from(unquotePrintable(lines.slice(0, end)), 'latin1');
  }
}

export const UUENCODE_BEGIN = /^begin [0-7]{3,4} \S/;

/** The reader must be just after the `begin` line. */
export async function* decodeUuencode(reader: ByteReader): AsyncGenerator<Buffer> {
  for (let ended = false; !ended; ) {
    const lines = (await reader.peekLines()).toString('latin1');
    const end = /(?<=^|\n)end\r?(?:\n|$)/.exec(lines)?.index;
    ended = end !== undefined || lines === '';
    reader.skip(end ?? lines.length);
    yield Buffer.concat(lines.slice(0, end).split(/\r?\n/).map(uudecodeLine));
  }
}

function uudecodeLine(line: string): Buffer {
  // Mail may have trimmed the trailing spaces that encode zeros.
  const six = (at: number) => ((line.charCodeAt(at) || 32) - 32) & 63;
  const bytes = Buffer.alloc(six(0));
  for (let at = 0; at < bytes.length; at++) {
    const from = 1 + Math.floor((at * 4) / 3);
    bytes[at] = ((six(from) << 6) | six(from + 1)) >> (4 - 2 * (at % 3));
  }
  return bytes;
}
