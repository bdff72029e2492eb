// What a small edit of a large file adds to a site, and to its mirror.
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';

const { root, sh, row } = bench;
const TARGET_BYTES = 5e6;
const SITES = { large: 'stored', copy: 'stored by a mirror' };
const stored = () => Object.keys(SITES).map((site) => bench.bytesUnder(join(root, site, 'nats', 'jetstream')));

export async function largeFile(size = 300e6) {
  bench.heading(`Four bytes inserted into ${bench.megabytes(size)} of random bytes`);
  for (const site of Object.keys(SITES)) await bench.startSite(site);
  let bytes = randomBytes(size);
  const file = join(root, 'assets', 'large.bin');
  mkdirSync(join(root, 'assets'));
  writeFileSync(file, bytes);
  await sh('large', 'cd assets; aegis init');
  const invitation = await sh('large', 'aegis site invite --peer --mirror -p assets');
  await sh('copy', `aegis peer add ${invitation} --mirror; aegis peer sync -p assets`);
  for (const [place, at] of Object.entries({ start: 0, middle: size / 2, end: size })) {
    const before = stored();
    await sh('large', 'cd assets; aegis start Edit');
    bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from('four'), bytes.subarray(at)]);
    writeFileSync(file, bytes);
    await sh('large', 'cd assets; aefinish --no-new-test None');
    await sh('copy', 'aegis peer sync -p assets');
    const after = stored();
    for (const [index, work] of Object.values(SITES).entries()) {
      const options = { name: 'a limit of', unit: bench.megabytes, most: 1 };
      row(`At the ${place}: ${work}`, after[index] - before[index], TARGET_BYTES, options);
    }
  }
  for (const site of Object.keys(SITES)) await bench.removeSite(site);
}
