// What each open branch should hold, worked out from the accepted commands and with none of the product's code.
import { TRUNK } from '../formats/api-client.mjs';

const clash = (one: string, other: string) => `${one}/`.startsWith(`${other}/`) || other.startsWith(`${one}/`);

/**
 * Contents are one line, so two edits merge only if one renames and the other rewrites. Whichever was made later
 * then gives each half.
 */
function merged(one, other) {
  if (one === undefined) return other;
  const { path, namedAt } = one.namedAt > other.namedAt ? one : other;
  const { blob, writtenAt } = one.writtenAt > other.writtenAt ? one : other;
  return { path, namedAt, blob, writtenAt };
}

export class Model {
  /** `own` maps the UUID of a file to its version there. A removed file has no blob. */
  branches = new Map([[TRUNK, { parent: null, own: new Map(), deltas: new Map() }]]);
  /** The open changes. Their `edits` are like `own`, and null makes a file transparent. */
  changes = new Map();
  /** Paths that a delta has removed or renamed, to be used again. */
  freedPaths = [];
  deltaNames = new Set();
  erased = new Set();
  #clock = 0;

  /** A branch sees those files of its parent that it has no version of, unless one of its own is in the way. */
  filesOn(id: string) {
    const { parent, own, pinned } = this.branches.get(id);
    const live = [...own].filter(([, { blob }]) => blob !== null);
    const above = [...(pinned ?? (parent === null ? [] : this.filesOn(parent)))];
    const shows = ([file, { path }]) => !own.has(file) && !live.some(([, mine]) => clash(mine.path, path));
    return new Map([...above.filter(shows), ...live]);
  }

  /** Maps each path to the hash of its contents. */
  baseline(id: string) {
    return new Map([...this.filesOn(id).values()].map(({ path, blob }) => [path, blob]));
  }

  /** `id` is the command's, and `look` asks the site about its change, for the UUIDs and numbers that the site chose. */
  async accept(command, id: string, look, isRecorded: boolean) {
    const { type, branch, change } = command;
    if (type === 'OpenBranch') this.#open(command);
    if (type === 'RemoveBranch') this.#close(branch);
    if (type === 'EraseBlob') this.erased.add(command.erased);
    if (type === 'NameDelta') this.deltaNames.add(command.label);
    if (type === 'CreateChange' || type === 'DeliverChange')
      this.changes.set(id, { branch, below: command.after, past: command.past, edits: new Map() });
    if (type === 'UndoBeginDevelop' || type === 'DeliverVersion') this.changes.get(change)?.edits.clear();
    if (command.put) this.#edit({ ...command, change: change ?? id }, (await look()).files);
    if (type === 'BeginRestack' && isRecorded) this.#restack(this.changes.get(change));
    if (type === 'ImportChange') this.#import(command, (await look()).delta);
    if (type === 'PassIntegrate') this.#integrate(change, (await look()).delta);
    if (type === 'RemoveChange' || type === 'PassIntegrate') this.changes.delete(change);
  }

  #open({ branch, parent, fromDelta }) {
    const pinned = this.branches.get(parent).deltas.get(fromDelta);
    this.branches.set(branch, { parent, pinned, own: new Map(), deltas: new Map() });
  }

  #close(id: string) {
    this.branches.delete(id);
    for (const [child, { parent }] of this.branches) if (parent === id) this.#close(child);
  }

  #version(was, { path, blob }) {
    const now = ++this.#clock;
    const namedAt = was?.path === path ? was.namedAt : now;
    const writtenAt = was?.blob === blob ? was.writtenAt : now;
    return { path, namedAt, blob, writtenAt, was };
  }

  /** What the change had left as it was now comes from its new base. */
  #restack(change) {
    for (const [file, version] of change.edits) {
      const base = this.#baseOf(change, file);
      if (!version?.was || !base) continue;
      const { path, namedAt } = version.path === version.was.path ? base : version;
      const { blob, writtenAt } = version.blob === version.was.blob ? base : version;
      change.edits.set(file, { path, namedAt, blob, writtenAt, was: base });
    }
  }

  /** The version that a change starts from, which may be that of an open change below it. */
  #baseOf({ branch, below }, file: string) {
    const lower = this.changes.get(below);
    return lower ? (lower.edits.get(file) ?? this.#baseOf(lower, file)) : this.filesOn(branch).get(file);
  }

  #edit({ change: id, put, drop = [] }, files) {
    const change = this.changes.get(id);
    for (const file of drop) change.edits.delete(file);
    for (const edit of put) {
      const file = edit.file ?? files.find(({ path, blob }) => path === edit.path && blob === edit.blob)?.file;
      if (edit.action === 'insulate') change.edits.delete(file);
      else
        change.edits.set(file, edit.action === 'transparent' ? null : this.#version(this.#baseOf(change, file), edit));
    }
  }

  #import({ branch, files, transparent = [], ends }, delta: number) {
    const present = [...this.filesOn(branch)];
    const edits = files.map((edit) => {
      const [file = edit.file, was] = present.find(([, { path }]) => path === (edit.from ?? edit.path)) ?? [];
      return [file, this.#version(was, edit)];
    });
    if (ends) this.#end(ends, delta);
    this.#advance(branch, [...edits, ...transparent.map((file) => [file, null])], delta);
  }

  #integrate(id: string, delta: number) {
    if (this.branches.has(id)) this.#end(id, delta);
    else this.#advance(this.changes.get(id).branch, this.changes.get(id).edits, delta);
  }

  #end(id: string, delta: number) {
    const { parent, own } = this.branches.get(id);
    this.#advance(parent, own, delta);
    this.#close(id);
  }

  #advance(id: string, edits, delta: number) {
    const { own, deltas } = this.branches.get(id);
    const before = this.baseline(id);
    for (const [file, version] of edits) {
      if (version === null) own.delete(file);
      else own.set(file, merged(own.get(file), version));
    }
    const after = this.baseline(id);
    this.freedPaths.push(...[...before.keys()].filter((path) => !after.has(path)));
    deltas.set(delta, this.filesOn(id));
  }
}
