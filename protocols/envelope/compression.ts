// Compression, recognised by its first bytes and never by a file's name.

import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import type { ByteReader, ByteSource } from '../exchange/byte-reader.js';
import { damaged } from '../exchange/limits.js';
import { WrongEncoding } from '../text.js';
import { bunzip2, bzip2, isBzip2 } from './bzip2.js';

export const COMPRESSIONS = ['none', 'gzip', 'bzip2'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

const ZLIB_OPTIONS = { chunkSize: 64 * 1024 };
const FOREIGN_FORMS = [
  { magic: 'fd377a585a00', name: 'xz', command: 'xz -dc FILE' },
  { magic: '28b52ffd', name: 'zstd', command: 'zstd -dc FILE' },
  { magic: '504b0304', name: 'zip', command: 'unzip FILE' },
  { magic: 'fffe', name: 'UTF-16', command: 'iconv -f UTF-16 -t UTF-8 FILE' },
  { magic: 'feff', name: 'UTF-16', command: 'iconv -f UTF-16 -t UTF-8 FILE' },
];

export function compressionOf(head: Buffer): Compression {
  return head.toString('hex', 0, 3) === '1f8b08' ? 'gzip' : isBzip2(head) ? 'bzip2' : 'none';
}

export function refuseForeignForm(head: Buffer): void {
  const form = FOREIGN_FORMS.find(({ magic }) => head.toString('hex', 0, 6).startsWith(magic));
  if (form) throw new WrongEncoding(`the input is in ${form.name} form`, `Convert it first: ${form.command}`);
  const text = head.toString('latin1', 0, 512);
  // With no byte-order mark, UTF-16 shows as a NUL beside each ASCII character.
  if (/^\0?([\t\n\r -~]\0){8}/.test(text)) {
    const name = text.startsWith('\0') ? 'UTF-16BE' : 'UTF-16LE';
    throw new WrongEncoding('the input is in UTF-16 form', `Convert it first: iconv -f ${name} -t UTF-8 FILE`);
  }
  const hasCrLines = /^[\t -~\x80-\xff]*\r[\t\r -~\x80-\xff]+\r/.test(text) && !text.includes('\n');
  if (hasCrLines && compressionOf(head) === 'none') {
    throw new WrongEncoding('the lines of the input end in CR alone', "Convert it first: tr '\\r' '\\n' < FILE");
  }
}

// An error on either side destroys the transform, and so reaches whoever reads it.
const through = (source: ByteSource, transform: Transform): AsyncIterable<Buffer> =>
  pipeline(Readable.from(source, { objectMode: false }), transform, () => {});

export async function* decompress(reader: ByteReader, compression: Compression): AsyncGenerator<Buffer> {
  if (compression !== 'gzip') return yield* compression === 'bzip2' ? bunzip2(reader) : reader.stream();
  try {
    yield* through(reader.stream(), createGunzip(ZLIB_OPTIONS));
  } catch (error) {
    if (!codeOf(error)?.startsWith('Z_')) throw error;
    // The first header was checked before, so this is what follows a whole stream.
    if (messageOf(error) === 'incorrect header check') {
      throw new Problem('the gzip data is followed by something else', 'If files were joined, name each by itself.');
    }
    throw damaged(codeOf(error) === 'Z_BUF_ERROR' ? 'the gzip data ends early' : 'the gzip data is corrupt');
  }
}

export async function* compress(source: ByteSource, compression: Compression): AsyncGenerator<Uint8Array> {
  if (compression === 'gzip') yield* through(source, createGzip(ZLIB_OPTIONS));
  else yield* compression === 'bzip2' ? bzip2(source) : source;
}
