// The home: the directory where a site keeps its files. docs/formats.md says which of them are durable.
import { randomBytes } from 'node:crypto';
import { chmodSync, linkSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import type { LogId } from '../../events/ids.js';
import { codeOf, Problem } from '../../events/problem.js';
import type { PublicKey } from '../../events/signing.js';
import { readState, writeState } from './files.js';
import { hasOpen, isAlive, isSameDirectory } from './processes.js';
import type { Program } from './program.js';

/** The settings that a site was started with. They persist across restarts. */
export interface SiteSettings {
  /** The UUID of the site's own log. */
  readonly id: LogId;
  readonly name: string;
  readonly host: string;
  readonly port: number;
  /** Whether the site serves TLS under its own key. */
  readonly tls?: boolean | undefined;
  /** The site's public URL, if that differs from the address that it listens on. */
  readonly url?: string | undefined;
  /** A NATS server or cluster that the operator runs, instead of the embedded one. */
  readonly nats?: string | undefined;
}

/** Describes the running site process. Stored in running.json. */
export interface SiteProcess {
  readonly pid: number;
  readonly url: string;
  /** The URL that the owner's commands use: plain HTTP on loopback. */
  readonly localUrl: string;
  readonly key: PublicKey;
  readonly natsPid: number | null;
  readonly exitWhenIdle: boolean;
  /** The path of the home when the site was started. */
  readonly home: string;
  readonly program?: Program;
  /** Whether the site serves a copied home, and so does not use the original's address, peers or webhooks. */
  readonly isolated?: boolean;
}

const PRIVATE_DIRECTORIES = ['nats', 'projections', 'git', 'projects', 'areas', 'rescued', 'undo', 'trash'];

/** For what can be fetched or worked out again. */
export function cacheDirectory({ XDG_CACHE_HOME: given, HOME: home }: NodeJS.ProcessEnv): string {
  return join(given && isAbsolute(given) ? given : resolve(home || homedir(), '.cache'), 'aegis');
}

export class Home {
  readonly directory: string;

  constructor(directory: string) {
    this.directory = resolve(directory);
  }

  /** Finds the home from --library or the environment. Only the first directory of AEGIS_PATH is used. */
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

  /** The temporary home in which a restore is built before it replaces this home's state. */
  get staging(): Home {
    return new Home(this.path('restoring'));
  }

  /** The home itself may be readable by others, so each subdirectory with project contents gets mode 0700. */
  makePrivate(): void {
    for (const name of PRIVATE_DIRECTORIES) {
      const directory = this.path(name);
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      // A volume owned by another user cannot be chmodded, so its mode is left to that user.
      if (statSync(directory).uid === process.getuid?.()) chmodSync(directory, 0o700);
    }
  }

  get settings(): SiteSettings | undefined {
    return readState(this.path('site.json'));
  }

  /** The file that a site keeps open and locked while it runs. */
  get lockFile(): string {
    return this.path('lock', 'LOCK');
  }

  /**
   * Whether a process has this home's lock file open, as its site does. Undefined if the operating system cannot tell.
   */
  isHeldBy(pid: number): boolean | undefined {
    return hasOpen(pid, this.lockFile);
  }

  /** The process that running.json names, unless it is known not to be this home's site. See also `findSite`. */
  get running(): (SiteProcess & { readonly verified: boolean }) | undefined {
    let found: SiteProcess | undefined;
    try {
      found = readState<SiteProcess>(this.path('running.json'));
    } catch (error) {
      // Ignore a corrupt running.json: the next start rewrites it.
      if (!(error instanceof Problem)) throw error;
    }
    if (found === undefined) return undefined;
    const held = this.isHeldBy(found.pid);
    const possible = held ?? (isAlive(found.pid) && isSameDirectory(found.home, this.directory));
    return possible ? { ...found, verified: held === true } : undefined;
  }

  /** Returns the 32-byte secret in a key file, creating the file on first use. */
  seed(name: string): Buffer {
    const path = this.path(name);
    const known = readState<{ seed: string }>(path);
    if (known !== undefined) return Buffer.from(known.seed, 'hex');
    const candidate = `${path}.${process.pid}`;
    writeState(candidate, { seed: randomBytes(32).toString('hex') }, { durable: true });
    try {
      // link() never overwrites, so if two processes race to create the key, both end up with the winner's.
      linkSync(candidate, path);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    } finally {
      rmSync(candidate);
    }
    return this.seed(name);
  }
}
