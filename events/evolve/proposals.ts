// Applies what a change's home site says of it to this site's row, and a take-over.
import { basisOf } from '../history/basis.js';
import { SITE_ACTOR } from '../log/envelope.js';
import type { Occasion } from '../log/machine.js';
import { changeDigest, contentDigest, sortedFiles } from '../model/digest.js';
import { type Change, changeFiles, changes, evidence } from '../model/tables.js';
import { homes, proposalsByToken } from '../model/team-tables.js';
import { isSubmission, ofKind, type Transition } from '../model/transitions.js';
import { type ChangeState, isOpenState } from '../model/types.js';
import { hasSameWords } from '../model/wording.js';
import type { EventOf, ProposalEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { branchEndedBy } from '../team/names.js';
import { withdrawalToken } from '../team/notices.js';
import { ownSite } from '../team/sites.js';
import { addChange, closeChange, indexStacking, indexUuid, restoreChange } from './change-rows.js';
import { setHome } from './homes.js';
import { firstRow, stepOf, transition } from './new-change.js';

type Update = EventOf<'ProposalUpdated'>;

const namesDigest = ofKind('develop_end', 'restack_end', 'review_pass', 'review_carry', 'review_settle');

function store(draft: Draft, before: Change | undefined, change: Change): void {
  const wasOpen = before !== undefined && isOpenState(before.state);
  if (before === undefined) addChange(draft, change);
  else if (!wasOpen) restoreChange(draft, change);
  if (isOpenState(change.state)) changes.set(draft, [change.id], change);
  else closeChange(draft, change);
  if (change.uuid !== before?.uuid) indexUuid(draft, change);
  if (change.after !== before?.after) indexStacking(draft, change);
}

/** The integration is the home's own, so here the change awaits it until its change set comes. */
function stateHere({ state, version }: Update['proposal'], history: readonly Transition[]): ChangeState {
  if (state === 'abandoned' || state === 'awaiting_development') return state;
  // A version that was local-only when it was offered never came.
  if (history.findLast(isSubmission)?.time !== version) return 'being_developed';
  return state === 'being_integrated' || state === 'completed' ? 'awaiting_integration' : state;
}

function startOf({ change: id, branch, number, proposal: { terms } }: Update): Change {
  if (terms === undefined) throw new Error(`the first notice of the proposal ${id} has no description`);
  const { exemptions } = terms;
  const start = { id, branch, number, creator: SITE_ACTOR, exemptions, history: [], changeSet: null };
  return firstRow(terms, { ...start, state: 'being_developed', source: 'proposed' });
}

/** No notice may make a stack into a circle. */
function restsOn(draft: Draft, top: Change, id: Change['id']): boolean {
  let each: Change | undefined = top;
  while (each !== undefined && each.id !== id) each = changes.get(draft, each.after);
  return each !== undefined;
}

function update(draft: Draft, event: Update, occasion: Occasion): void {
  const { change: id, site, heard, proposal } = event;
  const { terms, content, developer, developers, reviewers } = proposal;
  const before = changes.get(draft, id);
  const known = before ?? startOf(event);
  const carriedFrom = changeDigest(known, changeFiles.get(draft, id) ?? []);
  if (content !== undefined) {
    changeFiles.set(draft, [id], sortedFiles(content.files));
    evidence.set(draft, [id, contentDigest(content.files)], content.runs);
  }
  const digest = changeDigest({ ...known, ...terms }, changeFiles.need(draft, id));
  const steps = proposal.steps
    .filter(({ what, time }) => !known.history.some((old) => old.what === what && old.time === time))
    .map(({ what, time, who, reason }) => stepOf({ ...occasion, actor: who, time }, what, { reason }))
    .map((step) =>
      namesDigest(step) ? { ...step, digest, ...(step.kind === 'review_carry' && { carriedFrom }) } : step,
    );
  const history = [...known.history, ...steps];
  // A restore or a rival take-over has gone back to an earlier version.
  if (content !== undefined && history.findLast(isSubmission)?.time !== proposal.version)
    history.push(
      stepOf({ ...occasion, actor: developer ?? SITE_ACTOR, time: proposal.version }, 'develop_end', { digest }),
    );
  const below = changes.get(draft, proposal.after);
  const change: Change = {
    ...known,
    ...terms,
    state: branchEndedBy(draft, known)?.status === 'ended' ? 'abandoned' : stateHere(proposal, history),
    creator: history[0]?.who ?? known.creator,
    developer,
    developers,
    reviewers,
    approval: proposal.approval && {
      digest,
      reviewers: proposal.approval.reviewers,
      ...(proposal.approval.carried && { carried: true }),
    },
    requests: proposal.requests.map(({ account, by }) => ({
      account,
      by,
      record: known.requests?.find((old) => old.account === account)?.record ?? occasion.n,
    })),
    after: below?.branch === known.branch && !restsOn(draft, below, id) ? below.id : null,
    history,
    ...(content !== undefined && terms && !hasSameWords(known, terms) && { rewordedAt: occasion.n }),
  };
  const isRebased = content !== undefined || change.after !== known.after;
  store(draft, before, isRebased ? { ...change, basis: basisOf(draft, change) } : change);
  const { named, takeovers } = proposal;
  const isPartial = content?.isPartial ?? homes.need(draft, id).isPartial;
  setHome(draft, id, {
    site,
    change: proposal.change,
    named,
    takeovers,
    heard,
    isPartial,
    hasLanded: proposal.state === 'completed',
  });
  if (before !== undefined) return;
  proposalsByToken.set(draft, [withdrawalToken(proposal.change)], id);
}

function takeOver(draft: Draft, before: Change, event: EventOf<'ChangeTakenOver'>, occasion: Occasion): void {
  const { developer, directory } = event;
  const home = homes.need(draft, before.id);
  homes.set(draft, [before.id], {
    ...home,
    site: ownSite(draft),
    takeovers: home.takeovers + 1,
    heard: null,
    isPartial: false,
    hasLanded: false,
  });
  // What the old home built was built in another directory, and may have had other files.
  evidence.set(draft, [before.id, contentDigest(changeFiles.need(draft, before.id))], undefined);
  store(draft, before, {
    ...before,
    source: 'local',
    state: 'being_developed',
    developer,
    developers: [...new Set([...before.developers, developer])],
    directory,
    reviewers: [],
    approval: null,
    mergedAt: occasion.n,
    history: [...before.history, transition(occasion, 'take_over', event)],
  });
}

export function evolveProposal(draft: Draft, event: ProposalEvent, occasion: Occasion): void {
  if (event.type === 'ProposalUpdated') return update(draft, event, occasion);
  const before = changes.need(draft, event.change);
  if (event.type === 'ChangeTakenOver') return takeOver(draft, before, event, occasion);
  store(draft, before, { ...before, state: 'abandoned', reviewers: [] });
}
