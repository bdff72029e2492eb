// What this user's verifier keeps of the last history that it found sound, so that `--resume` can go on from there.
// It is a cache: if it is missing, damaged or not sealed with this verifier's secret, everything is verified again.

import { createHmac } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../events/hash.js';
import type { LogId } from '../../events/ids.js';
import { openCheckpoint } from '../../events/log/checkpoint.js';
import type { PublicKey } from '../../events/signing.js';
import { RowStore } from '../../projections/store/store.js';
import { writeFileAtomically } from '../platform/files.js';
import { Home } from '../platform/home.js';
import type { History, Progress } from './history.js';
import { limitsOf, removeScratch, type ScratchRows, scratchPath } from './scratch-rows.js';

const LIMITS = limitsOf(5000);
const SUFFIX = '.verified';
const KEY_FILE = 'verifier.key';
/** Beyond these, the histories that were verified longest ago are forgotten. */
const MAX_KEPT_BYTES = 1024 * 1024 * 1024;
const MAX_KEPT_HISTORIES = 1000;

const checkpointBeside = (path: string): string => path.replace(/\.\w+$/, '.checkpoint');

/** A damaged secret is replaced, and what was sealed with it then counts as damaged too. */
function secretIn(directory: string): Buffer {
  const place = new Home(directory);
  try {
    return place.seed(KEY_FILE);
  } catch {
    rmSync(place.path(KEY_FILE), { force: true });
    return place.seed(KEY_FILE);
  }
}

export class VerifierState {
  private readonly directory: string;
  private readonly path: string;
  private readonly secret: Buffer;
  private readonly log: LogId;
  private readonly site: PublicKey;

  /** Throws if the directory cannot be used. */
  constructor(directory: string, { home, log, site }: { home: Home; log: LogId; site: PublicKey }) {
    const name = `${log} ${site} ${home.directory}`;
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    this.directory = directory;
    this.path = join(directory, `${sha256(name).slice(0, 32)}${SUFFIX}`);
    this.secret = createHmac('sha256', secretIn(directory)).update(name).digest();
    this.log = log;
    this.site = site;
  }

  /** The site's checkpoint at the last run. It has its own file, so that it outlasts damage to the rows. */
  lastCheckpoint(): string | undefined {
    try {
      const text = readFileSync(checkpointBeside(this.path), 'utf8');
      return openCheckpoint(text, this.site)?.log === this.log ? text : undefined;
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

  /** Call it last: the history cannot be read afterwards. */
  async keep(history: History): Promise<void> {
    renameSync(await history.saveAsVerified(), this.path);
    writeFileAtomically(checkpointBeside(this.path), history.header.checkpoint);
    this.prune();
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
      if (room < 0 || index >= MAX_KEPT_HISTORIES)
        for (const each of [path, checkpointBeside(path)]) rmSync(each, { force: true });
    }
  }
}
