// A Bloom filter of keys. Bulk work mostly looks up rows that do not exist yet, and LevelDB is slow at such misses.
const WORDS_LOG2 = 21;
const HASHED_CHARACTERS = 22;

/** Hashes only the start and end of a key, where keys differ. The middle is mostly a branch's UUID. */
function hashOf(key: string): number {
  let hash = key.length ^ (key.charCodeAt(1) << 8) ^ (key.charCodeAt(3) << 16);
  for (let at = Math.max(0, key.length - HASHED_CHARACTERS); at < key.length; at++)
    hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
}

// All three bits for a key are in one word, so a lookup is a single memory read.
const wordOf = (hash: number): number => hash >>> (32 - WORDS_LOG2);
const bitsOf = (hash: number): number =>
  (1 << hash) | (1 << (hash >>> 5)) | (1 << (Math.imul(hash, 0x85ebca6b) >>> 27));

export class KeyFilter {
  private readonly words = new Int32Array(2 ** WORDS_LOG2);

  add(key: string): void {
    const hash = hashOf(key);
    this.words[wordOf(hash)] = (this.words[wordOf(hash)] as number) | bitsOf(hash);
  }

  /** Never wrong when it says true. It may say false for a key that was never added. */
  lacks(key: string): boolean {
    const hash = hashOf(key);
    return (~(this.words[wordOf(hash)] as number) & bitsOf(hash)) !== 0;
  }
}
