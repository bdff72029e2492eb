// An import plan: another system's project, fully read and validated before anything is sent to a site.
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { Hash } from '../../../events/hash.js';
import type { BranchId, Uuid } from '../../../events/ids.js';
import type { Role, SelfReview } from '../../../events/model/types.js';
import { TRUNK } from '../../../events/model/types.js';
import type { ProjectAttributesFile } from '../../../protocols/aegis5/index.js';
import type { Incoming } from '../../receive/incoming.js';
import type { TreeEdit, Write } from './branch-tree.js';
import { BranchTree } from './branch-tree.js';

export interface PastStep {
  readonly what: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly who: string;
  readonly why?: string | undefined;
}

export interface Described
  extends Pick<Incoming, 'number' | 'brief' | 'description' | 'cause' | 'attributes' | 'author' | 'exemptions'> {
  readonly uuid: Uuid;
  readonly architectures?: readonly string[] | undefined;
  readonly past: readonly PastStep[];
}

export interface OpenChange extends Described {
  /** Undefined until development has begun. */
  readonly work?: {
    readonly developer: string;
    readonly developed: boolean;
    readonly files: readonly OpenFile[];
  };
}

export interface OpenFile extends Write {
  readonly action: 'create' | 'modify' | 'remove' | 'insulate' | 'transparent';
  /** The hash of the contents that the file was copied from. */
  readonly origin: Hash | undefined;
}

export interface PlannedBranch {
  /** `provisional` if the source says nothing about self-review. */
  readonly selfReview?: SelfReview;
  readonly id: BranchId;
  /** Such as `1.0`, and empty for the trunk. */
  readonly version: string;
  readonly attributes: ProjectAttributesFile;
  /** Where the project's directories go, if not in the site's home. */
  readonly directory?: string | undefined;
  readonly staff: Partial<Record<Role, readonly string[]>>;
  /** The branch's files after all steps are applied. */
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
  /** Files and changes that the source has or depends on, but that the imported project would lack. */
  readonly omissions: readonly string[];
}

/** A trunk for a source that has no staff lists. One person can take a change through every step. */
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

/** Derives a branch's UUID as aenpr does, so that sites which created the same branch separately can be linked. */
export const branchIdOf = (version: string): BranchId => derivedUuid('branch', ...version.split('.').map(Number));

export const branchesOf = ({ trunk, steps }: Plan): PlannedBranch[] => [
  trunk,
  ...steps.flatMap((step) => (step.kind === 'branch' ? [step.branch] : [])),
];

export const branchLabel = (version: string): string => (version === '' ? 'the trunk' : `branch ${version}`);

export const canNameDelta = (name: string): boolean => /^(?!\d+$)[^\p{Cc}]{1,200}$/u.test(name);
