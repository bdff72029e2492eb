// Parses mailboxes, headers and MIME parts. The whole mail is held in memory as a latin1 string.

import { bytesToText } from '../../events/byte-text.js';
import { toUtf8 } from './charset.js';
import { MAILBOX_LINE, unquotePrintable } from './decode.js';

/** Headers by lower-case name, unfolded but not decoded. */
export type Headers = ReadonlyMap<string, string>;

// A sentence can begin with "From", so a date and then a header must follow.
const MAILBOX_SEPARATOR = new RegExp(`(?<=^|\\n)${MAILBOX_LINE.source}[^\\n]*\\n(?=[!-9;-~]+:)`);
const FIELD = /([!-9;-~]+):([^\n]*(?:\n[ \t][^\n]*)*)(?:\n|$)/y;
const CHARSET_CURE = 'Correct the charset that the mail names, or ask the sender for it in UTF-8.';
const TELLING_FIELDS = [
  'x-aegis-range',
  'from',
  'subject',
  'mime-version',
  'content-type',
  'content-transfer-encoding',
];

export const splitMailbox = (text: string) => text.split(MAILBOX_SEPARATOR);

/** Undefined if the text does not begin with the headers of a mail. */
export function splitHeaders(text: string): { headers: Headers; body: string } | undefined {
  const headers = new Map<string, string>();
  let end = 0;
  for (;;) {
    FIELD.lastIndex = end;
    const [whole, name = '', value = ''] = FIELD.exec(text) ?? [];
    if (!whole || name === 'Index') break;
    headers.set(name.toLowerCase(), value.replace(/\r?\n/g, '').trim());
    end += whole.length;
  }
  if (!TELLING_FIELDS.some((name) => headers.has(name))) return undefined;
  return { headers, body: text.slice(end).replace(/^\r?\n/, '') };
}

/** The id with its angle brackets. Undefined if there is none that is safe to write in a header. */
export const messageIdIn = (text = ''): string | undefined => /<[!-;=?-~]{1,250}>/.exec(text)?.[0];

function parameterOf(headers: Headers, name: 'boundary' | 'charset' | 'format' | 'delsp'): string | undefined {
  const match = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^\\s;]+))`, 'i').exec(headers.get('content-type') ?? '');
  return match?.[1] ?? match?.[2];
}

export interface Multipart {
  readonly boundary: string;
  /** Each with its own headers. */
  readonly parts: string[];
  /** What follows the closing boundary. Undefined if that is missing. */
  readonly epilogue: string | undefined;
}

export function multipartOf(headers: Headers, body: string): Multipart | undefined {
  const boundary = parameterOf(headers, 'boundary');
  if (boundary === undefined) return undefined;
  const mark = `\n--${boundary}`;
  const parts: string[] = [];
  // `at` is the line end before a boundary, which is -1 for one on the first line.
  let at = body.startsWith(mark.slice(1)) ? -1 : indexOrEnd(body, mark, 0);
  while (at < body.length && !body.startsWith('--', at + mark.length)) {
    const start = indexOrEnd(body, '\n', at + 1);
    at = indexOrEnd(body, mark, start);
    // Senders disagree on whether the line end before a boundary belongs to the part, and an extra one is harmless.
    parts.push(body.slice(start + 1, at + 1));
  }
  const epilogue = at < body.length ? body.slice(at + mark.length + '--'.length) : undefined;
  const isAlternative = /^multipart\/alternative/i.test(headers.get('content-type') ?? '');
  return { boundary, parts: isAlternative ? parts.slice(0, 1) : parts, epilogue };
}

function indexOrEnd(text: string, wanted: string, from: number): number {
  const index = text.indexOf(wanted, from);
  return index === -1 ? text.length : index;
}

/** The text of a body that is not multipart. */
export function decodedBody(headers: Headers, body: string): string {
  const decoded = undoTransferEncoding(headers, body);
  return parameterOf(headers, 'format')?.toLowerCase() === 'flowed' ? unflow(headers, decoded) : decoded;
}

function undoTransferEncoding(headers: Headers, body: string): string {
  const encoding = headers.get('content-transfer-encoding')?.toLowerCase();
  // The blank line before a boundary or the next mail would spoil gzip data.
  if (encoding === 'quoted-printable')
    return unquotePrintable(/^=1F=8B/.test(body) ? body.trimEnd().replace(/=$/, '') : body);
  if (encoding !== 'base64') return body;
  const [digits = ''] = body.trimStart().split(/\n(?:\r?\n|--)/, 1);
  return Buffer.from(digits, 'base64').toString('latin1');
}

/**
 * Decodes `format=flowed` (RFC 3676): the sender put a space before some lines, and ended each wrapped line with a
 * space.
 */
function unflow(headers: Headers, body: string): string {
  const softBreak = parameterOf(headers, 'delsp')?.toLowerCase() === 'yes' ? / \r?\n$/ : /\r?\n$/;
  const bytes = Buffer.allocUnsafe(body.length);
  let size = 0;
  for (const [stuffed] of body.matchAll(/[^\n]*\n|[^\n]+/g)) {
    const line = stuffed.startsWith(' ') ? stuffed.slice(1) : stuffed;
    // A signature separator and an empty context line of a diff also end in a space, but were not wrapped.
    const isWrapped = / \r?\n$/.test(line) && !/^(--)? \r?\n$/.test(line);
    size += bytes.write(isWrapped ? line.replace(softBreak, '') : line, size, 'latin1');
  }
  return bytes.toString('latin1', 0, size);
}

/** Converts a body, or the start of one, to UTF-8 bytes, still held as a latin1 string. */
export const bodyInUtf8 = (headers: Headers, body: string): string =>
  toUtf8(body, parameterOf(headers, 'charset'), { subject: "the mail's text", cure: CHARSET_CURE });

/** Decodes the encoded words of RFC 2047. */
export function decodeHeader(value: string): string {
  const pieces = value.replace(/(?<=\?=)\s+(?==\?)/g, '').split(/(=\?[^?\s]+\?[BbQq]\?[^?]*\?=)/);
  const decoded = pieces.map((piece, index) => {
    if (index % 2 === 0) return piece;
    const [, label = '', kind = '', text = ''] = piece.split('?');
    // RFC 2231 lets a language follow the name, as in `ISO-8859-1*de`.
    const [charset] = label.split('*');
    const base64 = kind.toUpperCase() === 'B';
    const raw = base64 ? Buffer.from(text, 'base64').toString('latin1') : unquotePrintable(text.replaceAll('_', ' '));
    return toUtf8(raw, charset, { subject: 'a header of the mail', cure: CHARSET_CURE });
  });
  return bytesToText(Buffer.from(decoded.join(''), 'latin1'));
}
