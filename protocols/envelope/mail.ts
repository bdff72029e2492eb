// Mail that is held whole, one character a byte: mailboxes, headers and MIME parts.
import { bytesToText } from '../../events/byte-text.js';
import { unquotePrintable } from './decode.js';

/** By lower-case name, unfolded but not decoded. */
export type Headers = ReadonlyMap<string, string>;

// A sentence can begin with "From", so a date and then a header must follow.
const MAILBOX_SEPARATOR = /(?<=^|\n)From \S+ +\w{3} \w{3} [ \d]?\d \d\d:\d\d[^\n]*\n(?=[!-9;-~]+:)/;
const FIELD = /([!-9;-~]+):([^\n]*(?:\n[ \t][^\n]*)*)(?:\n|$)/y;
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

export function parameterOf(headers: Headers, name: 'boundary' | 'charset'): string | undefined {
  const match = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^\\s;]+))`, 'i').exec(headers.get('content-type') ?? '');
  return match?.[1] ?? match?.[2];
}

/** The parts of a multipart body, each with its own headers, or else the one decoded body. */
export function bodiesOf(headers: Headers, body: string): string[] {
  const boundary = parameterOf(headers, 'boundary');
  if (boundary !== undefined) {
    const parts = `\n${body}`.split(`\n--${boundary}`).slice(1);
    const open = parts.filter((part) => !part.startsWith('--'));
    // Senders disagree on whose line end comes before a boundary, and a spare one is harmless.
    const bodies = open.map((part) => `${part.slice(part.indexOf('\n') + 1)}\n`);
    return /^multipart\/alternative/i.test(headers.get('content-type') ?? '') ? bodies.slice(0, 1) : bodies;
  }
  const encoding = headers.get('content-transfer-encoding')?.toLowerCase();
  if (encoding === 'quoted-printable') return [unquotePrintable(body)];
  if (encoding !== 'base64') return [body];
  const [digits = ''] = body.trimStart().split(/\n(?:\r?\n|--)/, 1);
  return [Buffer.from(digits, 'base64').toString('latin1')];
}

/** Bytes that declare no known character set are kept as they are. */
export function decodeCharset(raw: string, charset = 'utf-8'): string {
  const bytes = Buffer.from(raw, 'latin1');
  if (/^(utf-?8|us-ascii)$/i.test(charset)) return bytesToText(bytes);
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return bytesToText(bytes);
  }
}

/** Decodes the encoded words of RFC 2047. */
export function decodeHeader(value: string): string {
  const pieces = value.replace(/(?<=\?=)\s+(?==\?)/g, '').split(/(=\?[^?\s]+\?[BbQq]\?[^?]*\?=)/);
  const decoded = pieces.map((piece, index) => {
    if (index % 2 === 0) return decodeCharset(piece);
    const [, charset, kind = '', text = ''] = piece.split('?');
    const base64 = kind.toUpperCase() === 'B';
    const raw = base64 ? Buffer.from(text, 'base64').toString('latin1') : unquotePrintable(text.replaceAll('_', ' '));
    return decodeCharset(raw, charset);
  });
  return decoded.join('');
}
