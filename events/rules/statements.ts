// What people may do with a change that is open at another site: comment, ask, check, and state a verdict for its home.
import type { CommandOf, ProjectCommand } from '../commands/project.js';
import { gapsOf } from '../gates/gates.js';
import { toPassReview } from '../gates/inputs.js';
import { SUBMITTED } from '../gates/review.js';
import { refuse, unless } from '../log/machine.js';
import { isAmong } from '../model/lookups.js';
import { homes } from '../model/team-tables.js';
import { isSubmission } from '../model/transitions.js';
import type { StatementKind } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import { ownSite, siteNameOf } from '../team/sites.js';
import { unruledOn } from '../team/statements.js';
import { digestOf, needsRole, needsSame, needsState, type OnChange, type Verdict } from './conditions.js';
import { addComment, requestReview } from './discussion.js';
import { recordCheck } from './evidence.js';
import { takeOver } from './proposals.js';
import { needsOutsider, needsSameDiff } from './review.js';
import { needsTeam } from './team.js';

const VERDICTS: readonly StatementKind[] = ['pass', 'fail', 'unpass'];

/** Where the actor stands on the present version, counting what the home has not ruled on yet. */
function ownVerdict({ state, change, actor }: OnChange): StatementKind | undefined {
  const version = change.history.findLast(isSubmission)?.time;
  const own = unruledOn(state, change).filter(
    (each) => each.version === version && VERDICTS.includes(each.kind) && isAmong(state, [each.who], actor),
  );
  return own.at(-1)?.kind ?? (isAmong(state, change.reviewers, actor) ? 'pass' : undefined);
}

const toGiveVerdict = (on: OnChange) => [
  !SUBMITTED.includes(on.change.state) && needsState(on, 'being_reviewed'),
  needsRole(on, 'reviewer'),
  needsOutsider(on),
];

function statePass(on: OnChange, { digest, seenAt, reason }: CommandOf<'PassReview'>): Verdict {
  const { state, change } = on;
  const earlier = ownVerdict(on);
  return unless<ProjectEvent>(
    [
      ...toGiveVerdict(on),
      (earlier === 'pass' || earlier === 'fail') && { code: 'already-reviewed' },
      needsSame(digest, digestOf(state, change)) || needsSameDiff(on, { digest, seenAt }),
      ...(on.permissionOnly ? [] : gapsOf(toPassReview(state, change))),
    ],
    { type: 'VerdictStated', change: change.id, verdict: 'pass', digest, reason },
  );
}

function stateFail(on: OnChange, { digest: shown, reason }: CommandOf<'FailReview'>): Verdict {
  const digest = digestOf(on.state, on.change);
  return unless<ProjectEvent>(
    [
      ...toGiveVerdict(on),
      ownVerdict(on) === 'fail' && { code: 'already-reviewed' },
      needsSame(shown ?? digest, digest),
    ],
    { type: 'VerdictStated', change: on.change.id, verdict: 'fail', digest, reason },
  );
}

function stateUnpass(on: OnChange, { reason }: CommandOf<'UndoPassReview'>): Verdict {
  const { state, change } = on;
  return unless<ProjectEvent>(
    [ownVerdict(on) !== 'pass' && { code: 'not-yours', role: 'reviewer', holder: change.reviewers.at(-1) ?? null }],
    { type: 'VerdictStated', change: change.id, verdict: 'unpass', digest: digestOf(state, change), reason },
  );
}

/** Takes the place of every command's own rule, for a proposal. */
export function onProposal(on: OnChange, command: ProjectCommand): Verdict {
  const { state, change } = on;
  const alone = needsTeam(state);
  if (alone) return refuse(alone);
  const isLostHere = homes.need(state, change.id).site === ownSite(state);
  if (isLostHere && command.type !== 'AddComment' && command.type !== 'TakeOver') return refuse({ code: 'lost-here' });
  switch (command.type) {
    case 'AddComment':
      return addComment(on, command);
    case 'RequestReview':
      return requestReview(on, command);
    // A claim could not reach the other sites in time, so there is none.
    case 'BeginReview':
      return unless(toGiveVerdict(on));
    case 'PassReview':
      return statePass(on, command);
    case 'FailReview':
      return stateFail(on, command);
    case 'UndoPassReview':
      return stateUnpass(on, command);
    case 'TakeOver':
      return takeOver(on, command);
    default:
      if (command.type === 'RecordCheck' && !command.fromBuild) return recordCheck(on, command);
      return refuse({ code: 'elsewhere', site: siteNameOf(state, homes.need(state, change.id).site) as string });
  }
}
