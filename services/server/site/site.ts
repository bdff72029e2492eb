// The interfaces that a running site implements. Each handler depends only on those that it uses.

import type { ProjectCommand } from '../../../events/commands/project.js';
import type { LogId } from '../../../events/ids.js';
import type { SignedAct } from '../../../events/model/signed-acts.js';
import type { Refusal } from '../../../events/refusals.js';
import type { KeyPair } from '../../../events/signing.js';
import type { SiteCommand } from '../../../events/site/machine.js';
import type { ProjectEntry } from '../../../events/site/rows.js';
import type { SiteCalls } from '../../../protocols/api/site-calls.js';
import type { Address } from '../../../protocols/replication/invitation.js';
import type { Home, SiteSettings } from '../../platform/home.js';
import type { Log, LogPlace } from '../../storage/log/log.js';
import type { Broker } from '../../storage/nats/stream.js';
import type { Summarised } from './summary.js';

export type ProjectLog = Log<ProjectCommand>;

/** A project's entry in the site's directory, with its open log. */
export interface Opened {
  readonly entry: ProjectEntry;
  readonly log: ProjectLog;
}

/** The site's key, settings and address. */
export interface SiteIdentity {
  readonly key: KeyPair;
  readonly settings: SiteSettings;
  /** The site's public address. Set once it is listening. */
  readonly address: Address;
}

/** The secret from which the site derives its tokens and salts. */
export interface SiteSecret {
  readonly seed: Buffer;
}

/** The site's logs, each opened on first use. */
export interface SiteLogs {
  /** The log of the site's accounts, keys, invitations, project names and peers. */
  directory(): Promise<Log<SiteCommand>>;
  projects(): Promise<ProjectEntry[]>;
  /** The projects that were not removed. It opens only the logs whose summaries are out of date. */
  summarised(): Promise<Summarised[]>;
  /** Throws `NotFound` for a project that never existed or was removed. */
  project(id: LogId): Promise<Opened>;
  /** Any log, even that of a project that was removed. */
  log<Command>(id: LogId, label: string): Promise<Log<Command>>;
  /** Deletes the caches of a project that were made before the last of this many erasures. */
  purgeCaches(id: LogId, erasures: number): Promise<void>;
  /** Schedules a log's upkeep to run again on its next use. */
  scheduleUpkeep(id: LogId): void;
}

/** Where the logs are kept, and how they are made, rebuilt and discarded. */
export interface SiteStorage {
  readonly home: Home;
  readonly broker: Broker;
  placeOf(id: LogId): LogPlace;
  /** Creates a log, or finishes an interrupted creation. */
  createLog<Command>(id: LogId): Promise<Log<Command>>;
  /** Deletes a log. Use it only for a log whose project was never registered under a name. */
  discardLog(id: LogId): Promise<void>;
  rebuild(): Promise<SiteCalls['rebuild'][1]>;
}

/** The way to the steward of a project's team. */
export interface SiteSteward {
  /** Resolves to the steward's refusals, or to none once its answer is in this site's log. Throws if it is out of reach. */
  passToSteward(log: ProjectLog, act: SignedAct): Promise<readonly Refusal[]>;
}

/** Messages for the site's owner. */
export interface SiteNotices {
  /** The notices that have not been shown yet. */
  readonly notices: string[];
  /** Writes a warning to the site's own log, and shows it with the owner's next command. */
  notify(notice: string): void;
}
