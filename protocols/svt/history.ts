// The history files of aesvt: whole versions, newest first, each under a mail header, and all compressed as one.
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import { compressionOf, decompress } from '../envelope/compression.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';

export type Header = readonly (readonly [name: string, value: string])[];

export interface Version {
  readonly edit: string;
  /** Excludes the three fields that every version has: Checksum, Content-Length and Version. */
  readonly header: Header;
  readonly data: Buffer;
}

export const OWN_FIELD = /^(content-length|checksum|version)$/i;
const MAX_HEADER_LINES = 10_000;
const MAX_VERSION_BYTES = 2 ** 31 - 1;

function adler32(data: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let at = 0; at < data.length; at++) {
    low = (low + (data[at] ?? 0)) % 65_521;
    high = (high + low) % 65_521;
  }
  return high * 65_536 + low;
}

export function* versionBytes({ edit, header, data }: Version): Generator<Buffer> {
  const fields = [['Checksum', adler32(data)], ['Content-Length', data.length], ['Version', edit], ...header];
  yield Buffer.from(`${fields.map(([name, value]) => `${name}: ${value}\n`).join('')}\n`, 'latin1');
  yield data;
}

async function readHeader(reader: ByteReader): Promise<Header> {
  const header: [string, string][] = [];
  for (let lines = 0; lines < MAX_HEADER_LINES; lines++) {
    const line = (await reader.takeUntil(0x0a))?.toString('latin1').replace(/\r$/, '');
    if (line === '') return header;
    const last = header.at(-1);
    const [, name, value = ''] = /^([!-9;-~]+):(.*)$/s.exec(line ?? '') ?? [];
    if (name !== undefined) header.push([name, value.trim()]);
    else if (last && line && /^[ \t]/.test(line)) last[1] += line;
    else break;
  }
  throw new Problem('a header is damaged');
}

async function readVersion(reader: ByteReader): Promise<Version> {
  const header = await readHeader(reader);
  const field = (wanted: string): string => header.find(([name]) => name.toLowerCase() === wanted)?.[1] ?? '';
  const edit = field('version');
  const length = field('content-length');
  if (edit === '' || !/^\d+$/.test(length) || Number(length) > MAX_VERSION_BYTES)
    throw new Problem('a header lacks a sound Version or Content-Length');
  const data = await collect(reader.stream(Number(length)));
  if (data.length < Number(length)) throw new Problem(`edit ${edit} is cut short`);
  const sum = adler32(data);
  const stated = field('checksum');
  // The manual does not say whether the checksum is decimal or hexadecimal, so accept both.
  if (sum !== Number(stated) && sum !== Number(`0x${stated}`))
    throw new Problem(`edit ${edit} does not match its checksum`);
  return { edit, header: header.filter(([name]) => !OWN_FIELD.test(name)), data };
}

export async function* readVersions(source: ByteSource, fileName: string): AsyncGenerator<Version> {
  const packed = new ByteReader(source);
  try {
    const reader = new ByteReader(decompress(packed, compressionOf(await packed.peek(10))));
    while ((await reader.peek(1)).length > 0) yield await readVersion(reader);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    throw new Problem(
      `${fileName}: ${error.message}`,
      'Check that aesvt wrote this file. If it did, restore it from a backup.',
    );
  } finally {
    await packed.close();
  }
}
