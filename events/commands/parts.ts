// The pieces that commands are made of, with their limits.
import { z } from 'zod';
import { HEX_32_BYTES } from '../hash.js';
import { UUID_FORM } from '../ids.js';
import { CONFLICT_KINDS, type FileConflict } from '../merge/conflict.js';
import { BRANCH_LABEL } from '../model/branch-names.js';
import type { Dossier, FullReceipt } from '../model/dossier.js';
import type { ChangeSet, Revision, Settings } from '../model/types.js';
import {
  ACTIONS,
  CAUSES,
  CHECK_NAME,
  CHECK_POINTS,
  DELIVERY_KINDS,
  DEVELOP_END_ACTIONS,
  GATES,
  MODES,
  RECEIPT_REVIEWS,
  ROLES,
  SELF_REVIEW,
  USAGES,
} from '../model/types.js';
import { pathFault } from '../paths.js';
import { addedIn, marked } from './marks.js';

export const MAX_FILES = 1_000_000;
const MAX_NUMBER = 999_999_999;

/** A digest. For a blob's hash use `text` or `contents`, so that the blob is verified, replicated and erasable. */
export const hash = z.string().regex(HEX_32_BYTES).brand<'Hash'>();
/** The random part of an invitation. A log holds only its hash. */
export const secret = z.string().regex(HEX_32_BYTES);
export const publicKey = z.string().regex(HEX_32_BYTES).brand<'PublicKey'>();
export const text = marked(hash, { blob: 'text' }).brand<'TextRef'>();
export const contents = marked(hash, { blob: 'contents' });
export const uuid = z.string().regex(UUID_FORM).brand<'Uuid'>();
export const changeId = uuid.brand<'ChangeId'>();
export const branchId = uuid.brand<'BranchId'>();
export const fileId = uuid.brand<'FileId'>();
export const logId = uuid.brand<'LogId'>();
export const accountId = z.string().regex(UUID_FORM).brand<'AccountId'>();
/** An account, or the site itself. */
export const actor = z.string().max(64).brand<'AccountId'>();
export const number = z.int().min(0).max(MAX_NUMBER);
export const reason = text.optional();
/** Read-only in its type only. A frozen array is slower, and deoptimises the code that handles it. */
export const list = <Item extends z.ZodType>(
  item: Item,
  most = 1000,
): z.ZodType<readonly z.output<Item>[], readonly z.input<Item>[]> => z.array(item).max(most);
export const branchLabel = z.string().regex(BRANCH_LABEL, 'is not a name that a branch can have');
export const label = z.string().regex(/^[^\p{Cc}]{1,200}$/u, 'must be 1 to 200 characters on one line');
export const checkName = z.string().regex(CHECK_NAME, 'must be 1 to 100 letters, digits or any of _ : . / + -');

export const path = z.string().check(({ value, issues }) => {
  const fault = pathFault(value);
  if (fault !== undefined)
    issues.push({ code: 'custom', input: value, message: `${JSON.stringify(value.slice(0, 200))} ${fault}` });
});

export const fileState = {
  path,
  mode: z.enum(MODES),
  usage: z.enum(USAGES),
  attributes: list(z.tuple([z.string().max(1000), z.string().max(65_536)]) as z.ZodType<readonly [string, string]>),
  blob: contents.nullable(),
};

export const revision: z.ZodType<Revision> = z.strictObject({
  file: fileId,
  ...fileState,
  parents: list(hash),
  depth: addedIn(2, number.min(1).optional()),
});

export const origin = z.strictObject({
  path,
  mode: z.enum(MODES),
  blob: contents.nullable(),
  heads: list(hash),
  edit: number,
  writer: uuid,
});

/** The line that a comment is about, or the lines up to `lastLine`. */
export const place = z.strictObject({
  path,
  line: number,
  side: z.enum(['old', 'new']),
  lastLine: addedIn(2, number.optional()),
});

const choice = z.strictObject({ path: path.optional(), mode: z.enum(MODES).optional(), blob: contents.optional() });

const fileConflict: z.ZodType<FileConflict> = z.strictObject({
  kind: z.enum(CONFLICT_KINDS),
  path,
  ours: choice.nullable(),
  theirs: choice.nullable(),
  marks: list(z.strictObject({ line: hash, allowed: number }), 100).optional(),
});

export const fileEdit = z.strictObject({
  /** If null, the file gets the first unused UUID derived from its path and contents. */
  file: fileId.nullable(),
  action: z.enum(ACTIONS),
  ...fileState,
  origin: origin.refine(({ blob }) => blob !== null, 'an origin has contents').nullable(),
  merged: list(hash).optional(),
  sent: revision.optional(),
  conflicts: addedIn(2, list(fileConflict, 10).optional()),
});

export const description = {
  brief: text,
  description: text,
  attributes: text.nullable(),
  author: text.nullable(),
  cause: z.enum(CAUSES),
};

/** What came with a change that arrived in a file. No rule reads it. */
export const delivery = z.strictObject({
  kind: z.enum(DELIVERY_KINDS),
  /** JSON: its version, what it waits for, and what the sender says of its people. */
  summary: text,
  /** JSON: its files as they arrived. */
  listing: contents,
});

export const exemptions = z.strictObject({ test: z.boolean(), baseline: z.boolean(), regression: z.boolean() });

export const settings: z.ZodType<Settings> = z.strictObject({
  developerMayReview: z.boolean(),
  developerMayIntegrate: z.boolean(),
  reviewerMayIntegrate: z.boolean(),
  developersMayCreateChanges: z.boolean(),
  defaultTestExemption: z.boolean(),
  defaultRegressionExemption: z.boolean(),
  minimumChangeNumber: number.min(1),
  minimumBranchNumber: number,
  reuseChangeNumbers: z.boolean(),
  skipUnlucky: z.boolean(),
  developEndAction: z.enum(DEVELOP_END_ACTIONS),
  newTestRequired: z.boolean(),
  requiredChecks: list(z.strictObject({ name: checkName, before: z.enum(CHECK_POINTS) })),
  emergencyRole: z.enum(['none', 'administrator', 'integrator']),
  ownersMustReview: addedIn(2, z.boolean().optional()),
  threadsMustBeResolved: addedIn(2, z.boolean().optional()),
});

export const changeSet: z.ZodType<ChangeSet> = z.strictObject({
  uuid,
  branch: branchId,
  ...description,
  revisions: list(revision, MAX_FILES),
  transparent: list(fileId, MAX_FILES),
  needs: list(hash, MAX_FILES),
  takes: list(hash, MAX_FILES),
  endsBranch: branchId.nullable(),
});

export const pinnedFiles = list(z.strictObject({ file: fileId, heads: list(hash) }), MAX_FILES);

/** Waiting changes, each with the completed change that holds its work already. */
export const absorbed = list(z.strictObject({ change: changeId, into: changeId }), MAX_FILES);

const act = z.object({ signer: number, time: z.int(), text: z.string(), signature: z.string().max(200) });

const dossier: z.ZodType<Dossier> = z.object({
  digest: hash,
  content: hash,
  inputs: z
    .object({
      unusual: list(z.tuple([number, z.enum(['create', 'modify', 'remove']), path.nullable()]), MAX_FILES),
      // Their contents are only named, and do not travel.
      others: list(
        z.object({
          ...fileState,
          blob: hash.nullable(),
          action: z.enum(['insulate', 'transparent']),
          from: path.nullable(),
        }),
      ),
    })
    .nullable(),
  carried: list(hash),
  partial: list(hash),
  exemptions,
  byDefault: exemptions,
  waiver: text.nullable(),
  emergency: z.object({ reason: text, gates: list(z.enum(GATES)) }).nullable(),
  openThreads: number,
  developers: list(accountId),
  people: list(z.object({ account: accountId, name: text })),
  signers: list(z.object({ account: accountId, key: publicKey, held: z.boolean(), vouchedBy: actor, site: publicKey })),
  acts: list(act),
  grants: list(z.object({ account: accountId, role: z.enum(ROLES), act: act.optional() })),
});

/** Rules version 1 let a receipt have any further fields, so a malformed one reads as absent. */
const ifWellFormed = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);

export const MAX_RECEIPT_LENGTH = 65_536;

export const receipt: z.ZodType<FullReceipt> = z.object({
  v: z.literal(1),
  site: publicKey,
  changeSet: hash,
  tree: hash,
  review: z.enum(RECEIPT_REVIEWS),
  built: z.boolean(),
  exemptions,
  record: z.int(),
  time: z.int(),
  people: list(z.object({ role: z.enum(ROLES), name: text, time: ifWellFormed(z.int()) })),
  origin: ifWellFormed(z.object({ change: changeId, number, site: publicKey.optional() })),
  evidence: ifWellFormed(dossier),
  covered: ifWellFormed(z.literal(true)),
});

export const signedReceipt = z.strictObject({
  text: marked(z.string().max(MAX_RECEIPT_LENGTH), { json: receipt }),
  signature: z.string().max(200),
});

/** Whether `developerMayReview` is an administrator's choice, or lasts only until there is a second reviewer. */
export const selfReview = addedIn(2, z.enum(SELF_REVIEW).optional());

/** `until` is by that site's own clock. If it is left out, it is the time of the record. */
export const followed = z.strictObject({ site: publicKey, until: z.int().optional() });

/** A change's history as recorded by the system that it was imported from. */
export const pastTransitions = list(
  z.strictObject({ what: z.string().regex(/^\w{1,40}$/), time: z.int(), name: text, reason }),
  10_000,
);

export const command = <const Type extends string, Fields extends z.ZodRawShape>(type: Type, fields: Fields) =>
  z.strictObject({ type: z.literal(type), ...fields });

export const keyCommands = [
  command('CreateLog', { log: logId, site: publicKey, rules: z.int() }),
  addedIn(2, command('RaiseRules', { rules: z.int() })),
  command('AddKey', { account: accountId, key: publicKey, held: z.boolean(), vouchedBy: actor }),
  command('RevokeKey', { key: publicKey }),
] as const;
