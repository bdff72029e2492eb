// What all the parts of a push share.
import { COMMIT_ATTRIBUTE } from '../../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../../events/history/revision.js';
import type { ChangeId } from '../../../../events/ids.js';
import type { GitView } from '../../../../protocols/api/git-views.js';
import { catchUpCommand, type Landed } from '../../../../protocols/api/push-words.js';
import type { ChangeSummary } from '../../../../protocols/api/views.js';
import type { Project } from '../../../client/project.js';
import type { AreaState } from '../../../workspace/area/area-state.js';
import type { Repository } from '../../../workspace/area/git/repository.js';
import type { HeldChange } from '../../../workspace/follow-git/held-change.js';
import type { Clone } from './clone.js';

export const MAX_COMMITS = 1000;
export const MAX_STACK = 100;
export const MAX_FILES = 20_000;

/** The push of one ref. */
export interface Pushing {
  /** The branch that the remote's address names, until the push has found its own. */
  readonly project: Project;
  readonly clone: Clone;
  readonly view: GitView;
  /** Set if the push comes from a work area that holds a change. */
  readonly held: HeldChange | undefined;
  /** Undefined in a bare repository. */
  readonly workTree: Repository | undefined;
  /** Set once one of our commands has made that a work area. */
  readonly state: AreaState | undefined;
  /** What the user calls the site in git's commands. */
  readonly remote: string;
  /** Set once the push knows that it goes on from such a commit. */
  readonly landed?: Landed | undefined;
  readonly isForced: boolean;
  /** With --force-with-lease, the commit that the ref must have for the push to be forced. */
  readonly lease: string | undefined;
  readonly isDryRun: boolean;
  /** The reason for having no new test. */
  readonly waiver: string | undefined;
  /** The new files to take even if they look secret or local-only. */
  readonly named: readonly string[];
  readonly say: (line: string) => void;
  /** What to warn of once a change has been updated, so that a push that is refused warns of nothing. */
  readonly warnings: Map<ChangeId, string>;
}

export const WAIVER = 'no-new-test';
export const TAKE = 'take';
export const OPTIONS_HINT = `The only options are -o ${WAIVER}=REASON and -o ${TAKE}=PATH.`;

export const HEADS = 'refs/heads/';

export const short = (commit: string): string => commit.slice(0, 10);

export const lastPushedTo = (change: ChangeSummary): string | undefined => attributeOf(change, COMMIT_ATTRIBUTE);

/** The commit that a fetch of the change gives. */
export const shownFor = (view: GitView, { id }: ChangeSummary): string | undefined =>
  view.changes.find(({ change }) => change === id)?.commit;

/** Git's name for the branch that is pushed to. */
export const baselineName = ({ view, project }: Pushing): string =>
  view.branches.find(({ branch }) => branch === project.branch.id)?.ref.slice(HEADS.length) ?? '';

export const rebaseHint = (pushing: Pushing): string =>
  `Rebase it, and push again: ${catchUpCommand(pushing.remote, baselineName(pushing), pushing.landed)}`;

export const openChanges = ({ project }: Pick<Pushing, 'project'>): Promise<ChangeSummary[]> =>
  project.query('changes', { branch: project.branch.id, open: true });
