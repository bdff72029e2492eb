// Records what was built in one output directory, and from what. An output is up to date only while its content matches
// the record.
import { mkdirSync, rmSync } from 'node:fs';
import type { Digests } from './digests.js';
import { readTable, writeTable } from './files.js';

type Row = readonly [signature: string, outputs: readonly (readonly [name: string, hash: string | undefined])[]];

/** How often the ledger is saved, which bounds the finished work that a SIGKILL can lose. */
const SAVE_EVERY_MS = 2000;

export class Ledger {
  readonly directory: string;
  readonly #digests: Digests;
  readonly #rows: Map<string, Row>;
  #changed = false;
  #savedMs = Date.now();

  constructor(directory: string, digests: Digests) {
    this.directory = directory;
    this.#digests = digests;
    this.#rows = readTable(`${directory}/.gbs-made`);
  }

  #hash(name: string) {
    return this.#digests.of(`${this.directory}/${name}`)?.hash;
  }

  isCurrent(source: string, signature: string): boolean {
    const row = this.#rows.get(source);
    return row?.[0] === signature && row[1].every(([name, hash]) => this.#hash(name) === (hash ?? undefined));
  }

  /** Removes a source's record, and the outputs named. */
  clear(source: string, outputs: readonly string[]) {
    mkdirSync(this.directory, { recursive: true });
    for (const name of outputs) rmSync(`${this.directory}/${name}`, { force: true, recursive: true });
    if (this.#rows.has(source)) this.#changed = true;
    this.#rows.delete(source);
  }

  record(source: string, signature: string, outputs: readonly string[]) {
    this.#rows.set(source, [signature, outputs.map((name) => [name, this.#hash(name)])]);
    this.#changed = true;
    if (Date.now() - this.#savedMs > SAVE_EVERY_MS) this.save();
  }

  /** Removes outputs that no source produces any more, so that nothing links against them. */
  sweep(isWanted: (path: string) => boolean) {
    for (const [source, [, outputs]] of this.#rows) {
      const stale = outputs.map(([name]) => name).filter((name) => !isWanted(`${this.directory}/${name}`));
      if (stale.length > 0) this.clear(source, stale);
    }
  }

  save() {
    if (this.#changed) writeTable(`${this.directory}/.gbs-made`, this.#rows);
    this.#changed = false;
    this.#savedMs = Date.now();
  }
}
