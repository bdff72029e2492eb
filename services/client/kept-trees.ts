// A local cache of a remote site's trees, and of the differences between them. Both are immutable.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compareAsBytes } from '../../events/byte-text.js';
import type { TreeFile } from '../../events/model/types.js';
import { namesIfAny, readState, writeState } from '../platform/files.js';
import type { QueryArgs, QueryResult } from '../reader/project-reader.js';

const KEPT_TREES = 8;
const KEPT_STEPS = 32;

type Step = QueryArgs<'differences'>;
type Differences = QueryResult<'differences'>;

const nameOf = (root: string): string => root.replace(/\W/g, '');
const namesIn = (directory: string): string[] => namesIfAny(directory).filter((name) => name.endsWith('.json'));

function keep(directory: string, most: number, name: string, state: object): void {
  const old = namesIn(directory);
  if (old.length >= most) for (const each of old) rmSync(join(directory, each), { force: true });
  writeState(join(directory, `${name}.json`), state);
}

/** In the site's order, which is by name within each directory. */
function applied(files: readonly TreeFile[], differences: Differences): TreeFile[] {
  const changed = new Set(differences.map(({ path }) => path));
  return [...files.filter(({ path }) => !changed.has(path)), ...differences.flatMap(({ after }) => after ?? [])]
    .map((file) => ({ file, key: file.path.replaceAll('/', '\0') }))
    .sort((left, right) => compareAsBytes(left.key, right.key))
    .map(({ file }) => file);
}

export class KeptTrees {
  private readonly trees: string;
  private readonly steps: string;

  constructor(directory: string) {
    this.trees = join(directory, 'trees');
    this.steps = join(directory, 'steps');
  }

  private fileOf(root: string): string {
    return join(this.trees, `${nameOf(root)}.json`);
  }

  bytesOf(root: string): number {
    return statSync(this.fileOf(root), { throwIfNoEntry: false })?.size ?? 0;
  }

  /** A tree that is not kept is made from one that is, if their differences are known. */
  files(root: string): TreeFile[] | undefined {
    const read = (which: string) => readState<{ files: TreeFile[] }>(this.fileOf(which))?.files;
    const kept = read(root);
    if (kept) return kept;
    for (const name of namesIn(this.steps)) {
      const [from = '', to] = name.split('.');
      const differences = to === nameOf(root) ? this.differences({ from, to }) : undefined;
      const before = differences && read(from);
      if (differences && before) return this.keepFiles(root, applied(before, differences));
    }
    return undefined;
  }

  keepFiles(root: string, files: TreeFile[]): TreeFile[] {
    keep(this.trees, KEPT_TREES, nameOf(root), { files });
    return files;
  }

  differences({ from, to }: Step): Differences | undefined {
    return readState<{ differences: Differences }>(join(this.steps, `${nameOf(from)}.${nameOf(to)}.json`))?.differences;
  }

  keepDifferences({ from, to }: Step, differences: Differences): Differences {
    keep(this.steps, KEPT_STEPS, `${nameOf(from)}.${nameOf(to)}`, { differences });
    return differences;
  }
}
