// Where a site keeps its files. docs/formats.md says which of them must last.
import { randomBytes } from 'node:crypto';
import { chmodSync, linkSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { codeOf, Problem } from '../../events/problem.js';
import { readState, writeState } from './files.js';
import { hasOpen, isAlive, isSameDirectory } from './processes.js';
import type { Program } from './program.js';

/** What a site was told when it was started. It is kept across restarts. */
export interface SiteSettings {
  /** The UUID of the site's own log. */
  readonly id: string;
  readonly name: string;
  readonly host: string;
  readonly port: number;
  /** Whether it serves TLS under its own key. */
  readonly tls?: boolean | undefined;
  /** Where others reach it, if that is not where it listens. */
  readonly url?: string | undefined;
  /** A NATS server or cluster that the operator runs, instead of the embedded one. */
  readonly nats?: string | undefined;
}

/** What is running now. */
export interface SiteProcess {
  readonly pid: number;
  readonly url: string;
  /** Where the owner's commands reach it: plain HTTP on loopback. */
  readonly localUrl: string;
  readonly key: string;
  readonly natsPid: number | null;
  readonly exitWhenIdle: boolean;
  /** The directory that it was started in. */
  readonly home: string;
  readonly program?: Program;
  /** Whether it serves a copy of a home, apart from the original's address, peers and webhooks. */
  readonly isolated?: boolean;
}

const PRIVATE_DIRECTORIES = ['nats', 'projections', 'projects', 'areas', 'rescued', 'trash'];

export class Home {
  readonly directory: string;

  constructor(directory: string) {
    this.directory = resolve(directory);
  }

  /** Only the first directory of a search path is used. */
  static from(env: NodeJS.ProcessEnv, library?: string): Home {
    const data =
      env.XDG_DATA_HOME && isAbsolute(env.XDG_DATA_HOME)
        ? env.XDG_DATA_HOME
        : join(env.HOME || homedir(), '.local/share');
    return new Home(library || env.AEGIS_PATH?.split(':').find(Boolean) || join(data, 'aegis'));
  }

  path(...names: string[]): string {
    return join(this.directory, ...names);
  }

  /** Where a restore is built before it takes the place of this home's state. */
  get staging(): Home {
    return new Home(this.path('restoring'));
  }

  /** The home itself may be a directory that others can read, so each part that holds a project's contents is closed. */
  makePrivate(): void {
    for (const name of PRIVATE_DIRECTORIES) {
      const directory = this.path(name);
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      // A volume that another user owns is theirs to close.
      if (statSync(directory).uid === process.getuid?.()) chmodSync(directory, 0o700);
    }
  }

  get settings(): SiteSettings | undefined {
    return readState(this.path('site.json'));
  }

  /** What a site keeps open and locked while it runs. */
  get lockFile(): string {
    return this.path('lock', 'LOCK');
  }

  /** Whether a process holds this home's lock, as its site does. Undefined if the system does not tell. */
  isHeldBy(pid: number): boolean | undefined {
    return hasOpen(pid, this.lockFile);
  }

  /** The process that running.json names, unless it is known not to be this home's site. See also `findSite`. */
  get running(): (SiteProcess & { readonly verified: boolean }) | undefined {
    let found: SiteProcess | undefined;
    try {
      found = readState<SiteProcess>(this.path('running.json'));
    } catch (error) {
      // A damaged one is written again at the next start.
      if (!(error instanceof Problem)) throw error;
    }
    if (found === undefined) return undefined;
    const held = this.isHeldBy(found.pid);
    const possible = held ?? (isAlive(found.pid) && isSameDirectory(found.home, this.directory));
    return possible ? { ...found, verified: held === true } : undefined;
  }

  /** The 32 secret bytes in a key file, which is made on first use. */
  seed(name: string): Buffer {
    const path = this.path(name);
    const known = readState<{ seed: string }>(path);
    if (known !== undefined) return Buffer.from(known.seed, 'hex');
    const candidate = `${path}.${process.pid}`;
    writeState(candidate, { seed: randomBytes(32).toString('hex') }, { durable: true });
    try {
      // A link never replaces, so of two first users one wins and both go on with its key.
      linkSync(candidate, path);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    } finally {
      rmSync(candidate);
    }
    return this.seed(name);
  }
}
