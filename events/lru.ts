// A cache with a bound on its total weight. It keeps two generations and drops the older whole,
// since deleting from a large map, entry by entry, costs more than most reads that a cache saves.
interface Entry<Value> {
  readonly value: Value;
  readonly weight: number;
}

export class Lru<Key, Value> {
  private young = new Map<Key, Entry<Value>>();
  private old = new Map<Key, Entry<Value>>();
  private youngWeight = 0;
  private readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get(key: Key): Value | undefined {
    const recent = this.young.get(key);
    if (recent !== undefined) return recent.value;
    const earlier = this.old.get(key);
    if (earlier !== undefined) this.set(key, earlier.value, earlier.weight);
    return earlier?.value;
  }

  set(key: Key, value: Value, weight: number): void {
    this.young.set(key, { value, weight });
    this.youngWeight += weight;
    if (this.youngWeight > this.capacity / 2) {
      this.old = this.young;
      this.young = new Map();
      this.youngWeight = 0;
    }
  }
}
