// What this user's verifier keeps of the last history that it found sound, so that `--resume` can go on from there.
// It is a cache: if it is missing, damaged or not sealed with this verifier's secret, everything is verified again.

import { createHmac } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../events/hash.js';
import type { LogId } from '../../events/ids.js';
import type { PublicKey } from '../../events/signing.js';
import { RowStore } from '../../projections/store/store.js';
import { Home } from '../platform/home.js';
import type { History, Progress } from './history.js';
import { limitsOf, removeScratch, type ScratchRows, scratchPath } from './scratch-rows.js';

const LIMITS = limitsOf(5000);
const SUFFIX = '.verified';
/** Beyond these, the histories that were verified longest ago are forgotten. */
const MAX_KEPT_BYTES = 1024 * 1024 * 1024;
const MAX_KEPT_HISTORIES = 1000;

export class VerifierState {
  private readonly directory: string;
  private readonly path: string;
  private readonly secret: Buffer;

  private constructor(directory: string, name: string) {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    this.directory = directory;
    this.path = join(directory, `${sha256(name).slice(0, 32)}${SUFFIX}`);
    this.secret = createHmac('sha256', new Home(directory).seed('verifier.key')).update(name).digest();
  }

  /** Undefined if the directory cannot be used, which must not stop an audit. */
  static in(directory: string, of: { home: Home; log: LogId; site: PublicKey }): VerifierState | undefined {
    try {
      return new VerifierState(directory, `${of.log} ${of.site} ${of.home.directory}`);
    } catch {
      return undefined;
    }
  }

  emptyRows(): ScratchRows<Progress> {
    const path = scratchPath(this.directory);
    return { path, store: new RowStore(path, this.secret, LIMITS) };
  }

  /** A copy of the kept rows, so that a verification which fails, or runs beside another, leaves them as they are. */
  async keptRows(): Promise<ScratchRows<Progress> | 'none' | 'unusable'> {
    if (statSync(this.path, { throwIfNoEntry: false }) === undefined) return 'none';
    const path = scratchPath(this.directory);
    try {
      copyFileSync(this.path, path);
      const store = await RowStore.open<Progress>(path, this.secret, LIMITS);
      if (store.end?.verified !== undefined && store.fault === undefined) return { path, store };
    } catch {}
    removeScratch(path);
    return 'unusable';
  }

  /** Call it last: the history cannot be read afterwards. Returns false if the state could not be written. */
  async keep(history: History): Promise<boolean> {
    try {
      renameSync(await history.saveAsVerified(), this.path);
      this.prune();
      return true;
    } catch {
      return false;
    }
  }

  private prune(): void {
    const others = readdirSync(this.directory)
      .map((name) => join(this.directory, name))
      .filter((path) => path.endsWith(SUFFIX) && path !== this.path)
      .flatMap((path) => {
        const found = statSync(path, { throwIfNoEntry: false });
        return found ? { path, size: found.size, time: found.mtimeMs } : [];
      });
    let room = MAX_KEPT_BYTES;
    for (const [index, { path, size }] of others.sort((left, right) => right.time - left.time).entries()) {
      room -= size;
      if (room < 0 || index >= MAX_KEPT_HISTORIES) rmSync(path, { force: true });
    }
  }
}
