// The gate of a project whose owners must review. The owners are the baseline's, so a change cannot choose its own.
import { filesOf } from '../history/change-view.js';
import { fileAt } from '../history/tree.js';
import type { AccountId } from '../ids.js';
import type { Oracle, OwnersQuestion } from '../log/machine.js';
import { accountNames } from '../log/rows.js';
import { changeDigest } from '../model/digest.js';
import { branches, type Change, tips } from '../model/tables.js';
import type { OwnersFact, TreeFile } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import { passersOf } from './review.js';
import { type GateStatus, met, unmet } from './status.js';

/** In the order in which GitHub looks. Only the first that exists is read. */
const OWNERS_PATHS = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS'];

export interface OwnersInput {
  readonly owned: readonly OwnersFact[];
  readonly passers: readonly AccountId[];
}

export function ownersFileOf(state: State, { branch }: Change): TreeFile | undefined {
  const { root } = tips.need(state, branch);
  return OWNERS_PATHS.map((path) => fileAt(state, root, path)).find(Boolean);
}

/** A renamed file counts under both of its names. Undefined if the baseline names no owners. */
export function ownersQuestion(state: State, change: Change): OwnersQuestion | undefined {
  const file = ownersFileOf(state, change);
  if (file === undefined) return undefined;
  const paths = filesOf(state, change).flatMap(({ path, origin }) => [path, origin?.path ?? path]);
  const { reviewer } = branches.need(state, change.branch).staff;
  const reviewers = reviewer.map((account) => ({ account, name: accountNames.need(state, account) }));
  return { blob: file.blob, paths: [...new Set(paths)], reviewers };
}

/** A review that was accepted from a trusted site was held to that site's owners. */
export function ownersInput(state: State, change: Change, oracle: Oracle): OwnersInput | undefined {
  if (!branches.need(state, change.branch).settings.ownersMustReview || change.acceptedFrom !== null) return undefined;
  const question = ownersQuestion(state, change);
  const passers = passersOf({ change, digest: changeDigest(change, filesOf(state, change)) });
  return { owned: question === undefined ? [] : oracle.owners(question), passers };
}

export function ownersGate({ owned, passers }: OwnersInput): GateStatus {
  const refusals = owned
    .filter(({ accounts }) => !accounts.some((account) => passers.includes(account)))
    .map(({ path, accounts }): Refusal => ({ code: 'owner-needed', path, owners: accounts }));
  if (refusals.length > 0) return unmet('owners', 'missing', refusals);
  return met('owners', owned.length > 0 ? 'passed' : 'not-needed');
}
