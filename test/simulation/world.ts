// What the sites of one run share: chance, the clock, the bytes behind each hash, and a count of what happened.
import { sha256 } from '../../events/hash.js';
import { mergeText } from '../../events/merge/text-merge.js';

/** Something that must never happen. `rule` names the promise that it breaks. */
export class Broken extends Error {
  constructor(rule: string, detail: string) {
    super(`${rule}: ${detail}`);
    this.rule = rule;
  }
}

export class World {
  counts: Record<string, number> = {};
  time = 1_000_000;
  /** Each has `see`, which is called with the site, the record and its command. */
  watchers = [];
  /** The hashes that no page may hold at present. Secret paths begin with `secret`. */
  secrets = new Set<string>();
  /** What may help to explain a fault. */
  notes: string[] = [];
  private blobs = new Map<string, Buffer>();
  private serial = 0;

  constructor(seed: number) {
    this.seed = seed;
  }

  below(limit: number): number {
    this.seed = (this.seed + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.seed ^ (this.seed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  }

  oneIn(odds: number): boolean {
    return this.below(odds) === 0;
  }

  pick(list) {
    return list.length === 0 ? undefined : list[this.below(list.length)];
  }

  /** Calls one of the `[weight, action]` pairs. */
  choose(choices) {
    let roll = this.below(choices.reduce((sum, [weight]) => sum + weight, 0));
    for (const [weight, action] of choices) {
      if (roll < weight) return action();
      roll -= weight;
    }
  }

  /** Counts the thing unless it comes with an outcome that is falsy, and returns that outcome. */
  count(what: string, ...outcome) {
    const happened = outcome.length === 0 || outcome[0];
    if (happened) this.counts[what] = (this.counts[what] ?? 0) + 1;
    return happened;
  }

  /** Hashed, so that the order of ids says nothing of the order of events. */
  newId(): string {
    return sha256(`id ${this.serial++}`).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
  }

  /** A text that is like no other. */
  newText(kind: string): string {
    return `${kind} ${this.serial++}`;
  }

  store(bytes: string | Uint8Array): string {
    const hash = sha256(bytes);
    this.blobs.set(hash, Buffer.from(bytes));
    return hash;
  }

  read(hash: string | null): Buffer | undefined {
    return this.blobs.get(hash);
  }

  merged({ base, left, right }): string | null {
    const { bytes, conflicts } = mergeText(this.read(base) ?? Buffer.alloc(0), this.read(left), this.read(right));
    return this.count('merge', conflicts === 0) ? this.store(bytes) : null;
  }
}
