// Compresses and encodes a change set, and puts mail headers above it.
import { textToBytes } from '../../events/byte-text.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
import { type Compression, compress } from './compression.js';

export const ENCODINGS = ['none', 'base64', 'quoted-printable', 'uuencode'] as const;
export type Encoding = (typeof ENCODINGS)[number];

export interface WrapOptions {
  /** Default gzip. bzip2 needs the system's `bzip2` program. */
  readonly compression?: Compression;
  /** Default base64. */
  readonly encoding?: Encoding;
  /** By default, headers are written unless the encoding is `none`. */
  readonly mimeHeaders?: boolean;
}

interface Label {
  readonly contentType: string;
  readonly subject: string;
  readonly fileName: string;
  readonly headers?: Readonly<Record<string, string>>;
}

const LINES_PER_PIECE = 1024;
const MAX_SUBJECT_CHARACTERS = 200;

export function labelFor(project: string, changeNumber: number | undefined, brief: string, suffix: string) {
  const change = changeNumber ? `.C${String(changeNumber).padStart(3, '0')}` : '';
  const subject = [...`${project} - ${brief}`].slice(0, MAX_SUBJECT_CHARACTERS).join('');
  return { subject, fileName: `${project}${change}.${suffix}` };
}

/** Encodes a header's value: unchanged if it is ASCII, and otherwise as the encoded words of RFC 2047. */
export function headerText(text: string): string {
  const line = text.replace(/\s*[\r\n]\s*/g, ' ');
  if (/^[ -~]*$/.test(line) && !line.includes('=?')) return line;
  const words = line.match(/.{1,11}/gsu) ?? [];
  return words.map((word) => `=?UTF-8?B?${textToBytes(word).toString('base64')}?=`).join('\n ');
}

export async function* wrap(source: ByteSource, label: Label, options: WrapOptions = {}): AsyncGenerator<Uint8Array> {
  const { compression = 'gzip', encoding = 'base64', mimeHeaders = encoding !== 'none' } = options;
  const fileName = label.fileName.replace(/[^\w.+-]/g, '_');
  if (mimeHeaders) {
    const headers = Object.entries({
      'MIME-Version': '1.0',
      'Content-Type': label.contentType,
      ...(encoding !== 'none' && { 'Content-Transfer-Encoding': encoding }),
      Subject: label.subject,
      'Content-Name': fileName,
      'Content-Disposition': `attachment; filename=${fileName}`,
      ...label.headers,
    });
    yield Buffer.from(`${headers.map(([name, value]) => `${name}: ${headerText(value)}\n`).join('')}\n`);
  }
  const packed = compress(source, compression);
  if (encoding === 'none') yield* packed;
  else if (encoding === 'base64') yield* base64Lines(packed);
  else if (encoding === 'quoted-printable') yield* inLines(packed, 25, quotePrintable);
  else {
    yield Buffer.from(`begin 644 ${fileName}\n`);
    yield* inLines(packed, 45, uuencodeLine);
    yield Buffer.from('`\nend\n');
  }
}

export const base64Lines = (source: ByteSource) => inLines(source, 54, (bytes) => `${bytes.toString('base64')}\n`);

async function* inLines(source: ByteSource, lineBytes: number, encode: (bytes: Buffer) => string) {
  const reader = new ByteReader(source);
  try {
    for (;;) {
      const bytes = await reader.take(lineBytes * LINES_PER_PIECE);
      if (bytes.length === 0) return;
      let text = '';
      for (let at = 0; at < bytes.length; at += lineBytes) text += encode(bytes.subarray(at, at + lineBytes));
      yield Buffer.from(text, 'latin1');
    }
  } finally {
    await reader.close();
  }
}

// Every line break is soft and every LF is escaped, so line-end conversion in mail cannot alter the bytes. 25 bytes fit
// on a line even when all are escaped.
function quotePrintable(bytes: Buffer): string {
  const toEscape = (character: string) => `=${Buffer.from(character, 'latin1').toString('hex').toUpperCase()}`;
  return `${bytes.toString('latin1').replace(/^[-.F]|[^ -<>-~]/g, toEscape)}=\n`;
}

function uuencodeLine(bytes: Buffer): string {
  const sixes = [bytes.length];
  for (let at = 0; at < bytes.length; at += 3) {
    const group = ((bytes[at] ?? 0) << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0);
    sixes.push(group >> 18, (group >> 12) & 63, (group >> 6) & 63, group & 63);
  }
  return `${String.fromCharCode(...sixes.map((six) => (six === 0 ? 96 : six + 32)))}\n`;
}
