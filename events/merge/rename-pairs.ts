// Pairs removed files with added ones by their contents, in git's three rounds and with its thresholds.
import { compareAsBytes } from '../byte-text.js';
import { EMPTY_BLOB } from '../hash.js';
import { isRegular, type ReadBlobs, type Version } from './conflict.js';
import { type Signature, signatureOf, similarity } from './similarity.js';

const MIN_SIMILARITY = 0.5;
const MIN_SIMILARITY_BY_NAME = 0.75;
/** A piece that more files have, such as a line of a licence, suggests no candidate. This keeps the work linear. */
const MAX_HOLDERS = 50;
const MAX_CANDIDATES = 8;
const FILES_READ_AT_ONCE = 200;

type Signed<File> = Signature & { readonly file: File };

const nameOf = ({ path }: Version): string => path.slice(path.lastIndexOf('/') + 1);

function append<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return groups;
}

/** Empty files are all alike, so they are never paired. */
const inOrder = <File extends Version>(files: readonly File[]): File[] =>
  files.filter(({ blob }) => blob !== EMPTY_BLOB).sort((left, right) => compareAsBytes(left.path, right.path));

async function signed<File extends Version>(files: readonly File[], read: ReadBlobs): Promise<Signed<File>[]> {
  const found: Signed<File>[] = [];
  for (let start = 0; start < files.length; start += FILES_READ_AT_ONCE) {
    const batch = files.slice(start, start + FILES_READ_AT_ONCE);
    const blobs = await read(batch.map(({ blob }) => blob));
    for (const file of batch) {
      const bytes = blobs.get(file.blob);
      if (bytes) found.push({ ...signatureOf(bytes), file });
    }
  }
  return found;
}

class Pairing<Old extends Version, New extends Version> {
  readonly pairs = new Map<New, Old>();
  readonly used = new Set<Old>();

  private pair(target: New, source: Old): void {
    if (this.pairs.has(target) || this.used.has(source)) return;
    this.pairs.set(target, source);
    this.used.add(source);
  }

  /** Among equal files, one with the same name is preferred. */
  byEquality(sources: readonly Old[], targets: readonly New[]): void {
    const contentsOf = (file: Version): string => `${file.blob} ${isRegular(file) || file.mode}`;
    const namedOf = (file: Version): string => `${contentsOf(file)} ${nameOf(file)}`;
    const byContents = groupBy(sources.toReversed(), contentsOf);
    const byName = groupBy(sources.toReversed(), namedOf);
    const nextUnused = (stack: Old[] = []): Old | undefined => {
      let source = stack.pop();
      while (source && this.used.has(source)) source = stack.pop();
      return source;
    };
    for (const target of targets) {
      const source = nextUnused(byName.get(namedOf(target))) ?? nextUnused(byContents.get(contentsOf(target)));
      if (source) this.pair(target, source);
    }
  }

  /** A name that only one removed and one added file have. */
  byName(sources: readonly Signed<Old>[], targets: readonly Signed<New>[]): void {
    const sourcesNamed = groupBy(sources, ({ file }) => nameOf(file));
    for (const [name, [target, rival]] of groupBy(targets, ({ file }) => nameOf(file))) {
      const [source, twin] = sourcesNamed.get(name) ?? [];
      if (source && target && !twin && !rival && similarity(source, target) >= MIN_SIMILARITY_BY_NAME)
        this.pair(target.file, source.file);
    }
  }

  bySimilarity(sources: readonly Signed<Old>[], targets: readonly Signed<New>[]): void {
    const holders = new Map<number, Signed<Old>[]>();
    for (const source of sources.filter(({ file }) => !this.used.has(file)))
      for (const piece of source.pieces.keys()) append(holders, piece, source);
    const scored = targets
      .filter(({ file }) => !this.pairs.has(file))
      .flatMap((target) =>
        candidatesFor(target, holders).map((source) => ({
          target: target.file,
          source: source.file,
          score: similarity(source, target),
          sameName: Number(nameOf(source.file) === nameOf(target.file)),
        })),
      );
    scored.sort((left, right) => right.score - left.score || right.sameName - left.sameName);
    for (const { target, source, score } of scored) if (score >= MIN_SIMILARITY) this.pair(target, source);
  }
}

/** The files that have most in common with the target, judged by pieces that few files have. */
function candidatesFor<Source extends Signature>(target: Signature, holders: ReadonlyMap<number, Source[]>): Source[] {
  const shares = new Map<Source, number>();
  for (const [piece, bytes] of target.pieces) {
    const sources = holders.get(piece) ?? [];
    if (sources.length > MAX_HOLDERS) continue;
    for (const source of sources)
      shares.set(source, (shares.get(source) ?? 0) + bytes / Math.max(source.size, target.size));
  }
  const ranked = [...shares].sort((left, right) => right[1] - left[1]);
  return ranked.slice(0, MAX_CANDIDATES).map(([source]) => source);
}

/**
 * Maps each added file that is a rename to the removed file that it came from. A removed file for which `matters` is
 * false is paired only with an equal one, which needs no reading.
 */
export async function pairRenames<Old extends Version, New extends Version>(
  removed: readonly Old[],
  added: readonly New[],
  read: ReadBlobs,
  matters: (file: Old) => boolean = () => true,
): Promise<Map<New, Old>> {
  const pairing = new Pairing<Old, New>();
  pairing.byEquality(inOrder(removed), inOrder(added));
  const sources = inOrder(removed).filter((file) => !pairing.used.has(file) && isRegular(file) && matters(file));
  const targets = inOrder(added).filter((file) => !pairing.pairs.has(file) && isRegular(file));
  if (sources.length === 0 || targets.length === 0) return pairing.pairs;
  const signedSources = await signed(sources, read);
  const signedTargets = await signed(targets, read);
  pairing.byName(signedSources, signedTargets);
  pairing.bySimilarity(signedSources, signedTargets);
  return pairing.pairs;
}
