// The data that this product appends after the cpio trailer, where Aegis 4.25 stops reading.
import { sha256 } from '../../events/hash.js';
import type { ByteReader } from '../exchange/byte-reader.js';
import { collectWithin, damaged, type Limits } from '../exchange/limits.js';

export interface Extension {
  /**
   * The format of `bytes`. A receiver that does not know the version ignores the extension, and still accepts the
   * package.
   */
  readonly version: number;
  readonly bytes: Uint8Array;
}

/** A reader of the first release takes the first kind, and stops at the second. */
type Label = 'aegis-extension' | 'aegis-lineage';

export function writeExtension({ version, bytes }: Extension, label: Label): Uint8Array[] {
  return [Buffer.from(`${label} ${version} ${bytes.length} ${sha256(bytes)}\n`), bytes];
}

export async function readExtension(reader: ByteReader, limits: Limits, label: Label): Promise<Extension | undefined> {
  const line = await reader.peekLine();
  if (!line.startsWith(`${label} `)) return undefined;
  reader.skip(line.length);
  const [, version, size = 0, hash] = /^\S+ (\d{1,9}) (\d{1,12}) (\w{64})\n$/.exec(line) ?? [];
  const bytes = await collectWithin(reader.stream(Number(size)), limits, 'an extension');
  if (sha256(bytes) !== hash) throw damaged('the revisions and evidence in the package are cut short or corrupt');
  return { version: Number(version), bytes };
}
