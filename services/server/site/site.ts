// What a running site offers, in parts. Each handler asks for only the parts that it uses.

import type { ProjectCommand } from '../../../events/commands/project.js';
import type { Uuid } from '../../../events/model/types.js';
import type { KeyPair } from '../../../events/signing.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import type { ProjectEntry } from '../../../events/site/rows.js';
import type { SiteCalls } from '../../../protocols/api/site-calls.js';
import type { Address } from '../../../protocols/replication/invitation.js';
import type { Home, SiteSettings } from '../../platform/home.js';
import type { Log, LogPlace } from '../../storage/log/log.js';
import type { Broker } from '../../storage/nats/stream.js';

export type ProjectLog = Log<ProjectCommand>;

/** A project's entry in the site's directory, with its open log. */
export interface Opened {
  readonly entry: ProjectEntry;
  readonly log: ProjectLog;
}

/** Who the site is. */
export interface SiteIdentity {
  readonly key: KeyPair;
  readonly settings: SiteSettings;
  /** Where others reach it. Known once it listens. */
  readonly address: Address;
}

/** The secret from which the site derives its tokens and salts. */
export interface SiteSecret {
  readonly seed: Buffer;
}

/** The site's logs, each opened when it is first wanted. */
export interface SiteLogs {
  /** The log of the site's accounts, keys, invitations, project names and peers. */
  directory(): Promise<Log<SiteCommand>>;
  projects(): Promise<ProjectEntry[]>;
  /** Throws `NotFound` for a project that never existed or was removed. */
  project(id: Uuid): Promise<Opened>;
  /** Any log, even that of a project that was removed. */
  log<Command>(id: Uuid, label: string): Promise<Log<Command>>;
  /** Has the upkeep of a log run again when the log is next used. */
  keepUpAgain(id: Uuid): void;
}

/** Where the logs are kept, and how they are made, rebuilt and discarded. */
export interface SiteStorage {
  readonly home: Home;
  readonly broker: Broker;
  placeOf(id: Uuid): LogPlace;
  /** Makes a log, or finishes one whose making was cut short. */
  createLog<Command>(id: Uuid): Promise<Log<Command>>;
  /** Only for a log that never got a name. */
  discardLog(id: Uuid): Promise<void>;
  /** Gives the number of records that were replayed. */
  rebuildLog(id: Uuid, label: string): Promise<number>;
  rebuild(): Promise<SiteCalls['rebuild'][1]>;
}

/** Messages for the site's owner. */
export interface SiteNotices {
  /** Those that have not been shown yet. */
  readonly notices: string[];
  /** Writes a warning to the site's own log, and shows it with the owner's next command. */
  notify(notice: string): void;
}
