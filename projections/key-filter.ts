// A Bloom filter of keys. Bulk work mostly asks for rows that are not there yet, and LevelDB is slow to say so.
const BITS_LOG2 = 25;

function placeOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> (32 - BITS_LOG2);
}

export class KeyFilter {
  private readonly bits = new Uint8Array(2 ** (BITS_LOG2 - 3));

  add(key: string): void {
    const place = placeOf(key);
    this.bits[place >> 3] = (this.bits[place >> 3] as number) | (1 << (place & 7));
  }

  /** False may be said of a key that was never added. */
  lacks(key: string): boolean {
    const place = placeOf(key);
    return ((this.bits[place >> 3] as number) & (1 << (place & 7))) === 0;
  }
}
