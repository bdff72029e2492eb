// What a working day may and may not lead to. It knows who typed and deleted each token, and for which change. It knows
// nothing of merges, manifests or journals.
import { tokensIn } from './typist.js';

/** Work that was done for no change in particular, which the user may put into any. */
const ANY = 'any';

const mayHave = (owners: Set<unknown> | undefined, change: number) => owners?.has(ANY) || owners?.has(change);

export class Model {
  count = 0;
  /** For each token, the changes that may add it, and those that may remove it. */
  adders = new Map<string, Set<unknown>>();
  removers = new Map<string, Set<unknown>>();
  movers = new Map<string, Set<unknown>>();
  /** The tokens that must not be lost, and those of them that only `undo` has now. */
  wanted = new Set<string>();
  owed = new Set<string>();
  secrets = new Set<string>();
  paths = new Set(['aegis.conf']);
  remoded = new Set<string>();
  /** The change that the user is working on in each directory. Undefined if there is none, or they cannot know. */
  working = new Map<string, number | undefined>();

  allow(table, token, owner) {
    table.set(token, (table.get(token) ?? new Set()).add(owner ?? ANY));
  }

  typedInSecret() {
    this.count += 1;
    const token = `t${this.count}`;
    this.wanted.add(token);
    this.secrets.add(token);
    return token;
  }

  typed(directory) {
    const token = this.typedInSecret();
    this.secrets.delete(token);
    this.allow(this.adders, token, this.working.get(directory));
    return token;
  }

  deleted(directory, tokens) {
    for (const token of tokens) {
      this.wanted.delete(token);
      this.allow(this.removers, token, this.working.get(directory));
    }
  }

  /** A move deletes lines in one place, and adds them in another. */
  moved(directory, path, tokens) {
    this.named(path);
    for (const token of tokens)
      for (const table of [this.adders, this.movers]) this.allow(table, token, this.working.get(directory));
  }

  /** If the user discards the new name of a file that they moved, only its removal is left. */
  discarded(tokens) {
    for (const token of tokens.filter((each) => this.movers.has(each))) {
      for (const owner of this.movers.get(token)) this.allow(this.removers, token, owner);
      this.owed.add(token);
    }
  }

  /** A change may hold half of its move while the new name is not added yet, but not once it is submitted. */
  mayRemove(token, { number, state }) {
    const movers = this.movers.get(token);
    const isUnfinished = state === 'being_developed' || state === 'abandoned';
    return mayHave(this.removers.get(token), number) || movers?.has(ANY) || (isUnfinished && movers?.has(number));
  }

  named(path) {
    this.paths.add(path);
  }

  changedMode(path, tokens) {
    for (const each of [path, ...tokens]) this.remoded.add(each);
  }

  /** The user has taken a change's work out of it, so that work may go into another. */
  release(change) {
    for (const owners of [...this.adders.values(), ...this.removers.values(), ...this.movers.values()])
      if (owners.has(change)) owners.add(ANY);
  }

  /** The user has accepted a file in conflict as it stands, whoever wrote it. */
  accepted(directory, path, text) {
    this.changedMode(path, tokensIn(text));
    this.moved(directory, path, tokensIn(text));
  }

  /** Returns the tokens that have gone missing. If the user asked to discard work, `undo` owes them instead. */
  missing(present: Set<string>, { mayDiscard }) {
    const gone = [...this.wanted].filter((token) => !present.has(token) && !this.owed.has(token));
    if (!mayDiscard) return gone;
    for (const token of gone) this.owed.add(token);
    return [];
  }

  /** Returns what a change holds that its developer did not do for it. Each file has its `text` and `oldText`. */
  inventions({ number, state, files }) {
    const faults = [];
    const before = new Set(files.flatMap(({ oldText }) => tokensIn(oldText)));
    const after = new Set(files.flatMap(({ text }) => tokensIn(text)));
    const isSettled = files.every(({ conflicts }) => !conflicts);
    for (const { path, text, oldText, mode, origin, blob, conflicts } of files) {
      for (const token of tokensIn(text)) {
        if (this.secrets.has(token)) faults.push(`the ignored ${token} is in ${path}`);
        else if (isSettled && !before.has(token) && !mayHave(this.adders.get(token), number))
          faults.push(`it adds ${token} to ${path}`);
      }
      for (const token of tokensIn(oldText))
        if (!after.has(token) && !this.mayRemove(token, { number, state })) faults.push(`it removes ${token}`);
      if (blob === null || conflicts) continue;
      if (isSettled && !this.paths.has(path)) faults.push(`nobody made ${path}`);
      if (/^(<<<<<<<|=======|>>>>>>>)/m.test(text) && state !== 'abandoned')
        faults.push(`${path} has marks, and no conflict`);
      const isRemoded = mode !== 'symlink' && origin && origin.mode !== 'symlink' && origin.mode !== mode;
      const isNewFile = !tokensIn(oldText).some((token) => after.has(token));
      if (
        isRemoded &&
        !isNewFile &&
        ![path, origin.path, ...tokensIn(text + oldText)].some((each) => this.remoded.has(each))
      )
        faults.push(`it changes the mode of ${path}`);
    }
    return faults.map((fault) => `change ${number}: ${fault}`);
  }
}
