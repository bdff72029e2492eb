// Finds the owners of a change's paths, and the reviewers that they name.
import type { Hash } from '../../events/hash.js';
import type { AccountId } from '../../events/ids.js';
import type { OwnersQuestion } from '../../events/log/machine.js';
import type { OwnersFact } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { ownedPaths, parseCodeOwners } from '../../protocols/git/code-owners.js';
import { decodeNames } from '../../protocols/text.js';
import { type BlobSource, readText } from './blobs.js';

/** GitHub's limit. */
const MAX_OWNERS_BYTES = 3 * 1024 * 1024;

export interface Owned {
  readonly paths: readonly string[];
  /** As CODEOWNERS writes them. */
  readonly names: readonly string[];
  readonly accounts: readonly AccountId[];
}

export interface Ownership {
  readonly owned: readonly Owned[];
  /** Why CODEOWNERS cannot be read. Every path then needs an owner that nobody is, so that no gate opens by accident. */
  readonly problem?: string;
}

/** Returns the file's text, or the reason that it has none. */
async function readOwnersFile(blobs: BlobSource, blob: Hash): Promise<string | Problem> {
  const size = blobs.sizeOf(blob);
  if (size === undefined) return new Problem('CODEOWNERS was erased', 'Write it again.');
  if (size > MAX_OWNERS_BYTES) return new Problem('CODEOWNERS is larger than 3 MB', 'Shorten it with wildcards.');
  const bytes = await blobs.read(blob);
  try {
    return decodeNames(bytes, 'CODEOWNERS');
  } catch (error) {
    if (error instanceof Problem) return error;
    throw error;
  }
}

export async function ownershipOf(blobs: BlobSource, { blob, paths, reviewers }: OwnersQuestion): Promise<Ownership> {
  const text = await readOwnersFile(blobs, blob);
  if (text instanceof Problem) {
    const owned = paths.length > 0 ? [{ paths, names: [], accounts: [] }] : [];
    return { owned, problem: [`${text.message}.`, ...text.hints].join(' ') };
  }
  const named = await Promise.all(
    reviewers.map(async ({ account, name }) => ({ account, handle: `@${await readText(blobs, name)}` })),
  );
  const owned = [...ownedPaths(parseCodeOwners(text), paths)].map(([{ owners }, group]) => ({
    paths: group,
    names: owners,
    accounts: named.filter(({ handle }) => owners.includes(handle)).map(({ account }) => account),
  }));
  return { owned };
}

export async function ownersFacts(blobs: BlobSource, question: OwnersQuestion): Promise<OwnersFact[]> {
  const { owned } = await ownershipOf(blobs, question);
  return owned.map(({ paths, accounts }) => ({ path: paths[0] as string, accounts }));
}
