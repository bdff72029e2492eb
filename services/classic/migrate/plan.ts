// A project of another system, read whole and checked, before any of it goes to a site.

import { derivedUuid } from '../../../events/ids.js';
import type { SelfReview } from '../../../events/model/types.js';
import { type Role, TRUNK } from '../../../events/model/types.js';
import type { ProjectAttributesFile } from '../../../protocols/aegis5/index.js';
import type { Incoming } from '../../receive/incoming.js';
import type { Write } from './branch-tree.js';
import { BranchTree, type TreeEdit } from './branch-tree.js';

export interface PastStep {
  readonly what: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly who: string;
  readonly why?: string | undefined;
}

export interface Described
  extends Pick<Incoming, 'number' | 'brief' | 'description' | 'cause' | 'attributes' | 'author' | 'exemptions'> {
  readonly uuid: string;
  readonly architectures?: readonly string[] | undefined;
  readonly past: readonly PastStep[];
}

export interface OpenChange extends Described {
  /** Absent until development has begun. */
  readonly work?: {
    readonly developer: string;
    readonly developed: boolean;
    readonly files: readonly OpenFile[];
  };
}

export interface OpenFile extends Write {
  readonly action: 'create' | 'modify' | 'remove' | 'insulate' | 'transparent';
  /** The hash of the contents that it was copied from. */
  readonly origin: string | undefined;
}

export interface PlannedBranch {
  /** Provisional where the source says nothing of self-review. */
  readonly selfReview?: SelfReview;
  readonly id: string;
  /** Such as `1.0`, and empty for the trunk. */
  readonly version: string;
  readonly attributes: ProjectAttributesFile;
  /** Where the project's directories go, if not in the site's home. */
  readonly directory?: string | undefined;
  readonly staff: Partial<Record<Role, readonly string[]>>;
  /** Its files once every step is taken. */
  readonly tree: BranchTree;
  readonly open: OpenChange[];
  ended: boolean;
}

export interface DeltaStep {
  readonly kind: 'delta';
  readonly branch: PlannedBranch;
  readonly delta: number;
  readonly names: readonly string[];
  readonly change: Described;
  readonly edit: TreeEdit;
  readonly ends?: PlannedBranch | undefined;
}

export interface BranchStep {
  readonly kind: 'branch';
  readonly branch: PlannedBranch;
  readonly parent: PlannedBranch;
  readonly change: Described;
}

export interface Plan {
  readonly trunk: PlannedBranch;
  /** In the order in which they happened. */
  readonly steps: readonly (DeltaStep | BranchStep)[];
  readonly warnings: readonly string[];
  /** Files and changes that the source has, or builds on, and the project would lack. */
  readonly omissions: readonly string[];
}

/** For a source that knows no staff: one person can take a change all the way. */
export const soloTrunk = (description: string, user: string): PlannedBranch => ({
  id: TRUNK,
  version: '',
  tree: new BranchTree(),
  open: [],
  ended: false,
  attributes: {
    description,
    developer_may_review: true,
    developer_may_integrate: true,
    reviewer_may_integrate: true,
    developers_may_create_changes: true,
  },
  selfReview: 'provisional',
  staff: { developer: [user], reviewer: [user], integrator: [user] },
});

/** As aenpr derives it, so that sites which made the same branch apart can join. */
export const branchId = (version: string): string => derivedUuid('branch', ...version.split('.').map(Number));

export const branchesOf = ({ trunk, steps }: Plan): PlannedBranch[] => [
  trunk,
  ...steps.flatMap((step) => (step.kind === 'branch' ? [step.branch] : [])),
];

export const branchLabel = (version: string): string => (version === '' ? 'the trunk' : `branch ${version}`);

export const canNameDelta = (name: string): boolean => /^(?!\d+$)[^\p{Cc}]{1,200}$/u.test(name);
