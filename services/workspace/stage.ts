// A place where a change is built and tested: its development directory, or an integration directory.

import type { Hash } from '../../events/hash.js';
import type { Evidence } from '../../events/model/evidence.js';
import type { ChangeFile } from '../../events/model/types.js';
import type { Refusal } from '../../events/refusals.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { LiveFile } from '../reader/trees.js';
import type { Area } from './area/area.js';
import type { Scope } from './scope.js';

export interface StageScope extends Scope {
  readonly change: ChangeView;
  readonly directory: string;
}

export interface Stage {
  readonly kind: 'development' | 'integration';
  readonly area: Area;
  readonly evidence: Evidence;
  readonly gaps: readonly Refusal[];
  /** The tests that the change adds or modifies. */
  readonly tests: readonly ChangeFile[];
  scope(): Promise<StageScope>;
  /** Every test and configuration file in the tree. */
  specialFiles(): Promise<LiveFile[]>;
  /** The files that the change writes. */
  writtenFiles(): LiveFile[];
  /** Synchronises the directory with the log, and returns the hashes that a build or test result will apply to. */
  settle(options?: { minimum?: boolean; refreshMirror?: boolean }): Promise<{ content: Hash; tree: Hash }>;
  /** Runs a task, and throws if the sources changed meanwhile. */
  withSourcesUnchanged<Result>(task: () => Promise<Result>): Promise<Result>;
  refresh(): Promise<void>;
  /** Like `withSourcesUnchanged`, and first makes sure that file times show what is out of date. */
  building<Result>(task: () => Promise<Result>): Promise<Result>;
}
