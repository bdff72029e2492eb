// The state that the parts of one job share.
import type { AuditedFile } from '../../protocols/gbs/summary.js';
import type { Digests } from './digests.js';
import type { Log } from './log.js';
import type { Options } from './options.js';
import type { Profile } from './profile.js';
import type { Shells } from './shells.js';
import type { System } from './system.js';

export type Work = 'build' | 'make' | 'audit' | 'tool' | 'export' | 'maint';

export interface Context {
  readonly system: System;
  readonly options: Options;
  readonly shells: Shells;
  readonly digests: Digests;
  readonly log: Log;
  readonly work: Work;
  readonly build: string;
  /** The profile being run: the audit, the tool, or otherwise the build. */
  readonly profile: Profile;
  readonly audited: AuditedFile[];
}

/** The part of a subsystem to work on. An absent list means all. */
export interface Selection {
  readonly components?: readonly string[];
  readonly files?: readonly string[];
}
