// Resolves includes along a search path. This is redone on each run, so a new header that shadows another is noticed.
import { dirname, resolve } from 'node:path';
import { COMPUTED } from '../../protocols/gbs/includes.js';
import { type Digest, type Digests, hashOf } from './digests.js';
import { directoriesIn, filesIn } from './files.js';

/** How many levels below each search directory are searched for a computed include. */
const COMPUTED_DEPTH = 3;

function headersBelow(directory: string, depth: number): string[] {
  const here = filesIn(directory).filter((name) => /\.(h\w*|inc|inl|def|tcc)$/i.test(name));
  const below = depth > 0 ? directoriesIn(directory) : [];
  return [
    ...here.map((name) => `${directory}/${name}`),
    ...below.flatMap((name) => headersBelow(`${directory}/${name}`, depth - 1)),
  ];
}

/** Memoises digests. Discard the result whenever headers may have changed. */
export function rememberDigests(digests: Digests): (path: string) => Digest | undefined {
  const known = new Map<string, Digest | undefined>();
  return (path) => {
    if (!known.has(path)) known.set(path, digests.of(path));
    return known.get(path);
  };
}

export class Headers {
  readonly #digestOf: (path: string) => Digest | undefined;
  readonly #searchPath: readonly string[];
  readonly #resolved = new Map<string, readonly string[]>();
  readonly #closures = new Map<string, string>();

  constructor(digestOf: (path: string) => Digest | undefined, searchPath: readonly string[]) {
    this.#digestOf = digestOf;
    this.#searchPath = searchPath;
  }

  #resolve(include: string, from: string): readonly string[] {
    const key = `${from}\0${include}`;
    let paths = this.#resolved.get(key);
    if (paths) return paths;
    const folders = include.startsWith('<') ? this.#searchPath : [from, ...this.#searchPath];
    if (include === COMPUTED) paths = folders.flatMap((folder) => headersBelow(folder, COMPUTED_DEPTH));
    else {
      const candidates = folders.map((folder) => resolve(folder, include.slice(1)));
      paths = candidates.filter((path) => this.#digestOf(path));
      // A header that includes its own name, as with #include_next, also depends on the headers that it shadows.
      const wraps = this.#digestOf(paths[0] ?? '')?.includes.some((name) => name.slice(1) === include.slice(1));
      if (!wraps) paths = paths.slice(0, 1);
    }
    this.#resolved.set(key, paths);
    return paths;
  }

  /** Returns one hash of every file that `include` brings in transitively. `from` is the including file's directory. */
  closure(include: string, from: string): string {
    const key = `${from}\0${include}`;
    let hash = this.#closures.get(key);
    if (hash !== undefined) return hash;
    const reached = new Set(this.#resolve(include, from));
    let text = '';
    for (const path of reached) {
      const digest = this.#digestOf(path);
      text += `${path}\0${digest?.hash}\0`;
      for (const next of digest?.includes ?? [])
        for (const found of this.#resolve(next, dirname(path))) reached.add(found);
    }
    hash = text && hashOf(text);
    this.#closures.set(key, hash);
    return hash;
  }
}
