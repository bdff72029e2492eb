// Decides, after each record, which proposals and statements a site has for its team. A draft is in none of them.

import type { NoticeOf } from '../commands/notices.js';
import { SUBMITTED } from '../gates/review.js';
import { basisOf } from '../history/basis.js';
import { filesOf } from '../history/change-view.js';
import { digestAt, type Version, versionsOf } from '../history/versions.js';
import type { ChangeId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { contentDigest } from '../model/digest.js';
import { openChangesAbove } from '../model/lookups.js';
import { hasMark, LOCAL_FILE } from '../model/marks.js';
import { announce } from '../model/replication-tables.js';
import { signedActs } from '../model/signed-acts.js';
import { type Change, changeFiles, changes } from '../model/tables.js';
import {
  earlierRemark,
  lastRemark,
  ownEndings,
  proposalsByToken,
  sharableChanges,
  sharableCount,
  sharedStatements,
} from '../model/team-tables.js';
import { isOpenState } from '../model/types.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Draft, State } from '../state/store.js';
import { restsOnDraft } from '../team/drafts.js';
import { homeOf } from '../team/names.js';
import { withdrawalToken } from '../team/notices.js';
import { isActiveMember, ownSite } from '../team/sites.js';
import { gistOf, type StatingCommand, statedAt } from '../team/statements.js';
import { makeKnown } from './people-outbox.js';
import { addStatement } from './statements.js';

const REMARKS = new Set<ProjectEvent['type']>(['CommentAdded', 'CheckRecorded']);
const ON_PROPOSALS = new Set<ProjectEvent['type']>(['VerdictStated', 'ReviewRequested', 'ReviewRequestWithdrawn']);
const SUBMISSIONS = new Set<ProjectEvent['type']>(['DevelopEnded', 'ChangeResumed', 'ChangeTakenOver']);
/** These alter a proposal without a transition. */
const AMENDMENTS = new Set<ProjectEvent['type']>(['ChangeDescribed', ...ON_PROPOSALS]);
const EXEMPTIONS = new Set<ProjectEvent['type']>(['ExemptionsChanged']);

/** Runs outside a team too, so that what was said before joining one can be shared then. */
export function noteRemarks(draft: Draft, events: readonly ProjectEvent[], { n, signed }: Occasion): void {
  const event = events.find(({ type }) => REMARKS.has(type) || SUBMISSIONS.has(type));
  if (event === undefined || !('change' in event)) return;
  const last = lastRemark.get(draft, event.change);
  if (last === undefined) {
    const count = sharableCount.get(draft) ?? 0;
    sharableChanges.set(draft, [count], event.change);
    sharableCount.set(draft, [], count + 1);
  }
  const isOwnRemark = REMARKS.has(event.type) && signed !== undefined;
  if (isOwnRemark) earlierRemark.set(draft, [n], last ?? 0);
  if (isOwnRemark || last === undefined) lastRemark.set(draft, [event.change], isOwnRemark ? n : 0);
}

function remarksOn(state: State, id: ChangeId): number[] {
  const records: number[] = [];
  for (let record = lastRemark.get(state, id); record; record = earlierRemark.need(state, record)) records.push(record);
  return records.reverse();
}

/** The submitted version that a statement of this record is about. */
function versionFor(state: State, change: Change, command: StatingCommand, record: number): Version | undefined {
  const versions = versionsOf(state, change);
  const latest = versions.at(-1);
  if (command.type === 'AddComment') {
    const seen = versions.findLast(
      (each) => each.digest === command.digest && each.record <= (command.seenAt ?? record),
    );
    const isSubmitted = changes.need(state.at(record), change.id).state !== 'being_developed';
    const isPresent = isSubmitted && command.digest === digestAt(state, change, record);
    return seen ?? versions.findLast((each) => (isPresent ? each.record <= record : each.digest === command.digest));
  }
  if (command.type !== 'RecordCheck' || latest === undefined) return latest;
  const [then, checked] = [latest.record, record].map((at) => state.at(at)) as [State, State];
  const isOfLatest =
    command.content === contentDigest(filesOf(then, changes.need(then, change.id))) &&
    basisOf(then, change) === basisOf(checked, change);
  return isOfLatest || change.source === 'proposed' ? latest : undefined;
}

/** The path that a comment's thread is on. Undefined while the team may not see the thread. */
function sharedPath(
  state: State,
  change: Change,
  { place, replyTo }: Extract<StatingCommand, { type: 'AddComment' }>,
): string | null | undefined {
  if (replyTo !== null) return sharedStatements.get(state, replyTo)?.path;
  if (place === null) return null;
  const submitted = versionsOf(state, change).flatMap(
    ({ record }) => changeFiles.get(state.at(record), change.id) ?? [],
  );
  return submitted.some(({ path, origin }) => path === place.path || origin?.path === place.path)
    ? place.path
    : undefined;
}

function tellOfStatement(draft: Draft, change: Change, at: number, occasion: Occasion): void {
  const { id, actor, command } = statedAt(draft, at);
  if (signedActs.need(draft, at).site !== ownSite(draft)) return;
  const version = versionFor(draft, change, command, at)?.time ?? null;
  const path = command.type === 'AddComment' ? sharedPath(draft, change, command) : null;
  // A check of a change that has landed is about this site's own integration.
  if (path === undefined || (command.type === 'RecordCheck' && (version === null || change.changeSet !== null))) return;
  makeKnown(draft, occasion.n, [actor, ...(command.type === 'RequestReview' ? command.reviewers : [])]);
  sharedStatements.set(draft, [id], { path });
  announce(draft, occasion.n, { kind: 'own-notice', at, about: 'statement', change: change.id, version });
  const isAway = change.source !== 'local' && homeOf(draft, change)?.site !== ownSite(draft);
  if (at === occasion.n && isAway && isActiveMember(draft, homeOf(draft, change)?.site))
    addStatement(draft, change.id, { ...gistOf(command), site: ownSite(draft), version }, occasion);
}

function tellOfProposal(
  draft: Draft,
  change: Change,
  record: number,
  range: { since: number; at: number; isWhole?: true },
): void {
  const { developers, requests = [], history } = change;
  // A site that takes the change over may withdraw it, and this one must then pass that on.
  const token = withdrawalToken(change.id);
  if (proposalsByToken.get(draft, token) === undefined) proposalsByToken.set(draft, [token], change.id);
  const home = change.child === null ? undefined : homeOf(draft, change);
  if (home !== undefined) ownEndings.set(draft, [home.change], change.id);
  makeKnown(draft, record, [
    ...developers,
    ...requests.flatMap(({ account, by }) => [account, by]),
    ...history.map(({ who }) => who),
  ]);
  announce(draft, record, { kind: 'own-notice', about: 'proposal', change: change.id, ...range });
}

const isOpenHere = ({ source, state, removed }: Change): boolean =>
  source === 'local' && isOpenState(state) && !removed;

function* sharable(state: State): Generator<Change> {
  for (let index = 0, count = sharableCount.get(state) ?? 0; index < count; index++)
    yield changes.need(state, sharableChanges.need(state, index));
}

/** Offers each version and remark. A site that has one already passes over it. */
function tellOfWhole(draft: Draft, change: Change, occasion: Occasion): void {
  const { n } = occasion;
  const versions = versionsOf(draft, change);
  if (versions.length === 0) return;
  let since = 0;
  if (isOpenHere(change)) {
    const firstHere = change.history.findLast(({ what }) => what === 'take_over')?.record ?? 0;
    for (const at of new Set([...versions.map(({ record }) => record).filter((record) => record > firstHere), n])) {
      tellOfProposal(draft, change, n, { since, at });
      since = at;
    }
  } else if (change.changeSet === null) return;
  for (const record of remarksOn(draft, change.id)) tellOfStatement(draft, change, record, occasion);
}

/** Of a change that has completed, only the discussion is left to share. */
export function tellOfEarlierChanges(draft: Draft, occasion: Occasion): void {
  for (const change of sharable(draft)) tellOfWhole(draft, change, occasion);
}

/** The team may have versions that a restore has lost here, and must go back to the one that can still land. */
export function tellOfRestoredChanges(draft: Draft, { n }: Occasion): void {
  for (const change of sharable(draft))
    if (isOpenHere(change)) tellOfProposal(draft, change, n, { since: n, at: n, isWhole: true });
}

/** Whether the change's latest version was kept from the team for what it held, and not for a mark on the change. */
function wasKeptBack(state: State, { id }: Change): boolean {
  const record = versionsOf(state, changes.need(state, id)).at(-1)?.record;
  if (record === undefined) return false;
  const files = changeFiles.get(state.at(record), id) ?? [];
  return restsOnDraft(state, { id }, record) || (files.length > 0 && files.every((file) => hasMark(file, LOCAL_FILE)));
}

/** A new version may let out the changes that are stacked on it. */
function tellOfStacked(draft: Draft, change: Change, occasion: Occasion): void {
  for (const above of openChangesAbove(draft, change)) {
    if (wasKeptBack(draft.at(occasion.n - 1), above)) tellOfWhole(draft, above, occasion);
    tellOfStacked(draft, above, occasion);
  }
}

function tellOfChange(draft: Draft, change: Change, events: readonly ProjectEvent[], occasion: Occasion): void {
  const { n, signed } = occasion;
  const before = changes.get(draft.at(n - 1), change.id);
  const versions = versionsOf(draft, change);
  if (before === undefined || versions.length === 0) return;
  const hasEvent = (types: ReadonlySet<string>): boolean => events.some(({ type }) => types.has(type));
  const isOwn = change.source === 'local';
  // What a mark held back may leave now.
  if (isOwn && (before.localOnly !== change.localOnly || before.attributes !== change.attributes))
    tellOfWhole(draft, change, occasion);
  const isSubmitted = isOwn && versions.at(-1)?.record === n;
  if (isSubmitted && wasKeptBack(draft.at(n - 1), change)) tellOfWhole(draft, change, occasion);
  const isAmended = hasEvent(AMENDMENTS) || (SUBMITTED.includes(change.state) && hasEvent(EXEMPTIONS));
  const isFirst = versions.length === 1 && versions[0]?.record === n;
  const hasMoved = change.history.length > before.history.length || isAmended;
  if (isOwn && hasMoved && before.state !== 'completed')
    tellOfProposal(draft, change, n, { since: isFirst ? 0 : n - 1, at: n });
  // Those that were submitted before it could not say that they are stacked on it.
  for (const above of isOwn && isFirst ? openChangesAbove(draft, change) : [])
    if (isOpenHere(above)) tellOfProposal(draft, above, n, { since: n, at: n });
  if (isSubmitted) {
    tellOfStacked(draft, change, occasion);
    for (const record of remarksOn(draft, change.id))
      if (!sharedStatements.get(draft, statedAt(draft, record).id)) tellOfStatement(draft, change, record, occasion);
  } else if (signed !== undefined && (hasEvent(REMARKS) || (change.source === 'proposed' && hasEvent(ON_PROPOSALS))))
    tellOfStatement(draft, change, n, occasion);
}

/**
 * A site hears its own notice only if a restore has lost it. If the change has no open version now, the proposal is
 * over.
 */
function withdrawLost(draft: Draft, { site, about, notice }: EventOf<'NoticeTaken'>, { n }: Occasion): void {
  if (site !== ownSite(draft) || about !== 'proposal') return;
  const { body }: NoticeOf<'proposal'> = JSON.parse(notice.text);
  const change = changes.get(draft, body.change);
  if (change?.source !== 'local' || (isOpenHere(change) && versionsOf(draft, change).length > 0)) return;
  const withdrawal = { kind: 'withdrawal', token: withdrawalToken(body.change) } as const;
  announce(draft, n, { kind: 'own-notice', at: n, about: 'body', body: withdrawal });
}

export function tellOfChanges(draft: Draft, events: readonly ProjectEvent[], occasion: Occasion): void {
  const [first] = events;
  const isRelayed = first?.type === 'NoticeTaken';
  if (isRelayed) withdrawLost(draft, first, occasion);
  for (const event of isRelayed ? events : []) {
    if (event.type !== 'CommentAdded') continue;
    const path = event.place?.path ?? sharedStatements.get(draft, event.replyTo)?.path ?? null;
    sharedStatements.set(draft, [occasion.id], { path });
  }
  const named = events.flatMap((event) => ('change' in event && !('file' in event) ? event.change : []));
  for (const id of new Set(named)) {
    const change = changes.need(draft, id);
    const isQuiet = change.source !== 'local' && occasion.signed === undefined;
    if (!isQuiet) tellOfChange(draft, change, events, occasion);
  }
}
