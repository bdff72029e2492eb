// The events in a project's log. A later rules version may add an event type or an optional field, but changes nothing
// else. The schemas define the events' types, and declare which fields name blobs. Stored events are not parsed with
// them: the audit verifies an event by deciding its command again.
import { z } from 'zod';
import { gitHistory, leavingCommits } from './commands/git.js';
import * as notice from './commands/notices.js';
import * as part from './commands/parts.js';
import {
  ADMISSION_GROUNDS,
  CHANGE_STATES,
  GATES,
  OUTCOMES,
  RECEIPT_REVIEWS,
  ROLES,
  STANDINGS,
  STATEMENT_KINDS,
  TEST_KINDS,
} from './model/types.js';

const {
  hash,
  publicKey,
  text,
  contents,
  uuid,
  number,
  reason,
  list,
  label,
  description,
  exemptions,
  settings,
  selfReview,
} = part;
const { changeId: change, branchId: branch, accountId: account, fileId, logId } = part;
const digest = hash;
const to = z.enum(CHANGE_STATES);
const role = z.enum(ROLES);

/** Events of several types may have the same fields. */
const event = <const Type extends string, Fields extends z.ZodRawShape>(types: Type | Type[], fields: Fields) =>
  z.object({ type: z.literal(Array.isArray(types) ? types : [types]), ...fields });

/** A step in the life of a change. */
const step = <const Type extends string, Fields extends z.ZodRawShape>(types: Type | Type[], fields: Fields) =>
  event(types, { change, reason, ...fields });

const numbered = { change, branch, number };
const run = {
  change,
  stage: z.enum(['development', 'integration']),
  content: hash,
  tree: hash,
  architecture: label,
  output: contents,
};

const policy = z.object({
  architectures: list(z.string()),
  buildCoversAll: z.boolean(),
  testCoversAll: z.boolean(),
  developEndCommand: z.boolean(),
  reviewCommand: z.boolean(),
  suite: z.boolean(),
  configDirectory: z.string().nullable(),
});

const keyEvents = [
  event('LogCreated', { log: logId, site: publicKey, rules: z.int() }),
  event('RulesRaised', { rules: z.int() }),
  event('KeyAdded', { key: publicKey, account, held: z.boolean(), vouchedBy: part.actor }),
  event('KeyRevoked', { key: publicKey }),
] as const;

const advance = z.object({
  file: fileId,
  heads: list(hash),
  merged: z.object(part.fileState).optional(),
  transparent: list(hash).optional(),
});

const administrationEvents = [
  event('AccountIntroduced', { account, name: text }),
  event('AccountDescribed', { account, profile: text }),
  event('TrunkOpened', { details: text, settings, selfReview, follows: part.followed.optional() }),
  event('BranchOpened', {
    branch,
    parent: branch,
    number,
    label: label.optional(),
    details: text,
    pinnedAt: number.nullable(),
    pinnedTree: z.object({ advances: list(advance.extend({ writer: uuid })), policy: policy.nullable() }).optional(),
  }),
  event(['BranchEnded', 'BranchRemoved'], { branch }),
  event('SettingsChanged', { branch, settings, details: text, selfReview }),
  event('RoleGranted', { branch, account, role, inherited: z.literal(true).optional() }),
  event('RoleRevoked', { branch, account, role }),
  event('AccountRemoved', { account, by: account }),
  event('AdministratorAppointed', { branch, account, by: account }),
  event('AccountSucceeded', { account, former: account }),
  event('DeltaNamed', { branch, delta: number, label, tree: hash }),
  event(['SiteTrusted', 'SiteDistrusted'], { site: publicKey }),
  event('BlobErased', { erased: hash, reason: text }),
  event(['ImportBegun', 'ImportEnded'], {}),
] as const;

const changeEvents = [
  step('ChangeCreated', {
    ...numbered,
    ...description,
    uuid,
    exemptions,
    architectures: list(label).nullable(),
    localOnly: z.boolean(),
    after: change.nullable(),
    copyOf: change.optional(),
    takes: list(change),
    /** The branch that this change represents, if any. */
    child: branch.nullable(),
    past: part.pastTransitions.optional(),
  }),
  event('ChangeReceived', { ...numbered, changeSet: hash, exemptions, to, held: z.literal(true).optional() }),
  event('ChangeImported', {
    ...numbered,
    changeSet: hash,
    past: part.pastTransitions,
    exemptions: exemptions.optional(),
    architectures: list(label).optional(),
    localOnly: z.boolean().optional(),
  }),
  event('ChangeResumed', { change, developer: account, directory: text, to, digest }),
  event('ChangeDelivered', {
    change,
    delivery: part.delivery.nullable(),
    after: change.nullable(),
    isNext: z.boolean(),
  }),
  event('ChangeDescribed', {
    change,
    ...description,
    uuid,
    architectures: list(label).nullable(),
    localOnly: z.boolean(),
  }),
  event('ExemptionsChanged', { change, exemptions, suspended: exemptions.nullable() }),
  event('NewTestWaived', { change, waiver: text.nullable() }),
  event('BaseMerged', { change, mergedAt: z.int() }),
  event('WorkAreaMoved', { change, directory: text }),
  step(['ChangeRemoved', 'DevelopBeginUndone', 'DevelopEndUndone', 'ReviewBegun', 'ReviewBeginUndone'], {}),
  step('ChangeAbandoned', {}),
  step('ChangeReopened', { to }),
  step(['DevelopBegun', 'OwnerChanged'], { developer: account, directory: text }),
  /** With `tried`, the actor ended it for its developer. */
  step('DevelopEnded', { digest, to, afterDigest: digest.nullable(), tried: z.literal(true).optional() }),
  step('ReviewPassed', { digest, to }),
  step('ReviewSettled', { digest }),
  step('ReviewAccepted', { digest, site: publicKey, ground: z.enum(ADMISSION_GROUNDS).optional() }),
  step('OwedReviewGiven', { digest, passed: z.boolean() }),
  /** Without `reviewer`, the pass was the actor's. */
  step('ReviewPassUndone', { to, reviewer: account.optional() }),
  step(['ReviewFailed', 'IntegrationUndone', 'IntegrationFailed'], { to }),
  step('IntegrationBegun', {
    changes: list(change),
    delta: number,
    minimum: z.boolean(),
    emergency: z.object({ reason: text, gates: list(z.enum(GATES)) }).nullable(),
  }),
  step('IntegrationPassed', { delta: number, review: z.enum(RECEIPT_REVIEWS), built: z.boolean() }),
] as const;

const restackEvents = [
  event('RestackBegun', {
    change,
    digest,
    /** The state that it returns to, and the passes that it had there. */
    from: to,
    review: z.object({ digest, reviewers: list(account), approved: z.boolean() }),
  }),
  event('RestackEnded', { change, digest, to, afterDigest: digest }),
  /** `from` is the content that the reviewers passed, and `digest` is its clean merge onto the new base. */
  event('ReviewCarried', { change, from: digest, digest, reviewers: list(account) }),
] as const;

const tryEvents = [
  event('TryRequested', { change, content: hash }),
  event('TryBegun', { change, digest }),
  step('TryFailed', { digest, tree: hash }),
] as const;

const fileEvents = [
  event(['FileCreated', 'FileModified', 'FileMoved', 'FileRemoved', 'FileInsulated', 'FileMadeTransparent'], {
    change,
    ...part.fileEdit.shape,
    file: fileId,
    origin: part.origin.extend({ blob: contents }).nullable(),
  }),
  event('FileWithdrawn', { change, file: fileId, path: part.path }),
] as const;

const evidenceEvents = [
  event('BuildRecorded', { ...run, passed: z.boolean() }),
  event('TestsRecorded', {
    ...run,
    kind: z.enum(TEST_KINDS),
    results: list(z.object({ path: z.string(), outcome: z.enum(OUTCOMES) })),
    /** Whether every regression test has now passed on this architecture. */
    complete: z.boolean(),
  }),
  event('CheckRecorded', {
    change,
    check: part.checkName,
    passed: z.boolean(),
    content: hash,
    tree: hash,
    link: text.nullable(),
    fromBuild: z.boolean(),
  }),
  event(['ReviewRequested', 'ReviewRequestWithdrawn'], { change, reviewer: account }),
  event('CommentAdded', {
    change,
    text,
    digest,
    place: part.place.nullable(),
    replyTo: uuid.nullable(),
    resolves: z.boolean(),
    seenAt: z.int().optional(),
    /** Set for a comment from another site. */
    order: z.int().optional(),
  }),
] as const;

const historyEvents = [
  event('ChangeSetRecorded', { change, id: hash, changeSet: part.changeSet, local: list(part.revision) }),
  event('ReceiptsAdded', { changeSet: hash, receipts: list(part.signedReceipt) }),
  event('BaselineAdvanced', {
    branch,
    delta: number,
    changes: list(change),
    advances: list(advance.extend({ writer: uuid, unchanged: z.literal(true).optional() })),
    tree: hash,
    policy: policy.nullable(),
  }),
] as const;

const absorbedEvent = event('ChangeSetsAbsorbed', {
  branch,
  absorbed: part.absorbed,
  advances: list(advance),
});

const peerEvents = [
  event(['TrustPromised', 'TrustRedeemed'], { invitation: hash }),
  event('RestoreAccepted', { site: publicKey, held: z.string(), offered: z.string() }),
  /** Names the checkpoint that the log continues from. Later records may have been lost. */
  event('LogRestored', { size: z.int(), root: hash }),
  event('MirrorPromoted', { size: z.int(), root: hash, site: publicKey }),
] as const;

/** The record's other events are this person's. */
const author = z.object({ actor: part.actor, id: uuid, time: z.int() });
const admission = { member: notice.member, owner: notice.owner.nullable(), by: account };

const teamEvents = [
  event('TeamJoined', { team: uuid, steward: notice.stewardship, members: list(notice.member), by: account }),
  event(['SiteAdmitted', 'SiteDismissed'], admission),
  event('AddressShared', { site: publicKey, address: notice.address, time: z.int() }),
  event('StewardChanged', { steward: notice.stewardship, by: account, isClaimed: z.boolean() }),
  event('RulesFollowed', { branch, steward: notice.stewardship, sequence: number, time: z.int() }),
  event('PersonUpdated', { account, person: notice.person }),
  event('AccountsMatched', { account, other: account }),
  /** `site` signed the notice, of the kind `about`. */
  event('NoticeTaken', {
    id: hash,
    site: publicKey,
    about: z.string(),
    notice: notice.signedNotice,
    author: author.optional(),
  }),
  event('ActPassed', { act: notice.signedAct, author }),
] as const;

const proposalEvents = [
  /** `change` and `number` are this site's own. `heard` is the stamp of the notice. */
  event('ProposalUpdated', {
    ...numbered,
    site: publicKey,
    heard: z.object({ time: z.int(), record: z.int() }),
    proposal: notice.proposal,
  }),
  event('ProposalWithdrawn', { change }),
  step('ChangeTakenOver', { developer: account, directory: text }),
] as const;

const statementEvents = [
  /** A verdict on another site's proposal. It has no effect until that site counts it. */
  step('VerdictStated', { digest, verdict: z.enum(['pass', 'fail', 'unpass']) }),
  event('StatementHeard', {
    change,
    site: publicKey,
    kind: z.enum(STATEMENT_KINDS),
    version: z.int().nullable(),
    reason,
    check: part.checkName.optional(),
  }),
  event('StatementRuled', { change, statement: uuid, standing: z.enum(STANDINGS) }),
] as const;

export const projectEventSchema = z.discriminatedUnion('type', [
  ...keyEvents,
  ...administrationEvents,
  ...changeEvents,
  ...restackEvents,
  ...tryEvents,
  ...fileEvents,
  ...evidenceEvents,
  ...historyEvents,
  absorbedEvent,
  event('ArrivalsAccepted', { changeSet: hash.optional(), seenAt: z.int(), reason }),
  event('GitHistoryKept', { ...gitHistory, forChange: change.optional(), site: publicKey.optional() }),
  event('GitCommitsAttached', { change, leaving: leavingCommits }),
  ...peerEvents,
  ...teamEvents,
  ...proposalEvents,
  ...statementEvents,
]);

type EventIn<Schemas extends readonly z.ZodType[]> = Readonly<z.infer<Schemas[number]>>;

export type AdministrationEvent = EventIn<typeof administrationEvents>;
export type ChangeEvent = EventIn<typeof changeEvents>;
export type RestackEvent = EventIn<typeof restackEvents>;
export type TryEvent = EventIn<typeof tryEvents>;
export type FileEvent = EventIn<typeof fileEvents>;
export type HistoryEvent = EventIn<typeof historyEvents>;
export type PeerEvent = EventIn<typeof peerEvents>;
export type TeamEvent = EventIn<typeof teamEvents>;
export type ProposalEvent = EventIn<typeof proposalEvents>;
export type StatementEvent = EventIn<typeof statementEvents>;
export type ProjectEvent = Readonly<z.infer<typeof projectEventSchema>>;
export type PastTransition = z.infer<typeof part.pastTransitions>[number];

/** The members of a union of events that can have one of these types. */
export type EventOf<Type extends ProjectEvent['type'], Event = ProjectEvent> = Event extends { type: infer Own }
  ? Type extends Own
    ? Event
    : never
  : never;
