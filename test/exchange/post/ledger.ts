// A plain model of the post, with none of the product's code. Every line that anyone writes is a unique token, so the
// model needs no merge: it only remembers who wrote and who deleted each token, and which ones a conflict put in doubt.

/** Maps each path to its text. */
export type Tree = Map<string, string>;

export const tokensIn = (text = '') => text.match(/\b(?:file|line)\d+\b/g) ?? [];
const tokensOf = (tree: Tree) => [...tree.values()].flatMap((text) => tokensIn(text));

const countIn = (tree: Tree, token: string) => tokensOf(tree).filter((each) => each === token).length;

/** A file's first line names it, whatever its path. */
const pathsOf = (tree: Tree) =>
  new Map([...tree].flatMap(([path, text]) => (text.match(/\bfile\d+\b/g) ?? []).map((name) => [name, path])));

/** What one version of a change does. */
export function effectOf(before: Tree, after: Tree) {
  const old = new Set(tokensOf(before));
  const now = new Set(tokensOf(after));
  const oldPaths = pathsOf(before);
  return {
    added: [...now].filter((token) => !old.has(token)),
    deleted: [...old].filter((token) => !now.has(token)),
    /** A tar archive can leave two copies of a moved file, and either may then be deleted. */
    thinned: [...old].filter((token) => countIn(after, token) < countIn(before, token)),
    leftPaths: [...pathsOf(after)].flatMap(([name, path]) => {
      const oldPath = oldPaths.get(name);
      return oldPath !== undefined && oldPath !== path ? [[name, oldPath]] : [];
    }),
  };
}

export class Ledger {
  /** The versions of each change, by its UUID, oldest first. */
  versions = new Map<string, ReturnType<typeof effectOf>[]>();
  /** Tokens that the settling of a conflict may have dropped, and those that it may have kept or repeated. */
  mayBeLost = new Set<string>();
  mayReturn = new Set<string>();
  /** The files that met another one in a conflict, since both had one name. */
  clashed = new Set<string>();
  #count = 0;
  /** For each site, every token that it has had, and every name of each file. */
  #pasts = new Map<string, Set<string>>();

  /** For each file, every token that it has had at any site. */
  #everIn = new Map<string, Set<string>>();

  token(kind = 'line') {
    this.#count += 1;
    return `${kind}${this.#count}`;
  }

  record(uuid: string, before: Tree, after: Tree) {
    const versions = this.versions.get(uuid) ?? [];
    this.versions.set(uuid, [...versions, effectOf(before, after)]);
  }

  doubt(tokens: Iterable<string>, { areKept = false } = {}) {
    for (const token of tokens) {
      this.mayReturn.add(token);
      if (!areKept) this.mayBeLost.add(token);
    }
  }

  noteClash(texts: string[]) {
    const names = new Set(texts.flatMap((text) => text.match(/\bfile\d+\b/g) ?? []));
    if (names.size > 1) for (const name of names) this.clashed.add(name);
  }

  /** A conflict over a whole file may be settled by undoing its removal, which any line that it ever had went with. */
  doubtWholeFiles(tokens: string[]) {
    this.doubt(tokens);
    for (const name of tokens) this.doubt(this.#everIn.get(name) ?? [], { areKept: true });
  }

  /** Whether anyone deleted it. That includes an author who took it out of the next version of a change. */
  #mayBeGone(token: string) {
    const isTakenOut = (versions) =>
      versions.some(({ added }, at) => versions[at - 1]?.added.includes(token) && !added.includes(token));
    const all = [...this.versions.values()];
    return (
      this.mayBeLost.has(token) || all.flat().some(({ thinned }) => thinned.includes(token)) || all.some(isTakenOut)
    );
  }

  /** The faults in one step of a site's baseline. */
  faultsOfStep(site: string, before: Tree, after: Tree): string[] {
    const past = this.#pasts.get(site) ?? new Set();
    const oldPaths = pathsOf(before);
    for (const token of tokensOf(before)) past.add(token);
    for (const [name, path] of oldPaths) past.add(`${name} ${path}`);
    this.#pasts.set(site, past);
    for (const tokens of [...after.values()].map((text) => tokensIn(text)))
      for (const name of tokens.filter((token) => token.startsWith('file')))
        this.#everIn.set(name, new Set([...(this.#everIn.get(name) ?? []), ...tokens]));
    const { added, deleted } = effectOf(before, after);
    const isSure = (token: string) => !this.mayReturn.has(token);
    const all = tokensOf(after);
    const movedBack = [...pathsOf(after)].filter(
      ([name, path]) => oldPaths.get(name) !== path && past.has(`${name} ${path}`),
    );
    return [
      ...deleted.filter((token) => !this.#mayBeGone(token)).map((token) => `${token} is lost`),
      ...added.filter((token) => past.has(token) && isSure(token)).map((token) => `the deletion of ${token} is undone`),
      ...all.filter((token, at) => all.indexOf(token) < at && isSure(token)).map((token) => `${token} is there twice`),
      ...movedBack.filter(([name]) => isSure(name)).map(([name, path]) => `${name} is back at ${path}`),
      ...[...after].filter(([, text]) => /^[<=>]{7}/m.test(text)).map(([path]) => `${path} has conflict marks`),
    ].map((fault) => `at ${site}, ${fault}`);
  }

  /** The faults in a tree that should hold one version of a change. */
  faultsOfVersion(uuid: string, version: number, tree: Tree): string[] {
    const { added, deleted, leftPaths } = this.versions.get(uuid)[version];
    const present = new Set(tokensOf(tree));
    const paths = pathsOf(tree);
    const isSure = (token: string) => !this.mayReturn.has(token);
    return [
      ...added.filter((token) => !present.has(token) && !this.#mayBeGone(token)).map((token) => `${token} never came`),
      ...deleted.filter((token) => present.has(token) && isSure(token)).map((token) => `${token} was never deleted`),
      ...leftPaths
        .filter(([name, path]) => paths.get(name) === path && isSure(name))
        .map(([name]) => `${name} never moved`),
    ];
  }

  /** The tokens of earlier versions that the author has taken out again by this one. */
  withdrawnBy(uuid: string, version: number): string[] {
    const versions = this.versions.get(uuid);
    const earlier = versions.slice(0, version).flatMap(({ added }) => added);
    return earlier.filter((token) => !versions[version].added.includes(token) && !this.mayReturn.has(token));
  }

  faultsAtTheEnd(tree: Tree): string[] {
    return [...this.versions].flatMap(([uuid, versions]) => this.faultsOfVersion(uuid, versions.length - 1, tree));
  }
}
