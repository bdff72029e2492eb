// The least that any verifier of a gated history must do: decode its records, and check their signatures on all cores.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { client, root, sh, timed } from './harness.mjs';

/** Gives a task that measures it. The records are in memory already, and no process is started. */
export async function floorOf(site) {
  await sh(site, 'aegis audit bundle -p p -o floor.bundle');
  const bytes = readFileSync(join(root, 'floor.bundle'));
  const reader = new client.BundleReader((offset, length) => bytes.subarray(offset, offset + length));
  const { packs, checkpoint, site: siteKey } = reader.header;
  for (let pack = 0; pack < packs; pack++) reader.next(client.FRAME.pack, 'a pack');
  const { size } = client.parseCheckpoint(checkpoint);
  const records = Array.from({ length: size }, () => reader.next(client.FRAME.record, 'a record').payload);
  const keys = new Map();
  const check = (stored) => {
    const { key, signature, command } = client.decodeRecord(stored);
    // The body of a very long record is in a blob.
    if (signature === undefined || command === undefined) return true;
    if (!keys.has(key)) keys.set(key, client.parseKey(key));
    return client.verifyStatementAside(keys.get(key), { kind: 'command', site: siteKey, bytes: command }, signature);
  };
  return () =>
    timed(async () => {
      if ((await Promise.all(records.map(check))).includes(false)) throw new Error('a signature is not genuine');
    });
}
