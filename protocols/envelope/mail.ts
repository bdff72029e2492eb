// Parses mailboxes, headers and MIME parts. The whole mail is held in memory as a latin1 string.

import { bytesToText } from '../../events/byte-text.js';
import { toUtf8 } from './charset.js';
import { unquotePrintable } from './decode.js';

/** Headers by lower-case name, unfolded but not decoded. */
export type Headers = ReadonlyMap<string, string>;

// A sentence can begin with "From", so a date and then a header must follow.
const MAILBOX_SEPARATOR = /(?<=^|\n)From \S+ +\w{3} \w{3} [ \d]?\d \d\d:\d\d[^\n]*\n(?=[!-9;-~]+:)/;
const FIELD = /([!-9;-~]+):([^\n]*(?:\n[ \t][^\n]*)*)(?:\n|$)/y;
const CHARSET_CURE = 'Correct the charset that the mail names, or ask the sender for it in UTF-8.';
const TELLING_FIELDS = ['from', 'subject', 'mime-version', 'content-type', 'content-transfer-encoding'];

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

function parameterOf(headers: Headers, name: 'boundary' | 'charset' | 'format' | 'delsp'): string | undefined {
  const match = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^\\s;]+))`, 'i').exec(headers.get('content-type') ?? '');
  return match?.[1] ?? match?.[2];
}

/** The parts of a multipart body, each with its own headers, or else the one decoded body. */
export function bodiesOf(headers: Headers, body: string): string[] {
  const boundary = parameterOf(headers, 'boundary');
  if (boundary !== undefined) {
    const parts = `\n${body}`.split(`\n--${boundary}`).slice(1);
    const open = parts.filter((part) => !part.startsWith('--'));
    // Senders disagree on whether the line end before a boundary belongs to the part, and an extra one is harmless.
    const bodies = open.map((part) => `${part.slice(part.indexOf('\n') + 1)}\n`);
    return /^multipart\/alternative/i.test(headers.get('content-type') ?? '') ? bodies.slice(0, 1) : bodies;
  }
  const decoded = undoTransferEncoding(headers, body);
  return [parameterOf(headers, 'format')?.toLowerCase() === 'flowed' ? unflow(headers, decoded) : decoded];
}

function undoTransferEncoding(headers: Headers, body: string): string {
  const encoding = headers.get('content-transfer-encoding')?.toLowerCase();
  if (encoding === 'quoted-printable') return unquotePrintable(body);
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
  const lines = body.split(/(?<=\n)/).map((stuffed) => {
    const line = stuffed.replace(/^ /, '');
    // A signature separator and an empty context line of a diff also end in a space, but were not wrapped.
    const isWrapped = / \r?\n$/.test(line) && !/^(--)? \r?\n$/.test(line);
    return isWrapped ? line.replace(softBreak, '') : line;
  });
  return lines.join('');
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
