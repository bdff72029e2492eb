// Ties a change's digests to its change set. Nearly all that they cover is in the change set, so only the rest is sent.
import type { Hash } from '../hash.js';
import { changeDigest, contentDigest, type DigestedFile } from '../model/digest.js';
import type { DigestInputs, Dossier, OtherFile } from '../model/dossier.js';
import type { ChangeFile, ChangeSet, Revision } from '../model/types.js';
import { sameState, stateOf } from './revision.js';

/** A file's own revision is its last. */
const lastRevisions = ({ revisions }: ChangeSet): Revision[] => [
  ...new Map(revisions.map((revision) => [revision.file, revision])).values(),
];

function plainStep({ blob, parents, path }: Revision): [action: 'create' | 'modify' | 'remove', from: string | null] {
  if (blob === null) return ['remove', path];
  return parents.length === 0 ? ['create', null] : ['modify', path];
}

export function digestInputsOf(set: ChangeSet, files: readonly ChangeFile[]): DigestInputs {
  const byId = new Map(files.map((file) => [file.file, file]));
  const unusual = lastRevisions(set).flatMap((revision, index): DigestInputs['unusual'] => {
    const file = byId.get(revision.file);
    if (file === undefined || file.action === 'insulate' || file.action === 'transparent') return [];
    const [action, from] = plainStep(revision);
    const own = file.origin?.path ?? null;
    return file.action === action && own === from ? [] : [[index, file.action, own]];
  });
  const others = files.flatMap(({ action, origin, ...file }): OtherFile[] =>
    action === 'insulate' || action === 'transparent' ? [{ ...stateOf(file), action, from: origin?.path ?? null }] : [],
  );
  return { unusual, others };
}

export function digestsFrom(
  set: ChangeSet,
  { unusual, others }: DigestInputs,
  terms: Pick<Dossier, 'exemptions' | 'waiver'>,
): { digest: Hash; content: Hash } {
  const steps = new Map(unusual.map(([index, ...step]) => [index, step]));
  const cleared = others.filter(({ action }) => action === 'transparent');
  const isCleared = (revision: Revision): boolean =>
    set.transparent.includes(revision.file) && cleared.some((other) => sameState(other, revision));
  const revised = lastRevisions(set).flatMap((revision, index) => {
    if (isCleared(revision)) return [];
    const [action, from] = steps.get(index) ?? plainStep(revision);
    return { ...stateOf(revision), action, from };
  });
  const files = [...revised, ...others].map(
    ({ from, ...file }): DigestedFile => ({ ...file, origin: from === null ? null : { path: from } }),
  );
  return { digest: changeDigest(terms, files), content: contentDigest(files) };
}
