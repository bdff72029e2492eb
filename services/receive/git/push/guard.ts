// Whether a push may make or replace a change. All of it is asked before the first record, so a stack is refused whole.
import { COMMIT_ATTRIBUTE, uuidOfCommit } from '../../../../events/git/commit-uuid.js';
import { attributeOf } from '../../../../events/history/revision.js';
import { Problem } from '../../../../events/problem.js';
import type { Refusal } from '../../../../events/refusals.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import { refuseProposal } from '../../../workspace/work.js';
import { baselineName, lastPushedTo, type Pushing, short, shownFor } from './pushing.js';

export async function refuseOutsider(pushing: Pushing, makesChange: boolean): Promise<void> {
  const { project, remote, waiver } = pushing;
  const { staffIds, settings } = project.branch;
  const account = project.me.id;
  if (!staffIds.developer.includes(account))
    throw await project.refusal('take a push', [{ code: 'no-role', role: 'developer', account }]);
  if (waiver !== undefined && !settings.newTestRequired)
    throw await project.refusal('take -o no-new-test', [{ code: 'no-waivers' }]);
  if (makesChange && !settings.developersMayCreateChanges && !staffIds.administrator.includes(account))
    throw new Problem(
      `only an administrator may make a change on ${baselineName(pushing)}`,
      `Push to one that they have made: git push ${remote} HEAD:refs/changes/NUMBER`,
      `Or ask them to run: aegis project-attributes -p ${project.name} developers_may_create_changes=true`,
    );
}

export async function refuseOthers({ project, remote }: Pushing, change: ChangeView): Promise<void> {
  const { state, source, child, accounts } = change;
  await refuseProposal(project, change, 'push to it');
  const label = `change ${changeName(change)}`;
  const asNew = `Push the work as a change of your own: git push ${remote} HEAD:refs/heads/NAME`;
  if (state === 'completed' || state === 'abandoned' || state === 'being_integrated')
    throw new Problem(
      `${label} is ${state.replace('_', ' ')}`,
      state === 'being_integrated' ? 'Push again when that is over, for a change that follows it.' : asNew,
    );
  const barred: Refusal | false =
    (child !== null && { code: 'is-branch' }) || (source !== 'local' && { code: 'is-received' });
  if (barred) throw await project.refusal('push to it', [barred], change);
  if (accounts.developer !== null && accounts.developer !== project.me.id)
    throw new Problem(`${label} is ${change.developer}'s, and only its developer may push to it`, asNew);
  const commit = attributeOf(change, COMMIT_ATTRIBUTE);
  if (commit !== undefined && change.uuid === uuidOfCommit(commit))
    throw new Problem(`${label} holds commits of another repository, which aegis git sync keeps as they are`, asNew);
}

/** Whether it has the files of its last push, or only the rules' merge of them, which they would make again. */
export const isAsPushed = ({ view }: Pushing, change: ChangeView): boolean =>
  change.tryStage !== undefined || (shownFor(view, change) ?? '') === lastPushedTo(change);

/** The commits that hold all of a change's work. None does if it is hidden from git and was edited. */
const commitsHolding = (pushing: Pushing, change: ChangeView): string[] =>
  [shownFor(pushing.view, change) ?? [], (isAsPushed(pushing, change) && lastPushedTo(change)) || []].flat();

/** A site that stops in the middle of a push may have the change, and not yet its commit. */
export const wasCutShort = async ({ project }: Pushing, commit: string): Promise<boolean> =>
  (await project.query('gitCommits', { ids: [commit] }))[0] === null;

async function some(commits: readonly string[], test: (commit: string) => Promise<boolean>): Promise<boolean> {
  for (const commit of commits) if (await test(commit)) return true;
  return false;
}

/**
 * A branch must go on from the change's commit. With `mayAmend`, it is enough that this clone has worked on that. Force
 * overrides both, and then says what it replaces.
 */
export async function refuseOverwrite(
  pushing: Pushing,
  change: ChangeView,
  tip: string,
  mayAmend: boolean,
): Promise<void> {
  const { clone, view, remote, isForced, lease, warnings } = pushing;
  const last = lastPushedTo(change);
  // What the directory has recorded since the last push is still there, committed or not.
  const isFromHere = pushing.held?.hasHad(change) === true;
  if (isFromHere && last === undefined) return;
  const holding = [...commitsHolding(pushing, change), ...(isFromHere && last ? [last] : [])];
  if (change.files.length === 0 || (await some(holding, (commit) => clone.includes([tip], commit)))) return;
  if (tip === lastPushedTo(change) && (await wasCutShort(pushing, tip))) return;
  const isKnown = await some(holding, (commit) => clone.hasWorkedOn(commit));
  if (isKnown && mayAmend) return;
  const label = `change ${changeName(change)}`;
  const shown = shownFor(view, change);
  if (isForced || (lease !== undefined && holding.includes(lease))) {
    if (!isKnown)
      warnings.set(
        change.id,
        `this replaces work on ${label} that was done elsewhere${shown ? `, ${short(shown)}` : ''}`,
      );
    return;
  }
  const ref = view.changes.find((each) => each.change === change.id)?.refs[0];
  if (isKnown)
    throw new Problem(
      `it does not go on from the commit of ${label}`,
      'After an amend or a rebase, add --force-with-lease.',
    );
  throw new Problem(
    `${label} has work that was done elsewhere, and that this push would overwrite`,
    ...(ref ? [`Take it in first: git pull --rebase ${remote} ${ref}`] : []),
    'To overwrite it all the same, add --force.',
  );
}
