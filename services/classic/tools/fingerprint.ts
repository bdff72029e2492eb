// aefp: prints the fingerprint of files, or one of the checksums that Aegis 4.25 offers.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { Problem } from '../../../events/problem.js';
import type { Invocation } from '../../command/invocation.js';

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

const crcOf = (bytes: Iterable<number>, start: number): number => {
  let crc = start;
  for (const byte of bytes) crc = (crc << 8) ^ (CRC_TABLE[((crc >>> 24) ^ byte) & 255] as number);
  return crc;
};

/** POSIX cksum: a CRC of the bytes followed by their length. */
async function checksum(source: AsyncIterable<Buffer>): Promise<string> {
  let crc = 0;
  let length = 0;
  for await (const piece of source) {
    crc = crcOf(piece, crc);
    length += piece.length;
  }
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) crc = crcOf([rest % 256], crc);
  return `${~crc >>> 0} ${length}`;
}

async function digest(algorithm: string, source: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash(algorithm);
  for await (const piece of source) hash.update(piece);
  return hash.digest('hex');
}

type FingerprintOption = 'Checksum' | 'Identifier' | 'Message_Digest' | 'Snefru';

export async function fingerprint(call: Invocation<FingerprintOption>): Promise<void> {
  const kind = call.choice('Checksum', 'Identifier', 'Message_Digest', 'Snefru');
  if (kind === 'Snefru') throw new Problem('-Snefru is not built: fingerprints here are SHA-256', 'Leave it out.');
  for (const name of call.args.length > 0 ? call.args : ['-']) {
    const source = name === '-' ? process.stdin : createReadStream(name);
    const text = await (kind === 'Checksum'
      ? checksum(source)
      : digest(kind === 'Message_Digest' ? 'md5' : 'sha256', source));
    // An identifier starts with a letter, so that it can be used as a variable name.
    const shown =
      kind === 'Identifier' ? 'ghijklmnop'.charAt(Number.parseInt(text.slice(0, 2), 16) % 10) + text.slice(2, 9) : text;
    call.print(name === '-' ? shown : `${shown}\t${name}`);
  }
}
