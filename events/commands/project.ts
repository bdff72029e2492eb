// Every command that a project's log accepts. docs/formats.md lists them.
import { z } from 'zod';
import { GATES, OUTCOMES, ROLES, TEST_KINDS } from '../model/types.js';
import { keepGitHistory, receiveGitHistory } from './git.js';
import { addedIn } from './marks.js';
import * as part from './parts.js';
import { peerCommands, peerSiteCommands } from './peers.js';
import { teamCommands, teamSiteCommands } from './team.js';

const { command, hash, publicKey, text, contents, uuid, number, reason, list, label, description, MAX_FILES } = part;
const { changeId: change, branchId: branch, fileId, accountId } = part;
const step = <const Type extends string>(type: Type) => command(type, { change, reason });
/** What a build or test ran on: the change's own content, and the whole tree around it. */
const run = { change, content: hash, tree: hash, architecture: label, output: contents };

/** The record at which the author read what the command overwrites. It is refused if that has changed since. */
const overwrites = addedIn(2, number.optional());

const administration = [
  command('OpenTrunk', {
    details: text,
    settings: part.settings,
    selfReview: part.selfReview,
    /** The site whose project this one is made to follow. What that site had integrated by `until` needs no evidence. */
    follows: addedIn(2, part.followed.optional()),
  }),
  command('OpenBranch', {
    branch,
    parent: branch,
    number: number.optional(),
    label: addedIn(2, part.branchLabel.optional()),
    details: text,
    brief: text,
    /** Pins the branch to its parent as it was just after this delta. */
    fromDelta: number.optional(),
    past: part.pastTransitions.optional(),
    reason,
  }),
  command('RemoveBranch', { branch }),
  command('SetSettings', {
    branch,
    settings: part.settings,
    details: text,
    selfReview: part.selfReview,
    seenAt: overwrites,
  }),
  command('SetRole', {
    branch,
    account: accountId,
    role: z.enum(ROLES),
    held: z.boolean(),
    /** An inherited role is revoked here when it is revoked on the parent branch. */
    inherited: addedIn(2, z.boolean().optional()),
  }),
  command('NameDelta', { branch, delta: number, label, overwrite: z.boolean() }),
  command('TrustSite', { site: publicKey, trusted: z.boolean() }),
  command('EraseBlob', { erased: hash, reason: text }),
  command('BeginImport', {}),
  command('EndImport', {}),
  command('ImportChange', {
    branch,
    uuid,
    ...description,
    number: number.optional(),
    delta: number.optional(),
    past: part.pastTransitions,
    files: list(
      z.strictObject({
        ...part.fileState,
        usage: part.fileState.usage.optional(),
        attributes: part.fileState.attributes.optional(),
        /** The path that the file had, if it is renamed. */
        from: part.path.optional(),
        file: fileId.optional(),
        /** This version already includes all of the parent branch's edits to the file. */
        withParent: z.boolean().optional(),
        sent: addedIn(2, part.revision.optional()),
      }),
      MAX_FILES,
    ),
    transparent: list(fileId, MAX_FILES).optional(),
    /** The open branch that this change represents. Importing the change ends that branch. */
    ends: branch.optional(),
    exemptions: part.exemptions.optional(),
    architectures: list(label).optional(),
    localOnly: z.boolean().optional(),
    delivery: addedIn(2, part.delivery.optional()),
  }),
  /** Resumes an imported change in the state that it had in the old system. */
  command('ResumeChange', {
    change,
    developer: accountId,
    directory: text,
    put: list(part.fileEdit, MAX_FILES),
    developed: z.boolean(),
  }),
] as const;

/** A change as it arrives in a file, or with no `delivery`, in a push. `exemptions` are those that the sender asks for. */
const arrival = {
  ...description,
  put: list(part.fileEdit, MAX_FILES),
  exemptions: part.exemptions.partial(),
  waiver: text.nullable(),
  after: change.nullable(),
  directory: text,
  delivery: part.delivery.nullable(),
};

const development = [
  addedIn(
    2,
    command('DeliverChange', {
      ...arrival,
      branch,
      number: number.optional(),
      uuid: uuid.optional(),
      localOnly: z.boolean(),
    }),
  ),
  /** `digest` is that of the content to replace. `isNext` is false if the same version is only placed again. */
  addedIn(2, command('DeliverVersion', { ...arrival, change, digest: hash, isNext: z.boolean() })),
  command('CreateChange', {
    branch,
    ...description,
    number: number.optional(),
    uuid: uuid.optional(),
    exemptions: part.exemptions.partial().optional(),
    architectures: list(label).optional(),
    localOnly: z.boolean().optional(),
    after: change.optional(),
    /** The change that this one is a copy of. If that is local-only, so is the copy. */
    copyOf: addedIn(2, change.optional()),
    takes: list(change, 100_000).optional(),
    past: part.pastTransitions.optional(),
    reason,
  }),
  command('EditChange', {
    change,
    ...z.object(description).partial().shape,
    uuid: uuid.optional(),
    exemptions: part.exemptions.partial().optional(),
    architectures: list(label).nullable().optional(),
    localOnly: z.boolean().optional(),
    seenAt: overwrites,
  }),
  step('RemoveChange'),
  addedIn(2, step('AbandonChange')),
  addedIn(2, step('ReopenChange')),
  command('BeginDevelop', { change, directory: text, developer: accountId.optional(), reason }),
  step('UndoBeginDevelop'),
  command('ChangeOwner', { change, directory: text, developer: accountId, reason }),
  command('MoveWorkArea', { change, directory: text }),
  command('EditFiles', {
    change,
    put: list(part.fileEdit, MAX_FILES),
    drop: list(fileId, MAX_FILES),
    /** The record whose base tree the change has now merged in full. */
    mergedAt: addedIn(2, z.int().min(0).optional()),
  }),
  command('RecordBuild', { ...run, passed: z.boolean() }),
  command('RecordTests', {
    ...run,
    kind: z.enum(TEST_KINDS),
    results: list(z.strictObject({ path: z.string().max(4000), outcome: z.enum(OUTCOMES) }), MAX_FILES),
  }),
  command('RecordCheck', {
    change,
    check: part.checkName,
    passed: z.boolean(),
    content: hash,
    tree: hash,
    /** For a stacked change, the digest of the content below it. */
    basis: addedIn(2, hash.optional()),
    link: text.nullable(),
    fromBuild: z.boolean(),
  }),
  command('WaiveNewTest', { change, waiver: text.nullable() }),
  command('EndDevelop', { change, digest: hash, policyPassed: z.boolean().optional(), reason }),
  step('UndoEndDevelop'),
  addedIn(2, command('BeginRestack', { change, digest: hash })),
  addedIn(2, command('EndRestack', { change, digest: hash, policyPassed: z.boolean().optional() })),
  /** It names `content`, which a pusher knows beforehand, so that it can go in the same submission as the files. */
  addedIn(2, command('RequestTry', { change, content: hash })),
  addedIn(2, command('BeginTry', { change, digest: hash })),
  addedIn(2, command('EndTry', { change, digest: hash, policyPassed: z.boolean().optional() })),
  /** `tree` is the one that was tried. */
  addedIn(2, command('FailTry', { change, digest: hash, tree: hash, reason: text })),
] as const;

/** The record at which the actor saw the change with `digest`. */
const seenAt = addedIn(2, z.int().min(1).optional());

/** Claims a change that awaits review, in the same record as the verdict. */
const begin = addedIn(2, z.literal(true).optional());

const review = [
  step('BeginReview'),
  step('UndoBeginReview'),
  /** `enough` is the result of the project's review policy command, if it was run. */
  command('PassReview', { change, digest: hash, enough: z.boolean().optional(), begin, seenAt, reason }),
  command('SettleReview', { change, digest: hash }),
  step('UndoPassReview'),
  command('FailReview', { change, reason: text, digest: hash.optional(), begin }),
  addedIn(2, command('RequestReview', { change, reviewers: list(accountId, 100), wanted: z.boolean() })),
  command('AddComment', {
    change,
    text: text,
    digest: hash,
    place: part.place.nullable(),
    replyTo: uuid.nullable(),
    resolves: z.boolean(),
    seenAt,
  }),
] as const;

const integration = [
  command('BeginIntegrate', {
    change,
    minimum: z.boolean().optional(),
    emergency: z.strictObject({ reason: text, gates: list(z.enum(GATES)) }).optional(),
    reason,
  }),
  step('UndoBeginIntegrate'),
  command('PassIntegrate', { change, tree: hash, reason }),
  command('FailIntegrate', { change, reason: text }),
] as const;

const bySite = [
  ...part.keyCommands,
  ...peerSiteCommands,
  ...teamSiteCommands,
  receiveGitHistory,
  command('IntroduceAccount', { account: accountId, name: text }),
  addedIn(2, command('DescribeAccount', { account: accountId, profile: text })),
  command('ReceiveBranch', {
    branch,
    parent: branch,
    number,
    label: addedIn(2, part.branchLabel.optional()),
    details: text,
    brief: text,
    /** For a pinned branch, the tree of its parent that it is pinned to. */
    pinned: z.strictObject({ delta: number, tree: hash }).nullable(),
    /** In place of `pinned`: how that tree differs from the parent's present one. */
    differences: addedIn(2, part.pinnedFiles.optional()),
  }),
  command('ReceiveChangeSet', {
    changeSet: part.changeSet,
    receipts: list(part.signedReceipt),
    /** Its work may be here already, so it waits to be absorbed even if it is trusted. */
    held: addedIn(2, z.literal(true).optional()),
  }),
  addedIn(2, command('AbsorbChangeSets', { branch, absorbed: part.absorbed })),
  command('AcceptTrusted', { change }),
  command('IntegrateTrusted', { change }),
  /** `sites` are those that the account had trusted, and `claims` the changes that it was reviewing or integrating. */
  addedIn(
    2,
    command('RemoveAccount', {
      account: accountId,
      by: accountId,
      sites: list(publicKey, MAX_FILES),
      claims: list(change, MAX_FILES),
      /** Names the removal at every site of a team. */
      removal: uuid.optional(),
      /** `by` is not this site's owner, so does not take the place of a last administrator. */
      heirless: z.literal(true).optional(),
    }),
  ),
  /** The site's owner, `by`, names an administrator for a branch that has none who can write. */
  addedIn(2, command('AppointAdministrator', { branch, account: accountId, by: accountId })),
  /** After a promotion: `account` is the person who was `former` at the lost site. */
  addedIn(2, command('SucceedAccount', { account: accountId, former: accountId })),
  /** After a restore: reapplies the removals that were made since the backup. */
  addedIn(
    2,
    command('RepeatRemovals', {
      by: accountId,
      roles: list(z.strictObject({ branch, account: accountId, role: z.enum(ROLES) }), MAX_FILES),
      sites: list(publicKey, MAX_FILES),
      unpublished: list(z.strictObject({ branch, details: text }), MAX_FILES),
      erased: list(z.strictObject({ erased: hash, reason: text }), MAX_FILES),
    }),
  ),
] as const;

export const SITE_COMMANDS: ReadonlySet<string> = new Set(bySite.map((schema) => schema.shape.type.value));

export const projectCommandSchema = z.discriminatedUnion('type', [
  ...administration,
  ...development,
  ...review,
  ...integration,
  ...peerCommands,
  ...teamCommands,
  keepGitHistory,
  ...bySite,
]);

export type ProjectCommand = z.infer<typeof projectCommandSchema>;
export type CommandOf<Type extends ProjectCommand['type']> = Extract<ProjectCommand, { type: Type }>;
export type FileEdit = CommandOf<'EditFiles'>['put'][number];
