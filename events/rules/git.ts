// The rules for keeping git's commits and refs. No rule reads them: git's view checks each commit against its id.
import type { GitRef, KeptCommit } from '../commands/git.js';
import type { CommandOf } from '../commands/project.js';
import { sameData } from '../data.js';
import { attachedNow } from '../git/attached.js';
import { commitsOfChange, gitRefs, isDeleted, isVouchedFor, keptCommits, type Source } from '../git/tables.js';
import { refuse, unless } from '../log/machine.js';
import { branches, changes } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { holds, needsDeveloper, needsRole, needsState, type OnBranch, type Verdict } from './conditions.js';

/** What is vouched for takes the place of what is not. An administrator may also add the files of a commit. */
function newCommits(state: State, commits: readonly KeptCommit[], source: Source): KeptCommit[] {
  return commits.filter((commit) => {
    const old = keptCommits.get(state, commit.id);
    if (old === undefined) return true;
    const addsFiles = old.commit.files === null && commit.files !== null;
    const corrects = source.site === undefined && commit.files !== null && !sameData(old.commit, commit);
    return isVouchedFor(state, source) && (!isVouchedFor(state, old) || addsFiles || corrects);
  });
}

/** A peer replaces only its own refs, or two sites would each take the other's for ever. */
function newRefs(state: State, refs: readonly GitRef[], source: Source): GitRef[] {
  return refs.filter((ref) => {
    const old = gitRefs.get(state, ref.name);
    if (old === undefined) return !isDeleted(ref);
    if (isVouchedFor(state, source) && !isVouchedFor(state, old)) return true;
    return (source.site === undefined || source.site === old.site) && !sameData(old.ref, ref);
  });
}

function refFault({ state }: OnBranch, { name, branch, commit, blob, tags = [] }: GitRef): Refusal | false {
  const isTag = name.startsWith('refs/tags/');
  if ([branch, commit, blob].filter(Boolean).length > 1 || (isTag ? branch : blob || tags.length > 0))
    return { code: 'malformed', detail: `the ref ${JSON.stringify(name)} cannot point to that` };
  return branch !== undefined && !branches.get(state, branch) && { code: 'not-found', what: 'the branch' };
}

function keepForChange(
  on: OnBranch,
  command: CommandOf<'KeepGitHistory'>,
  { change: id, leaving }: NonNullable<CommandOf<'KeepGitHistory'>['forChange']>,
): Verdict {
  const { state } = on;
  const change = changes.get(state, id);
  if (change === undefined || change.removed) return refuse({ code: 'not-found', what: 'the change' });
  const onChange = { ...on, change, branch: branches.need(state, change.branch) };
  const commits = newCommits(state, command.commits, { change: id });
  const isSame = sameData(commitsOfChange.get(state, id), attachedNow(state, change, leaving));
  return unless<ProjectEvent>(
    [
      change.source !== 'local' && { code: 'is-received' },
      needsState(onChange, 'being_developed', 'awaiting_review', 'being_reviewed', 'awaiting_integration') ||
        needsDeveloper(onChange),
      command.refs.length > 0 && { code: 'malformed', detail: 'a change has no refs' },
    ],
    commits.length > 0 && { type: 'GitHistoryKept', commits, refs: [], forChange: id },
    !isSame && { type: 'GitCommitsAttached', change: id, leaving },
  );
}

export function keepGitHistory(on: OnBranch, command: CommandOf<'KeepGitHistory'>): Verdict {
  if (command.forChange) return keepForChange(on, command, command.forChange);
  const { state, branch, actor } = on;
  const onlyTags =
    command.commits.length === 0 && command.refs.every(({ name, blob }) => name.startsWith('refs/tags/') && !blob);
  const commits = newCommits(state, command.commits, {});
  const refs = newRefs(state, command.refs, {});
  return unless<ProjectEvent>(
    [
      !(onlyTags && holds(branch, 'integrator', actor)) && needsRole(on, 'administrator'),
      ...command.refs.map((ref) => refFault(on, ref)),
    ],
    commits.length + refs.length > 0 && { type: 'GitHistoryKept', commits, refs },
  );
}

/** A ref to a branch that has yet to arrive is kept for when it does. */
export function receiveGitHistory({ state }: OnBranch, { site, ...command }: CommandOf<'ReceiveGitHistory'>): Verdict {
  const commits = newCommits(state, command.commits, { site });
  const refs = newRefs(state, command.refs, { site });
  return unless<ProjectEvent>([], commits.length + refs.length > 0 && { type: 'GitHistoryKept', commits, refs, site });
}
