// Finds the merge base of a file in a single change: the version that it was made from.
import { EMPTY_BLOB, type Hash } from '../../events/hash.js';
import { attributeOf, revisionId } from '../../events/history/revision.js';
import type { Uuid } from '../../events/ids.js';
import { abbreviated, ancestorsIn } from '../../protocols/exchange/lineage.js';
import { applyHunks, readHunks } from '../../protocols/patch/index.js';
import { type Upload, uploadOf } from '../client/project.js';
import { EDIT_ORIGIN } from '../reader/change-attributes.js';
import { MAX_MERGED_BYTES } from '../workspace/area/comparable.js';
import { type Basis, basisAt, heldBasis, type Inquiry, isRival } from './basis.js';
import { guessedBasis } from './guess-base.js';
import type { IncomingFile } from './incoming.js';
import { newestAmong, type Version } from './past.js';
import { bytesOf } from './spool.js';

export const originNamedBy = (file: IncomingFile): string | undefined =>
  attributeOf({ attributes: file.attributes ?? [] }, EDIT_ORIGIN)?.toLowerCase();

/** Recovers the contents that the sender edited by reversing the patch. Undefined if there is no patch that applies. */
export async function unpatched({ content, patch }: IncomingFile): Promise<Upload | undefined> {
  if (!content || !patch || Math.max(content.size, patch.size) > MAX_MERGED_BYTES) return undefined;
  if (patch.size === 0) return content;
  const hunks = readHunks(await bytesOf(patch));
  const { bytes, rejected } = applyHunks(await bytesOf(content), hunks, { reverse: true, fuzz: 0 });
  return hunks.length === 0 || rejected.length > 0 ? undefined : uploadOf(bytes);
}

/** Whether a change that rests on this one came first, and brought the file with this one's edit in it. */
export function wasOvertaken({ file, arrivals }: Inquiry, uuid: Uuid | undefined): boolean {
  const id = file.revision && abbreviated(revisionId(file.revision));
  return arrivals.some(
    ({ ids, change }) =>
      (id !== undefined && ancestorsIn(ids).includes(id)) ||
      change.delivery?.waitsFor.some((awaited) => uuid !== undefined && awaited.uuid === uuid) ||
      (id === undefined && file.action === 'create' && file.from === undefined && file.patch === undefined),
  );
}

/** The version here that the input names, by its revision or by the change that wrote it. */
function namedVersion({ file, versions }: Inquiry): Version | undefined {
  const [parent, another] = file.lineage?.revision.parents ?? file.parents ?? [];
  const origin = originNamedBy(file);
  return (
    versions.find(({ id }) => id === parent && another === undefined) ??
    versions.find(({ change, isAdapted }) => origin !== undefined && change?.uuid === origin && !isAdapted)
  );
}

/** The base that has these contents. It need not be in the history here, since the sender may have merged other work. */
function basisWith(inquiry: Inquiry, blob: Hash): Basis {
  const { file, versions } = inquiry;
  const named = namedVersion(inquiry);
  const equal = [named, ...versions].filter((each) => each?.revision.blob === blob);
  // A rename here made a newer version with the same contents, which the sender has not seen.
  const version = equal.find((each) => each === named || each?.revision.path === (file.from ?? file.path)) ?? equal[0];
  const state = { ...version?.revision, ...file.lineage?.base };
  const ancestors = new Set(ancestorsIn(file.lineage?.ancestors ?? ''));
  const writers = new Set<string | undefined>(file.lineage?.writers?.map(({ uuid }) => uuid));
  const isBehind = ({ id, change, isAdapted }: Version): boolean =>
    ancestors.has(abbreviated(id)) || (!isAdapted && change !== undefined && writers.has(change.uuid));
  const parents = version ? [version] : named ? [named] : newestAmong(versions, isBehind);
  return { blobs: [blob], state, parents: parents.map(({ id }) => id) };
}

async function findBasis(inquiry: Inquiry): Promise<Basis> {
  const { file, versions, contents } = inquiry;
  const claimed = file.lineage?.base?.blob;
  const before = file.before ?? (claimed && (await contents.has(claimed)) ? undefined : await unpatched(file));
  if (before) return basisWith(inquiry, contents.add(before));
  if (claimed && (file.action === 'remove' || (await contents.has(claimed)))) return basisWith(inquiry, claimed);
  const named = namedVersion(inquiry);
  if (named) return { ...basisAt(named), state: { ...named.revision, ...file.lineage?.base } };
  if (file.action === 'create' && file.from === undefined && file.uuid !== undefined) {
    if (versions[0]?.revision.blob === null) return basisAt(versions[0]);
    const isHeld = versions.some(({ revision }) => revision.blob === inquiry.sent.blob);
    if (isHeld) return heldBasis(inquiry.sent);
    if (isRival(inquiry) || file.lineage) return { blobs: [EMPTY_BLOB] };
  }
  if (claimed || originNamedBy(file)) return { blobs: [], state: file.lineage?.base };
  return guessedBasis(inquiry);
}

/**
 * The sender's edit is applied to the project's file, as a cherry-pick is. `uuid` is the change's own. With `isAgain` the
 * user has asked for a change that may be here already, so only what differs from its completed version is new.
 */
export async function basisInChange(inquiry: Inquiry, uuid: Uuid | undefined, isAgain: boolean): Promise<Basis> {
  const { file, sent, versions } = inquiry;
  const ids = new Set(versions.map(({ id }) => id));
  if (isAgain) {
    const earlier = versions.find(({ change, isAdapted }) => uuid && change?.uuid === uuid && !isAdapted);
    if (earlier && earlier.revision.blob !== sent.blob) return basisAt(earlier);
  } else if (file.revision && ids.has(revisionId(file.revision))) return heldBasis(sent);
  else if (wasOvertaken(inquiry, uuid)) {
    const path = file.from ?? sent.path;
    return { ...heldBasis(sent), state: { ...sent, ...file.lineage?.base, path } };
  }
  const basis = await findBasis(inquiry);
  const parents = file.revision?.parents;
  return { ...basis, includesSender: parents?.every((parent) => ids.has(parent)) };
}
