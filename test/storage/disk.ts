// Looks at, and damages, the files of a test's own site.
import { lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const filesBelow = (directory: string): string[] =>
  readdirSync(directory, { recursive: true })
    .map((name) => join(directory, name))
    .filter((path) => lstatSync(path, { throwIfNoEntry: false })?.isFile());

export const streamDirectory = (home: string, kind: 'LOG' | 'PACKS', project: string): string =>
  join(home, 'nats/jetstream/$G/streams', `AEGIS_${kind}_${project}`);

export function flipMiddleBit(stream: string): void {
  const block = join(stream, 'msgs/1.blk');
  const bytes = readFileSync(block);
  bytes[bytes.length >> 1] ^= 4;
  writeFileSync(block, bytes);
}
