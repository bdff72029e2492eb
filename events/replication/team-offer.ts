// Makes the notices that a site's outbox holds for its team, as far as today's marks let them leave.
import type { BodyOf, Notice, SignedNotice } from '../commands/notices.js';
import { SUBMITTED } from '../gates/review.js';
import type { Hash } from '../hash.js';
import { treeFileOn } from '../history/advance.js';
import { digestAt, versionsOf } from '../history/versions.js';
import type { AccountId, BranchId } from '../ids.js';
import { accountNames, keys, timeOfRecord } from '../log/rows.js';
import { contentDigest } from '../model/digest.js';
import { NO_EVIDENCE } from '../model/evidence.js';
import { markedFileCount } from '../model/marks.js';
import type { TeamNews } from '../model/replication-tables.js';
import { signedActs } from '../model/signed-acts.js';
import { branches, type Change, changeFiles, changes, checks, evidence } from '../model/tables.js';
import * as rows from '../model/team-tables.js';
import { isSubmission, ofKind } from '../model/transitions.js';
import { WHOLE_SUITE } from '../model/types.js';
import { holdingsOn, wasGrantedOn } from '../rules/staff.js';
import type { KeyPair, PublicKey } from '../signing.js';
import type { State } from '../state/store.js';
import { restsOnDraft } from '../team/drafts.js';
import { homeOf } from '../team/names.js';
import { noticeId, signNotice, withdrawalToken } from '../team/notices.js';
import { removalsOf, undoneRemovalsOf } from '../team/people.js';
import { ownSite } from '../team/sites.js';
import { statedAt } from '../team/statements.js';
import { leavingSet, neverSentBlobs } from '../way-out/change-sets.js';
import type { SiteWayOut } from '../way-out/withheld.js';

export interface NoticeItem extends Pick<Notice, 'site' | 'time' | 'record'> {
  readonly kind: 'notice';
  readonly id: Hash;
  /** Omitted if it is the peer's own. */
  readonly signed?: SignedNotice | undefined;
}

interface Outbox {
  readonly state: State;
  readonly wayOut: SiteWayOut;
}

type Own<About> = Extract<TeamNews, { about: About }>;

const isHomesOwnBusiness = ofKind('try_fail', 'integrate_begin', 'integrate_begin_undo', 'integrate_pass');

function rulesBody(then: State, at: number, id: BranchId): BodyOf<'rules'> {
  const branch = branches.need(then, id);
  const { steward, sequence } = rows.followedRules.need(then, id);
  const staff = holdingsOn(branch).map((each) => ({ ...each, inherited: !wasGrantedOn(branch, each) }));
  const removals = new Set(staff.flatMap(({ account }) => removalsOf(then, account).map((removal) => removal.id)));
  const { settings, selfReviewIsProvisional } = branch;
  const act = signedActs.get(then, at) ?? null;
  return {
    kind: 'rules',
    steward,
    branch: id,
    sequence,
    staff,
    removals: [...removals],
    settings,
    selfReviewIsProvisional,
    act,
  };
}

function personBody(then: State, account: AccountId): BodyOf<'person'> {
  const listed = (rows.keysOfAccount.get(then, account) ?? []).map((key) => {
    const { held, vouchedBy, revoked } = keys.need(then, key);
    return { key, held, vouchedBy, revoked };
  });
  const person = { ...rows.people.need(then, account), undone: undoneRemovalsOf(then, account) };
  return { kind: 'person', account, name: accountNames.need(then, account), person, keys: listed };
}

/** An earlier version may have rested on hidden work, though the present one does not. */
function mayShow({ state, wayOut }: Outbox, then: State, change: Change): boolean {
  const files = changeFiles.get(then, change.id) ?? [];
  const { parent } = branches.need(state, change.branch);
  const inherited = files.flatMap(
    ({ action, file }) => (action === 'transparent' && parent && treeFileOn(then, parent, file)) || [],
  );
  return (
    !wayOut.hasOnlyLocalFiles({ files }) &&
    wayOut.work.hiderOf(state, changes.need(state, change.id)) === undefined &&
    wayOut.work.hiderOf(then, change) === undefined &&
    !inherited.some((file) => wayOut.hiderOfEdits(file))
  );
}

function contentOf({ wayOut }: Outbox, then: State, { id }: Change): BodyOf<'proposal'>['content'] {
  const all = changeFiles.need(then, id);
  const files = wayOut.filesOf({ files: all }).map(({ merged, sent, conflicts, ...file }) => file);
  const paths = new Set([WHOLE_SUITE, ...files.map(({ path }) => path)]);
  const { builds, tests, regression } = evidence.get(then, id, contentDigest(all)) ?? NO_EVIDENCE;
  return {
    files,
    runs: { builds, tests: tests.filter(([, , path]) => paths.has(path)), regression },
    isPartial: files.length < all.length,
  };
}

function proposalBody(outbox: Outbox, { change: id, since, at, isWhole }: Own<'proposal'>): Notice['body'] | undefined {
  const { state, wayOut } = outbox;
  const then = state.at(at);
  const change = changes.need(then, id);
  const versions = versionsOf(then, change);
  const version = versions.at(-1);
  const home = homeOf(then, change);
  if (version === undefined || home === undefined) return undefined;
  const submitted = state.at(version.record);
  const last = changes.need(submitted, id);
  if (!mayShow(outbox, submitted, last)) {
    const mayBeKnown = versions.some(({ record }) => !changes.need(state.at(record), id).localOnly);
    return mayBeKnown ? { kind: 'withdrawal', token: withdrawalToken(home.change) } : undefined;
  }
  if (restsOnDraft(state, change, version.record)) {
    const isOver = change.removed || change.state === 'abandoned';
    return isOver ? { kind: 'withdrawal', token: withdrawalToken(home.change) } : undefined;
  }
  const isNew = isWhole || version.record > since || changes.need(state.at(at - 1), id).source === 'proposed';
  const { uuid, brief, description, attributes, author, cause, exemptions, waiver, architectures } = SUBMITTED.includes(
    change.state,
  )
    ? change
    : last;
  // The reason for failing an integration quotes the output of a build, which saw the whole tree.
  const mayQuote = markedFileCount.get(state) === undefined && wayOut.work.hidden.size === 0;
  const steps = change.history
    .filter(({ record }) => record > since)
    .flatMap((step) => {
      const { time, who, reason } = step;
      const makesVersion =
        !isSubmission(step) && versions.some((each) => each.record === step.record && each.what === step.what);
      if (step.name !== undefined || (isHomesOwnBusiness(step) && !makesVersion)) return [];
      const quoted = reason !== undefined && (mayQuote || step.kind !== 'integrate_fail');
      return { what: makesVersion ? 'develop_end' : step.what, time, who, ...(quoted && { reason }) };
    });
  const below = changes.get(then, change.after);
  const { developer, developers, reviewers, approval } = change;
  return {
    kind: 'proposal',
    change: home.change,
    branch: change.branch,
    named: home.named,
    takeovers: home.takeovers,
    version: version.time,
    state: change.removed ? 'abandoned' : change.state,
    developer,
    developers,
    reviewers,
    approval:
      approval?.digest === digestAt(state, change, at) && approval
        ? { reviewers: approval.reviewers, carried: approval.carried === true }
        : null,
    requests: (change.requests ?? []).map(({ account, by }) => ({ account, by })),
    after: (below && versionsOf(then, below).length > 0 && homeOf(then, below)?.change) || null,
    steps,
    ...((isNew || SUBMITTED.includes(change.state)) && {
      terms: { uuid, brief, description, attributes, author, cause, exemptions, waiver, architectures },
    }),
    ...(isNew && { content: contentOf(outbox, submitted, last) }),
  };
}

function statementBody(outbox: Outbox, { change: id, at, version }: Own<'statement'>): BodyOf<'statement'> | undefined {
  const { state, wayOut } = outbox;
  const now = changes.need(state, id);
  const { id: stated, command } = statedAt(state, at);
  const { path } = rows.sharedStatements.need(state, stated);
  const files = [at, ...versionsOf(state, now).map(({ record }) => record)].flatMap(
    (record) => changeFiles.get(state.at(record), id) ?? [],
  );
  const isOnLocalFile = files.some(
    (file) => (file.path === path || file.origin?.path === path) && wayOut.isLocal(file),
  );
  if (isOnLocalFile || !wayOut.showsChange(state, id)) return undefined;
  const needsRuling = rows.statementRecords.get(state, stated) !== undefined;
  const known = checks.get(state.at(at - 1), id) ?? [];
  return {
    kind: 'statement',
    act: signedActs.need(state, at),
    change: homeOf(state, now)?.change ?? null,
    changeSet: now.changeSet && (leavingSet(state, wayOut, now.changeSet)?.id ?? null),
    version,
    isFinal:
      command.type === 'AddComment' && now.changeSet !== null && command.digest === digestAt(state, now, Infinity),
    takeovers: needsRuling ? (rows.homes.get(state.at(at), id)?.takeovers ?? 0) : null,
    order: command.type === 'AddComment' ? rows.discussionClock.need(state.at(at), id) : 0,
    replaces: known
      .filter((each) => command.type === 'RecordCheck' && each.name === command.check && !each.passed)
      .map((each) => each.id),
  };
}

function bodyOf(outbox: Outbox, news: Extract<TeamNews, { kind: 'own-notice' }>): Notice['body'] | undefined {
  const { state, wayOut } = outbox;
  switch (news.about) {
    case 'body':
      return news.body.kind === 'erasure' && neverSentBlobs(state, wayOut).has(news.body.erased)
        ? undefined
        : news.body;
    case 'rules':
      return wayOut.work.hiderOfBranch(state, news.branch)
        ? undefined
        : rulesBody(state.at(news.at), news.at, news.branch);
    case 'person':
      return personBody(state.at(news.at), news.account);
    case 'proposal':
      return proposalBody(outbox, news);
    case 'statement':
      return statementBody(outbox, news);
  }
}

/** Undefined if the notice must stay. A peer's own notice goes back to it by name only, in case a restore has lost it. */
export function noticeItem(
  outbox: Outbox,
  key: KeyPair,
  news: TeamNews,
  peer: PublicKey | undefined,
): NoticeItem | undefined {
  const { state } = outbox;
  if (news.kind === 'relayed') {
    const signed = rows.notices.need(state, news.notice);
    const { site, time, record }: Notice = JSON.parse(signed.text);
    return { kind: 'notice', id: news.notice, site, time, record, signed: site === peer ? undefined : signed };
  }
  const body = ownSite(state.at(news.at)) === key.publicKey ? bodyOf(outbox, news) : undefined;
  if (body === undefined) return undefined;
  const stamp = { site: key.publicKey, time: timeOfRecord(state, news.at) as number, record: news.at };
  const notice: Notice = { v: 1, team: rows.team.need(state).id, ...stamp, body };
  return { kind: 'notice', id: noticeId(notice), ...stamp, signed: signNotice(key, notice) };
}
