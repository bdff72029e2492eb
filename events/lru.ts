// A cache with a bound on its total weight. It drops what has gone unused the longest, or nearly so:
// a hit only sets a mark, since moving an entry of a large map costs more than most reads that it saves.
export class Lru<Key, Value> {
  private readonly entries = new Map<Key, { readonly value: Value; readonly weight: number; used: boolean }>();
  private readonly capacity: number;
  private weight = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get(key: Key): Value | undefined {
    const entry = this.entries.get(key);
    if (entry !== undefined) entry.used = true;
    return entry?.value;
  }

  set(key: Key, value: Value, weight: number): void {
    const old = this.entries.get(key);
    this.weight += weight - (old?.weight ?? 0);
    this.entries.set(key, { value, weight, used: old !== undefined });
    if (this.weight <= this.capacity) return;
    // A quarter at a time: finding a map's first entry is slow after many deletions.
    for (const [oldest, entry] of this.entries) {
      if (this.weight <= this.capacity * 0.75) break;
      this.entries.delete(oldest);
      if (entry.used) this.entries.set(oldest, { ...entry, used: false });
      else this.weight -= entry.weight;
    }
  }
}
