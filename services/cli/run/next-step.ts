// Adds to the site's advice what only this machine knows: the edits on disk, and which directory holds the change.

import { checksRequired } from '../../../events/gates/checks.js';
import { SUBMITTED } from '../../../events/gates/review.js';
import type { Refusal } from '../../../events/refusals.js';
import {
  type Advice,
  type Audience,
  adviceInWords,
  type NextStep,
  type NextWords,
  stepInWords,
} from '../../../protocols/api/advice.js';
import { waitsOf } from '../../../protocols/api/arrival.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { developmentWords } from '../../../protocols/api/development-words.js';
import { isDeveloperHere, isDevelopingHere } from '../../../protocols/api/people.js';
import type { TaskView } from '../../../protocols/api/tasks.js';
import { taskName } from '../../../protocols/api/tasks.js';
import type { ChangeSummary, ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { willBeRemade } from '../../command/turn-to.js';
import type { Area } from '../../workspace/area/area.js';
import type { CloneState } from '../../workspace/area/clone-state.js';
import type { OpenConflict } from '../../workspace/checkout/conflicts.js';

export interface Edit {
  readonly path: string;
  readonly what: 'edited' | 'removed' | 'new';
  /** For a new file, the removed one that it was renamed from. */
  readonly from?: string | undefined;
}

export interface Situation {
  readonly project: Project;
  readonly change: ChangeView | undefined;
  /** Undefined if no change is named, or the site is out of reach. */
  readonly advice: Advice | undefined;
  readonly area: Area | undefined;
  /** Whether `area` is the current directory, so that a command need not name the change. */
  readonly isHere: boolean;
  /** The current directory's state, if it is a git clone of the project. */
  readonly clone: CloneState | undefined;
  /** The edits on disk that are not recorded yet. */
  readonly edits: readonly Edit[];
  readonly conflicts: readonly OpenConflict[];
  readonly gaps: readonly Refusal[];
  readonly open: readonly ChangeSummary[];
  readonly tasks: readonly TaskView[];
}

export function audienceOf({ project, change, isHere, clone }: Situation): Audience {
  const here = isHere ? change?.id : undefined;
  const { remote, head } = clone ?? {};
  return { project: project.trunkName, me: project.me.id, here, remote, gitBranch: head?.branch };
}

function mine(
  { project }: Situation,
  command: string,
  note: string | null = null,
  first: string | null = null,
): NextWords {
  const line = `${first ? `${first}, then run ` : ''}${command}${note ? `   (${note})` : ''}`;
  return { command, by: [project.me.name], isMine: true, first, note, line };
}

function nextWithoutChange(situation: Situation): NextWords {
  const { project, area, edits, open, tasks } = situation;
  const { branch, name } = project;
  if (area?.state.stable && area.state.filled !== branch.root) return mine(situation, 'aegis update');
  const isDeveloper = branch.staffIds.developer.includes(project.me.id);
  const mayCreate =
    branch.staffIds.administrator.includes(project.me.id) ||
    (isDeveloper && branch.settings.developersMayCreateChanges);
  const mayStart = area?.state.stable && isDeveloper && mayCreate && branch.status === 'open';
  if (mayStart && edits.length > 0) return mine(situation, 'aegis start "WHAT THESE EDITS ARE FOR"');
  const task = tasks.find(({ task, next }) => task !== 'develop' && next?.isMine);
  if (task?.task === 'review') return mine(situation, `aegis diff -p ${name} -c ${taskName(task)}`);
  // The site's words for git do not know where HEAD is.
  if (task?.next?.command.startsWith('git ')) return mine(situation, `aegis status -p ${name} -c ${taskName(task)}`);
  if (task?.next) return task.next;
  if (mayStart) return mine(situation, 'aegis start "WHAT THE CHANGE IS FOR"');
  const next = open.find(({ child }) => child === null);
  if (next) return mine(situation, `aegis status -p ${name} -c ${changeName(next)}`);
  if (!mayCreate || branch.status !== 'open') return mine(situation, `aegis log -p ${name}`);
  return mine(
    situation,
    branch.settings.newTestRequired ? `aegis checkout -p ${name} DIRECTORY` : `aegis new-change -p ${name} --edit`,
  );
}

/** The developer's own step, by the gates as they would be with the edits on disk. */
function developing(
  { project, advice, area, edits, conflicts, gaps }: Situation,
  change: ChangeView,
): NextStep | undefined {
  if (!isDevelopingHere(change, project.me.id) || change.child !== null) return undefined;
  const [advised] = advice?.steps ?? [];
  const isAdvised = advised?.action === 'develop';
  const behind = new Set(gaps.flatMap((gap) => (gap.code === 'out-of-date' ? gap.path : [])));
  const isLost = advice?.holds.some(({ code }) => code === 'role-lost');
  if (advice && !isAdvised && (isLost || edits.length + conflicts.length === 0)) return undefined;
  return {
    action: 'develop',
    gaps: [...conflicts.map(({ path, conflict }) => ({ code: 'unsettled', path, conflict }) as const), ...gaps],
    // The site has not tried the merge with what is only on disk.
    mayConflict: (isAdvised && advised.mayConflict) || edits.some(({ path }) => behind.has(path)),
    hasChecks: checksRequired(project.branch.settings, 'develop_end').length > 0,
    stopsAtReview: isAdvised && advised.stopsAtReview,
    place: area && (area.state.stable ? 'own' : 'classic'),
    change: { id: change.id, number: change.number, name: change.name, branch: project.branch.path },
    by: [project.me],
  };
}

function waitForHome(situation: Situation, { holds }: Advice, where: string): NextWords | undefined {
  const hold = holds.find((each) => each.code === 'at-home');
  if (hold === undefined) return undefined;
  if (hold.waits === 'restore') return mine(situation, `aegis take-over${where}`, 'by an administrator');
  const awaited = {
    development: `${situation.change?.developer ?? 'its developer'} to submit it at ${hold.site}`,
    ruling: `${hold.site} to count the verdict`,
    integration: `${hold.site} to integrate it`,
    arrival: `its change set to arrive from ${hold.site}`,
  }[hold.waits];
  return mine(situation, `aegis status${where}`, null, `wait for ${awaited}`);
}

export function nextStep(situation: Situation): NextWords {
  const { project, change, advice, area, edits, isHere } = situation;
  const audience = audienceOf(situation);
  const [conflict] = situation.conflicts;
  const where = isHere ? '' : (project.where(change).change ?? '');
  // The conflicts of a change that came too early may go once it is placed again.
  if (change && waitsOf(change).length > 0)
    return {
      ...mine(situation, `aefinish${where}`),
      line: `receive or finish what it waits for   (or, to go on without that: aefinish${where})`,
    };
  const own = change && developing(situation, change);
  if (own && !area && !project.at && !willBeRemade(project, change))
    return mine(situation, `aegis switch${where}`, 'in your own directory for the project');
  if (own) return stepInWords(own, audience);
  // A checkout can leave conflicts with unrecorded edits in a directory that holds no work of this user's.
  if (conflict && isHere && change?.state !== 'abandoned' && change?.state !== 'being_developed') {
    const { command, note, first } = developmentWords({ gaps: [{ code: 'unsettled', ...conflict }] }, where);
    return mine(situation, command, note, first);
  }
  if (change === undefined) return nextWithoutChange(situation);
  const hasLaterEdits = area?.state.stable && edits.length > 0 && isDeveloperHere(change, project.me.id);
  if (hasLaterEdits && SUBMITTED.includes(change.state)) {
    const stacks = edits.some(({ path }) => change.files.some((file) => file.path === path));
    const start = `aegis start "TEXT"${stacks ? ` --after ${changeName(change)}` : ''}`;
    return mine(
      situation,
      `aegis develop-end-undo${where}`,
      `to put these edits in it; ${start} puts them in a new change`,
    );
  }
  if (advice === undefined) return mine(situation, `aegis status${where}`, 'once the site is in reach');
  return (
    adviceInWords(advice, audience).next ??
    waitForHome(situation, advice, where) ??
    mine(situation, area?.state.stable ? 'aegis update' : `aegis log -p ${project.name}`)
  );
}
