// What the sites of a team tell each other. A notice is JSON that its site signs; docs/formats.md lists the kinds.
import { z } from 'zod';
import type { Evidence } from '../model/evidence.js';
import { ACCOUNT_KINDS, ACTIONS, CHANGE_STATES, OUTCOMES, ROLES, STANDINGS, TEST_KINDS } from '../model/types.js';
import { marked } from './marks.js';
import * as part from './parts.js';

const { accountId, branchId, changeId, hash, label, list, number, publicKey, text, uuid, MAX_FILES } = part;
const time = z.int().min(0);
const signature = z.string().max(200);
const accounts = list(accountId, MAX_FILES);

const kind = <const Kind extends string, Fields extends z.ZodRawShape>(name: Kind, fields: Fields) =>
  z.strictObject({ kind: z.literal(name), ...fields });

export const stewardship = z.strictObject({ number: number.min(1), site: publicKey });
export const member = z.strictObject({ site: publicKey, name: label, logs: list(part.logId), dismissed: z.boolean() });
/** `pinned` means that its certificate is its own, and is checked against its key. */
export const address = z.strictObject({ url: z.string().max(500), pinned: z.boolean() });
export const owner = z.strictObject({ account: accountId, name: text });
export const removal = z.strictObject({ id: uuid, by: accountId, site: publicKey, time });

export const person = z.strictObject({
  home: publicKey,
  kind: z.enum(ACCOUNT_KINDS).nullable(),
  profile: text.nullable(),
  described: time,
  removals: list(removal),
  undone: list(uuid),
  same: list(accountId),
});

export const signedAct = z.strictObject({ site: publicKey, text: z.string().max(65_536), key: publicKey, signature });

/** The texts that a statement can name. The rules check the rest of it. */
const statedTexts = z.object({
  command: z.object({ text: text.optional(), reason: text.optional(), link: text.nullable().optional() }),
});

const proposedFile = z.strictObject({
  file: part.fileId,
  action: z.enum(ACTIONS),
  ...part.fileState,
  origin: part.origin.extend({ blob: part.contents }).nullable(),
});

const runs = z.strictObject({
  builds: list(z.tuple([label, z.boolean()]) as z.ZodType<readonly [string, boolean]>),
  tests: list(
    z.tuple([z.enum(TEST_KINDS), label, z.string().max(4000), z.enum(OUTCOMES)]) as z.ZodType<
      Evidence['tests'][number]
    >,
    MAX_FILES,
  ),
  regression: list(label),
});

export const proposal = kind('proposal', {
  change: changeId,
  branch: branchId,
  named: z.strictObject({ site: publicKey, number }),
  takeovers: number,
  /** When its latest version was submitted, which identifies that version at every site. */
  version: time,
  state: z.enum(CHANGE_STATES),
  developer: accountId.nullable(),
  developers: accounts,
  reviewers: accounts,
  approval: z.strictObject({ reviewers: accounts, carried: z.boolean() }).nullable(),
  requests: list(z.strictObject({ account: accountId, by: accountId })),
  after: changeId.nullable(),
  /** Its transitions since the notice before. */
  steps: list(
    z.strictObject({ what: z.string().regex(/^\w{1,40}$/), time, who: part.actor, reason: part.reason }),
    MAX_FILES,
  ),
  /** Absent while it is in development, where these are a draft. */
  terms: z
    .strictObject({
      uuid,
      ...part.description,
      exemptions: part.exemptions,
      waiver: text.nullable(),
      architectures: list(label).nullable(),
    })
    .optional(),
  /** Present with each new version. */
  content: z.strictObject({ files: list(proposedFile, MAX_FILES), runs, isPartial: z.boolean() }).optional(),
});

const body = z.discriminatedUnion('kind', [
  kind('site', { member, owner: owner.nullable(), by: accountId }),
  kind('address', { address }),
  kind('steward', { steward: stewardship, by: accountId, isClaimed: z.boolean() }),
  kind('rules', {
    steward: stewardship,
    branch: branchId,
    sequence: number,
    staff: list(z.strictObject({ account: accountId, role: z.enum(ROLES), inherited: z.boolean() }), MAX_FILES),
    /** The removals of these people that the steward knew of. One that it did not know of outweighs the role. */
    removals: list(uuid, MAX_FILES),
    settings: part.settings,
    selfReviewIsProvisional: z.boolean(),
    /** The administrator's command that led to this, if one did. */
    act: signedAct.nullable(),
  }),
  kind('person', {
    account: accountId,
    name: text,
    person,
    keys: list(
      z.strictObject({ key: publicKey, held: z.boolean(), vouchedBy: part.actor, revoked: z.boolean() }),
      MAX_FILES,
    ),
  }),
  proposal,
  /** A proposal has become local-only. The token tells nothing to a site that never had it. */
  kind('withdrawal', { token: uuid }),
  kind('statement', {
    act: signedAct.extend({ text: marked(signedAct.shape.text, { json: statedTexts }) }),
    /** The change, by its id at its first home or by its change set. */
    change: changeId.nullable(),
    changeSet: hash.nullable(),
    version: time.nullable(),
    /** It is about the content that was integrated. */
    isFinal: z.boolean(),
    /** How often the change had been taken over. Null if the statement needs no ruling. */
    takeovers: number.nullable(),
    /** For a comment, its place in the discussion. */
    order: time,
    /** For a check, the failures under that name that its site had seen. */
    replaces: list(uuid, MAX_FILES),
  }),
  kind('ruling', { statement: uuid, standing: z.enum(STANDINGS) }),
  kind('erasure', { erased: hash, reason: text, by: part.actor }),
]);

/** `time` and `record` are those of the record, in the log of `site`, that it tells of. */
export const noticeSchema = z.strictObject({ v: z.literal(1), team: uuid, site: publicKey, time, record: time, body });

export const signedNotice = z.strictObject({ text: marked(z.string(), { json: noticeSchema }), signature });

export type Notice = z.infer<typeof noticeSchema>;
export type NoticeKind = Notice['body']['kind'];
export type BodyOf<Kind extends NoticeKind> = Extract<Notice['body'], { kind: Kind }>;
export type NoticeOf<Kind extends NoticeKind> = Omit<Notice, 'body'> & { body: BodyOf<Kind> };
export type SignedNotice = z.infer<typeof signedNotice>;
