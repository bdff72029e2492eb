// The pieces that commands are made of, with their limits.

import { z } from 'zod';
import {
  ACTIONS,
  CAUSES,
  CHECK_POINTS,
  type ChangeSet,
  DEVELOP_END_ACTIONS,
  MODES,
  RECEIPT_REVIEWS,
  type Receipt,
  type Revision,
  ROLES,
  SELF_REVIEW,
  type Settings,
  USAGES,
} from '../model/types.js';
import { pathFault } from '../paths.js';
import { addedIn, marked } from './marks.js';

export const MAX_FILES = 1_000_000;
const MAX_NUMBER = 999_999_999;

/**
 * A digest or a key. For a blob's hash use `text` or `contents`, so that the blob is verified, replicated and erasable.
 */
export const hash = z.string().regex(/^[0-9a-f]{64}$/);
export const text = marked(hash, { blob: 'text' });
export const contents = marked(hash, { blob: 'contents' });
export const uuid = z.string().regex(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);
export const number = z.int().min(0).max(MAX_NUMBER);
export const reason = text.optional();
/** Read-only in its type only. A frozen array is slower, and deoptimises the code that handles it. */
export const list = <Item extends z.ZodType>(
  item: Item,
  most = 1000,
): z.ZodType<readonly z.output<Item>[], readonly z.input<Item>[]> => z.array(item).max(most);
export const label = z.string().regex(/^[^\p{Cc}]{1,200}$/u, 'must be 1 to 200 characters on one line');
export const checkName = z
  .string()
  .regex(/^(?![0-9a-f]{64}$)[\w:./+-]{1,100}$/, 'must be 1 to 100 letters, digits or any of _ : . / + -');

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

export const revision: z.ZodType<Revision> = z.strictObject({ file: uuid, ...fileState, parents: list(hash) });

export const origin = z.strictObject({
  path,
  mode: z.enum(MODES),
  blob: contents.nullable(),
  heads: list(hash),
  edit: number,
  writer: uuid,
});

/** The line that a comment is about. */
export const place = z.strictObject({ path, line: number, side: z.enum(['old', 'new']) });

export const fileEdit = z.strictObject({
  /** If null, the file gets the first unused UUID derived from its path and contents. */
  file: uuid.nullable(),
  action: z.enum(ACTIONS),
  ...fileState,
  origin: origin.refine(({ blob }) => blob !== null, 'an origin has contents').nullable(),
  merged: list(hash).optional(),
  sent: revision.optional(),
});

export const description = {
  brief: text,
  description: text,
  attributes: text.nullable(),
  author: text.nullable(),
  cause: z.enum(CAUSES),
};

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
});

export const changeSet: z.ZodType<ChangeSet> = z.strictObject({
  uuid,
  branch: uuid,
  ...description,
  revisions: list(revision, MAX_FILES),
  transparent: list(uuid, MAX_FILES),
  needs: list(hash, MAX_FILES),
  takes: list(hash, MAX_FILES),
  endsBranch: uuid.nullable(),
});

export const receipt: z.ZodType<Receipt> = z.object({
  v: z.literal(1),
  site: hash,
  changeSet: hash,
  tree: hash,
  review: z.enum(RECEIPT_REVIEWS),
  built: z.boolean(),
  exemptions,
  record: z.int(),
  time: z.int(),
  people: list(z.object({ role: z.enum(ROLES), name: text })),
});

export const signedReceipt = z.strictObject({
  text: marked(z.string().max(65_536), { json: receipt }),
  signature: z.string().max(200),
});

/** Whether `developerMayReview` is an administrator's choice, or lasts only until there is a second reviewer. */
export const selfReview = addedIn(2, z.enum(SELF_REVIEW).optional());

/** A change's history as recorded by the system that it was imported from. */
export const pastTransitions = list(
  z.strictObject({ what: z.string().regex(/^\w{1,40}$/), time: z.int(), name: text, reason }),
  10_000,
);

export const command = <const Type extends string, Fields extends z.ZodRawShape>(type: Type, fields: Fields) =>
  z.strictObject({ type: z.literal(type), ...fields });

export const keyCommands = [
  command('CreateLog', { log: uuid, site: hash, rules: z.int() }),
  addedIn(2, command('RaiseRules', { rules: z.int() })),
  command('AddKey', { account: uuid, key: hash, held: z.boolean(), vouchedBy: z.string().max(64) }),
  command('RevokeKey', { key: hash }),
] as const;
