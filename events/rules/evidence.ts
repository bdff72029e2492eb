// The rules for recording builds, tests and checks. Each result is tied to the content that it ran on.

import type { CommandOf } from '../commands/project.js';
import { editedSinceBuild } from '../gates/inputs.js';
import { missingBuild } from '../gates/runs.js';
import { regressionTests } from '../gates/tests.js';
import type { Hash } from '../hash.js';
import { policyOn } from '../history/baseline.js';
import { basisOf } from '../history/basis.js';
import { refuse, unless } from '../log/machine.js';
import { contentDigest } from '../model/digest.js';
import { completesRegression, NO_EVIDENCE } from '../model/evidence.js';
import { subjectOf } from '../model/lookups.js';
import { type Change, changeFiles, evidence, lastBuilt, tips } from '../model/tables.js';
import { ROLES } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import {
  holds,
  needsDevelopment,
  needsIntegration,
  needsRole,
  needsSame,
  type OnChange,
  type Verdict,
} from './conditions.js';

import { isRestacker } from './restack.js';
import { isRunner } from './try.js';

export const contentOf = (state: State, change: Change): Hash => contentDigest(changeFiles.get(state, change.id) ?? []);

const stageOf = ({ state }: Change) => (state === 'being_integrated' ? 'integration' : 'development');

const runFault = (on: OnChange, content: Hash): Refusal | false =>
  (stageOf(on.change) === 'integration'
    ? needsIntegration(on)
    : !isRestacker(on) && !isRunner(on) && needsDevelopment(on)) || needsSame(content, contentOf(on.state, on.change));

export const recordBuild = (on: OnChange, command: CommandOf<'RecordBuild'>): Verdict =>
  unless<ProjectEvent>([runFault(on, command.content)], {
    ...command,
    type: 'BuildRecorded',
    stage: stageOf(on.change),
  });

export function recordTests(on: OnChange, command: CommandOf<'RecordTests'>): Verdict {
  const { state, change, branch } = on;
  const { kind, architecture } = command;
  const fault = runFault(on, command.content);
  if (fault) return refuse(fault);
  const subject = subjectOf(state, change, command);
  const known = evidence.get(state, change.id, subject) ?? NO_EVIDENCE;
  const builtElsewhere = policyOn(state, branch.id).buildCoversAll && known.builds.some(([, passed]) => passed);
  // The work area has the programs from the latest build only, so an earlier build of this content does not count.
  const built = lastBuilt.get(state, change.id, architecture) === subject || builtElsewhere;

  const list =
    stageOf(change) === 'integration' ? (tips.need(state, branch.id).integration?.changes ?? []) : [change.id];
  const complete = kind === 'regression' && completesRegression(known, command, regressionTests(state, change, list));
  const unbuilt = kind !== 'baseline' && !built && missingBuild(known, architecture, editedSinceBuild(state, change));
  return unless<ProjectEvent>([unbuilt], {
    ...command,
    type: 'TestsRecorded',
    stage: stageOf(change),
    complete,
  });
}

export function recordCheck(on: OnChange, { basis, ...command }: CommandOf<'RecordCheck'>): Verdict {
  const { branch, actor, change, state } = on;
  const asBuilder = command.fromBuild && command.check.startsWith('gbs:');
  return unless<ProjectEvent>(
    [
      command.fromBuild && !asBuilder && { code: 'malformed', detail: 'a build reports only checks named gbs:…' },
      asBuilder ? runFault(on, command.content) : needsSame(command.content, contentOf(state, change)),
      basis !== undefined && needsSame(basis, basisOf(state, change) ?? contentOf(state, change)),
      !ROLES.some((role) => holds(branch, role, actor)) && needsRole(on, 'checker'),
    ],
    { ...command, type: 'CheckRecorded' },
  );
}
