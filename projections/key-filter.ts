// A Bloom filter of keys. Bulk work mostly asks for rows that are not there yet, and LevelDB is slow to say so.
const BITS_LOG2 = 25;
const HASHED_CHARACTERS = 14;

function placeOf(key: string): number {
  // Keys differ in their table's name and at their end. What lies between is mostly a branch's UUID.
  let hash = key.length ^ (key.charCodeAt(1) << 8) ^ (key.charCodeAt(3) << 16);
  for (let at = Math.max(0, key.length - HASHED_CHARACTERS); at < key.length; at++)
    hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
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
