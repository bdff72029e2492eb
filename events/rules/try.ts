// A try: an integrator builds, tests and submits a change for its developer, who has asked for that. The runner has no
// say in the content, since only the rules may merge it. That is why the runner becomes no developer of it.
import type { CommandOf } from '../commands/project.js';
import { basisOf } from '../history/basis.js';
import { filesOf } from '../history/change-view.js';
import { pushedOf } from '../history/pushed.js';
import { refuse, unless } from '../log/machine.js';
import { changeDigest, contentDigest } from '../model/digest.js';
import { changes } from '../model/tables.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import {
  digestOf,
  holds,
  needsDevelopment,
  needsRole,
  needsSame,
  needsState,
  type OnChange,
  type Verdict,
} from './conditions.js';
import { submission } from './develop.js';
import { fileEvent } from './edit-files.js';
import { rebaseFiles } from './rebase.js';

export const requestTry = (on: OnChange, { change, content }: CommandOf<'RequestTry'>): Verdict =>
  unless<ProjectEvent>(
    [
      on.change.child !== null && { code: 'is-branch' },
      needsDevelopment(on) || needsSame(content, contentDigest(filesOf(on.state, on.change))),
    ],
    { type: 'TryRequested', change, content },
  );

/** A request lapses with its developer's role. */
function needsRightToTry(on: OnChange, ...stages: ('asked' | 'begun' | 'failed')[]): Refusal | false {
  const { state, change, branch, actor } = on;
  const stage = pushedOf(state, change)?.stage;
  return (
    needsState(on, 'being_developed') ||
    (!holds(branch, 'administrator', actor) && needsRole(on, 'integrator')) ||
    (!stages.some((each) => each === stage) && { code: 'not-pushed' }) ||
    needsRole(on, 'developer', change.developer ?? actor)
  );
}

/** Whether the actor may build and test the change, for a try. */
export const isRunner = (on: OnChange): boolean => !needsRightToTry(on, 'begun');

const isOnSameBasis = ({ state, change }: OnChange): boolean =>
  change.pushed?.stage === 'begun' && change.pushed.basis === basisOf(state, change);

/** A try that is under way goes on, so that each architecture can have a runner of its own. */
export function beginTry(on: OnChange, { digest }: CommandOf<'BeginTry'>): Verdict {
  const { state, change, oracle } = on;
  const barred = needsRightToTry(on, 'asked', 'begun', 'failed') || needsSame(digest, digestOf(state, change));
  if (barred) return refuse(barred);
  if (on.permissionOnly) return unless([]);
  const { files, merged, conflicts } = rebaseFiles(state, change, oracle.merge);
  return unless<ProjectEvent>(
    conflicts.map((conflict) => ({ code: 'conflict', conflict })),
    ...merged.map((file) => fileEvent(change.id, file)),
    (merged.length > 0 || !isOnSameBasis(on)) && {
      type: 'TryBegun',
      change: change.id,
      digest: changeDigest(change, files),
    },
  );
}

export function endTry(on: OnChange, command: CommandOf<'EndTry'>): Verdict {
  const barred = needsRightToTry(on, 'begun');
  if (barred) return refuse(barred);
  const below = changes.get(on.state, on.change.after);
  if (below && !isOnSameBasis(on)) return refuse({ code: 'stack-changed', change: below.number });
  return submission(on, command, { tried: true });
}

export const failTry = (on: OnChange, command: CommandOf<'FailTry'>): Verdict =>
  unless<ProjectEvent>([needsRightToTry(on, 'begun') || needsSame(command.digest, digestOf(on.state, on.change))], {
    ...command,
    type: 'TryFailed',
  });
