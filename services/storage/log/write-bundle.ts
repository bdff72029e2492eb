// Writes a project's audit bundle, straight from its streams, so that the audit sees what is stored.
import type { Hash } from '../../../events/hash.js';
import { blobsOfRecord, textsAmong } from '../../../events/log/named-blobs.js';
import { encodePack, groupedInPacks, type PackEntry } from '../../../events/pack.js';
import { Problem } from '../../../events/problem.js';
import type { KeyPair } from '../../../events/signing.js';
import { type BundlePart, BundleWriter, FRAME } from '../../../protocols/bundle/format.js';
import { Pace } from '../../platform/pace.js';
import { entriesFor } from '../content/entries.js';
import type { Log } from './log.js';
import { DamagedLog } from './read-log.js';

export interface BundleOrder {
  readonly name: string;
  readonly key: KeyPair;
  readonly contents: boolean;
  readonly after?: BundlePart | undefined;
}

type Source = Pick<Log, 'id' | 'size' | 'content' | 'records' | 'wholeRecords' | 'checkpoint'>;

/**
 * Packs only the blobs that a replay needs: names, descriptions and the bodies of long records, but no file contents.
 */
async function textPacks(log: Source, size: number): Promise<Uint8Array[]> {
  const wanted = new Set<Hash>();
  for await (const record of log.wholeRecords(1, size)) {
    if (record.body !== undefined) wanted.add(record.body);
    for (const text of textsAmong(blobsOfRecord(record))) wanted.add(text);
  }
  const entries: PackEntry[] = [];
  for (const hash of wanted) {
    if (log.content.sizeOf(hash) !== undefined) entries.push(...entriesFor(await log.content.read(hash)));
  }
  return Promise.all(groupedInPacks(entries).map(encodePack));
}

async function* storedPacks({ content }: Source, first: number, last: number): AsyncGenerator<Uint8Array> {
  // An erased or damaged pack is written as an empty frame. The audit then reports any missing contents.
  for await (const [, pack] of content.packs.read(first, last)) yield pack ?? new Uint8Array();
}

export async function* bundleOf(log: Source, order: BundleOrder): AsyncGenerator<Uint8Array> {
  const { name, key, contents, after } = order;
  const writer = new BundleWriter();
  const { size } = log;
  const header = { log: log.id, name, site: key.publicKey, checkpoint: log.checkpoint(size), contents, after };
  let begun = false;
  try {
    const texts = contents ? undefined : await textPacks(log, size);
    const packs = texts?.length ?? (await log.content.packs.state())?.last ?? 0;
    yield writer.begin({ ...header, packs });
    begun = true;
    for await (const pack of texts ?? storedPacks(log, (after?.packs ?? 0) + 1, packs))
      yield writer.frame(FRAME.pack, pack);
    const pace = new Pace();
    for await (const { stored } of log.records((after?.records ?? 0) + 1, size)) {
      yield writer.frame(FRAME.record, stored);
      if (pace.isDue) await pace.giveWay();
    }
    yield writer.seal(key);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    if (!begun) yield writer.begin({ ...header, packs: 0 });
    yield writer.fault(error, error instanceof DamagedLog ? error.record : null);
  }
}
