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

export function unquotePrintable(text: string): string {
  return text.replace(/=([0-9A-Fa-f]{2})|=[ \t]*\r?\n|(?<![ \t])[ \t]*\r?\n/g, (match, hex?: string) => {
    if (hex !== undefined) return String.fromCharCode(Number.parseInt(hex, 16));
    // Blanks at the end of a line were added in transit, since the encoder escapes real ones.
    return match.startsWith('=') ? '' : '\n';
  });
}

export async function* decodeQuotedPrintable(reader: ByteReader, boundaries: ReadonlySet<string>) {
  for (let ended = false; !ended; ) {
    const lines = (await reader.peekLines()).toString('latin1');
    const marks = [...lines.matchAll(/(?<=^|\n)--([^\r\n]*)/g)];
    const boundary = marks.find(([, name = '']) => boundaries.has(name.trimEnd().replace(/--$/, '')));
    ended = boundary !== undefined || lines === '';
    const end = boundary?.index ?? lines.length;
    reader.skip(end);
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
