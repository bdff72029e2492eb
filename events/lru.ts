// A cache with a bound on its total weight. It drops what was used longest ago.
export class Lru<Key, Value> {
  private readonly entries = new Map<Key, readonly [Value, number]>();
  private readonly capacity: number;
  private weight = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get(key: Key): Value | undefined {
    const entry = this.entries.get(key);
    if (entry === undefined) return undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry[0];
  }

  set(key: Key, value: Value, weight: number): void {
    this.weight += weight - (this.entries.get(key)?.[1] ?? 0);
    this.entries.delete(key);
    this.entries.set(key, [value, weight]);
    if (this.weight <= this.capacity) return;
    // A quarter at a time: finding a map's first entry is slow after many deletions.
    for (const [oldest, [, dropped]] of this.entries) {
      if (this.weight <= this.capacity * 0.75) break;
      this.entries.delete(oldest);
      this.weight -= dropped;
    }
  }
}
