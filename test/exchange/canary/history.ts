// A random history with secrets in it. Each secret is planned from its start, so that it can be marked early or late.
import { randomUUID } from 'node:crypto';
import { EMPTY_BLOB } from '../../../events/hash.js';
import { originOf } from '../../../events/history/revision.js';
import { TRUNK } from '../../../events/model/types.js';
import { uploadOf } from '../../../services/client/project.js';
import { filesIn, specOf } from '../../../services/reader/trees.js';
import { chance } from '../../support/chance.js';

/** In the names and contents of local-only files. It never leaves. */
export const LOCAL = 'LOCALCANARY';
/** In all that hidden changes write. It leaves only with --include-hidden. */
export const HIDDEN = 'HIDDENCANARY';

const FILE_MARKS = [
  ['local-source-hide', 'true'],
  ['local-source-hide', 'true'],
  ['local_source_hide', 'true'],
  ['Local-Source-Hide', 'on'],
  ['local-source-hide', 'true '],
];
const CHANGE_MARKS = [
  ['aeget:inventory:hide', 'true'],
  ['aeget-inventory-hide', 'on'],
  ['AEGET_INVENTORY_HIDE', ' Yes'],
];
const KINDS = ['plain', 'secret', 'edit', 'edit', 'edit', 'rename', 'remove'];
const ENDINGS = ['completed', 'completed', 'completed', 'completed', 'completed', 'developing', 'review', 'abandoned'];
/** Makes a file long enough to be stored as a delta. */
const FILLER = Array.from({ length: 30 }, (_, line) => `the common line number ${line}\n`).join('');

export class History {
  /** By UUID. `isHeld` says that a change which may have to stay has touched it, and `holdsHidden` that a hidden one has. */
  files = new Map();
  changes = [];
  branch = undefined;
  #serial = 0;
  #texts = new Map();

  constructor(trunk, seed: number) {
    this.trunk = trunk;
    this.below = chance(seed);
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  oneIn(count: number) {
    return this.below(count) === 0;
  }

  get secretBlobs() {
    return [...this.#texts].filter(([, text]) => text.includes('CANARY')).map(([hash]) => hash);
  }

  get secretTexts() {
    return [...this.#texts.values()].filter((text) => text.includes('CANARY'));
  }

  #word(stem: string) {
    return `${stem}${++this.#serial}x`;
  }

  async grow(steps: number) {
    await this.#change(this.trunk, {
      kinds: ['plain', 'plain', 'plain', 'secret'],
      ending: 'completed',
      hidden: false,
    });
    for (let step = 0; step < steps; step++) {
      const where = this.branch?.isOpen && this.oneIn(2) ? this.branch.project : this.trunk;
      const open = this.changes.filter(({ ending }) => ending === 'developing' || ending === 'review');
      const hidden = this.changes.filter((change) => change.hidden);
      const dice = this.below(12);
      if (dice === 0 && !this.branch) await this.#openBranch();
      else if (dice === 1 && this.branch?.isOpen) await this.#endBranch();
      else if (dice === 2 && open.length > 0) await this.#stack(this.pick(open));
      else if (dice === 3 && hidden.length > 0) await this.#clone(where, this.pick(hidden));
      else if (dice === 4 && hidden.length > 0) await this.#revert(this.pick(hidden));
      else await this.#change(where);
    }
  }

  /** Sets every mark that is still owed, in a change of any state and on any branch that sees the file. */
  async markLate() {
    for (const change of this.changes.filter(({ hidden, isMarked }) => hidden && !isMarked)) {
      const edit = { type: 'EditChange', change: change.id, ...this.#hiding(change.project) };
      await change.project.act('hide', edit);
    }
    for (const file of [...this.files.values()].filter(({ isSecret, isMarked }) => isSecret && !isMarked)) {
      const onBranch = this.branch?.isOpen && (file.owner === this.branch || this.oneIn(2) || file.home !== this.trunk);
      const project = onBranch ? this.branch.project : this.trunk;
      const isFree = file.owner === undefined && project === this.trunk;
      const ending = this.pick(isFree ? ['completed', 'developing', 'review'] : ['developing', 'review']);
      await this.#change(project, { kinds: [], marks: [file.id], ending, hidden: false });
    }
  }

  /** By the flag, by an attribute alone as the API allows, or by both. */
  #hiding(project) {
    const attributes = project.text(JSON.stringify([this.pick(CHANGE_MARKS)]));
    return this.pick([{ localOnly: true }, { attributes }, { attributes, localOnly: true }]);
  }

  async #openBranch() {
    const branch = randomUUID();
    const { trunk } = this;
    const details = trunk.text('{}');
    await trunk.act('branch', { type: 'OpenBranch', branch, parent: TRUNK, details, brief: trunk.text('A branch') });
    const published = trunk.text(JSON.stringify({ public_read: true }));
    const { settings, selfReview } = trunk.branch;
    await trunk.act('publish', { type: 'SetSettings', branch, settings, selfReview, details: published });
    this.branch = { id: branch, isOpen: true, project: await trunk.on(branch) };
  }

  async #endBranch() {
    const { branch, trunk } = this;
    const own = this.changes.filter(({ project }) => project === branch.project);
    const view = await trunk.change(branch.id);
    if (view.files.length === 0 || own.some(({ ending }) => ending === 'developing' || ending === 'review')) return;
    await trunk.act('end the branch', [
      { type: 'EndDevelop', change: view.id, digest: view.digest },
      ...completion(view),
    ]);
    branch.isOpen = false;
    for (const file of this.files.values()) if (file.owner === branch) file.owner = undefined;
    this.changes.push({ ...view, project: trunk, ending: 'completed', isHeld: true, published: [] });
  }

  #stack(below) {
    return this.#change(below.project, { below, ending: 'developing' });
  }

  /** The copy has files of its own, so only `copyOf` ties it to the original. */
  #clone(project, original) {
    return this.#change(project, { original, kinds: ['plain'], hidden: false });
  }

  async #revert(original) {
    const isLatest = ({ file }) => this.files.get(file).writer === original && !this.files.get(file).owner;
    const undoes = original.files.filter((file) => file.blob !== null && !this.files.get(file.file).isSecret);
    if (original.ending !== 'completed' || undoes.length === 0 || !undoes.every(isLatest)) return;
    if (original.project !== this.trunk) return;
    await this.#change(this.trunk, { undoes, brief: `Revert "${original.brief}"`, kinds: [], hidden: false });
  }

  async #change(project, options = {}) {
    const { below, original, undoes = [], marks = [] } = options;
    const { hidden = this.oneIn(4), ending = this.pick(ENDINGS) } = options;
    const { kinds = Array.from({ length: 1 + this.below(3) }, () => this.pick(KINDS)) } = options;
    await project.refresh();
    const change = { id: randomUUID(), project, hidden, ending, isMarked: this.oneIn(2), published: [] };
    change.isHeld = Boolean(hidden || original || below?.isHeld);
    const stem = hidden || original ? HIDDEN : 'public';
    change.stem = stem;
    const text = project.text('Not yet described');
    await project.act('begin', [
      {
        type: 'CreateChange',
        id: change.id,
        branch: project.branch.id,
        brief: text,
        description: text,
        attributes: null,
        author: null,
        cause: 'internal_improvement',
        after: below?.id,
        copyOf: original?.id,
        ...(hidden && change.isMarked && this.#hiding(project)),
      },
      { type: 'BeginDevelop', change: change.id, directory: text },
    ]);
    const base = below ? (await project.change(change.id)).base : specOf(project.branch.root);
    const seen = [...(await filesIn(project, base)).values()];
    const draft = { change, stem, put: [], uploads: [], below, tree: seen.filter(({ usage }) => usage !== 'config') };
    for (const id of marks)
      this.#edit(
        draft,
        draft.tree.find(({ file }) => file === id),
        'mark',
      );
    for (const { file, origin } of undoes)
      this.#edit(
        draft,
        draft.tree.find((each) => each.file === file),
        'undo',
        origin,
      );
    for (const kind of kinds) this.#write(draft, kind);
    const hasOnlySecrets = draft.put.every(({ file }) => this.files.get(file).isSecret);
    const hasSecrets = draft.put.some(({ file }) => this.files.get(file).isSecret);
    const brief = options.brief ?? `Change ${this.#word(hasOnlySecrets ? LOCAL : stem)}`;
    await project.upload(draft.uploads);
    await project.act('edit', [
      { type: 'EditFiles', change: change.id, put: draft.put, drop: [] },
      { type: 'EditChange', change: change.id, brief: project.text(brief), description: project.text(brief) },
    ]);
    const view = await project.change(change.id);
    const remark = project.text(`About ${hasSecrets ? LOCAL : stem}`);
    const comment = { type: 'AddComment', change: view.id, text: remark, digest: view.digest };
    const ended = [built(view), { type: 'EndDevelop', change: view.id, digest: view.digest }];
    const steps = {
      developing: [],
      abandoned: [{ type: 'AbandonChange', change: view.id, reason: remark }],
      review: ended,
      completed: [...ended, ...completion(view)],
    }[ending];
    const delta = project.branch.delta + 1;
    if (ending === 'completed' && hidden)
      steps.push({ type: 'NameDelta', branch: project.branch.id, delta, label: this.#word(HIDDEN), overwrite: false });
    const threads = this.#threadsOn(change, view).map((thread) => ({ ...comment, ...thread }));
    const comments = [{ ...comment, place: null }, ...threads];
    await project.act('go on', [...comments.map((each) => ({ ...each, replyTo: null, resolves: false })), ...steps]);
    Object.assign(change, { number: view.number, uuid: view.uuid, files: view.files, brief });
    this.changes.push(change);
    this.#note(change);
  }

  /** A thread on the last line of each file, which is where its word is. `quoted` has what a mail of them must hold. */
  #threadsOn(change, { files }) {
    change.quoted = [];
    return files.map(({ file, path, blob, origin }) => {
      const { isSecret } = this.files.get(file);
      const lines = this.#texts
        .get(blob ?? origin.blob)
        .trimEnd()
        .split('\n');
      const text = `On ${this.#word(isSecret ? LOCAL : change.stem)}`;
      if (!isSecret) change.quoted.push(text, path, lines.at(-1));
      return { text: change.project.text(text), place: { path, line: lines.length, side: blob ? 'new' : 'old' } };
    });
  }

  /** An open change, or a branch, owns the files that it writes, so that nothing needs a merge. */
  #note(change) {
    const { ending, project, isHeld } = change;
    for (const { file: id, attributes, blob } of change.files) {
      const file = this.files.get(id);
      if (ending === 'abandoned') continue;
      file.isMarked ||= attributes.length > 0;
      file.isHeld ||= isHeld;
      if (ending !== 'completed') file.owner = change;
      else {
        file.owner = project === this.trunk ? undefined : this.branch;
        file.writer = change;
        // A removal on the branch leaves the file in the trunk.
        const isGone = blob === null && project === this.trunk;
        file.holdsHidden = change.stem === HIDDEN || (file.holdsHidden && !isGone);
      }
    }
  }

  #write(draft, kind: string) {
    const { change, below, put } = draft;
    const mayOwn = [undefined, below, change.project === this.trunk ? undefined : this.branch];
    const isFree = ({ file }) => mayOwn.includes(this.files.get(file).owner) && !put.some((each) => each.file === file);
    const old = this.pick(draft.tree.filter(isFree));
    if (kind === 'plain' || kind === 'secret' || old === undefined) this.#create(draft, kind === 'secret');
    else this.#edit(draft, old, kind);
  }

  #contents(draft, file, before: string, base = null) {
    const word = this.#word(file.isSecret ? LOCAL : draft.stem);
    if (!file.isSecret) draft.change.published.push(word);
    const upload = uploadOf(Buffer.from(`${before}${word}\n`), base);
    this.#texts.set(upload.hash, `${before}${word}\n`);
    draft.uploads.push(upload);
    return upload.hash;
  }

  #nameFor(draft, file) {
    return `${this.pick(['', '', 'src/'])}${this.#word(file.isSecret ? LOCAL : draft.stem)}.txt`;
  }

  #create(draft, isSecret: boolean) {
    const file = { id: randomUUID(), isSecret, home: draft.change.project };
    this.files.set(file.id, file);
    // A file can be marked later only if it reaches a baseline.
    const isMarked = isSecret && (draft.change.ending !== 'completed' || this.oneIn(2));
    file.isMarked = isMarked;
    draft.put.push({
      file: file.id,
      action: 'create',
      origin: null,
      path: this.#nameFor(draft, file),
      mode: 'plain',
      usage: 'source',
      attributes: isMarked ? [this.pick(FILE_MARKS)] : [],
      blob: this.#contents(draft, file, FILLER),
    });
  }

  #edit(draft, old, kind: string, restored = undefined) {
    const file = this.files.get(old.file);
    const { change } = draft;
    change.isHeld ||= file.isHeld;
    const { path, mode, usage, attributes, blob } = old;
    const edit = { file: old.file, action: 'modify', origin: originOf(old), path, mode, usage, attributes, blob };
    const marks = kind === 'mark' || kind === 'remove' || this.oneIn(4);
    if (file.isSecret && marks && attributes.length === 0) edit.attributes = [this.pick(FILE_MARKS)];
    if (kind === 'edit') edit.blob = this.#contents(draft, file, this.#texts.get(blob), blob);
    if (kind === 'rename') edit.path = this.#nameFor(draft, file);
    if (kind === 'remove' || restored === null) Object.assign(edit, { action: 'remove', blob: null });
    if (restored) Object.assign(edit, { path: restored.path, blob: restored.blob });
    draft.put.push(edit);
  }
}

const built = ({ id, content, tree }) => ({
  type: 'RecordBuild',
  change: id,
  content,
  tree,
  architecture: 'unspecified',
  passed: true,
  output: EMPTY_BLOB,
});

const completion = (view) => [
  { type: 'PassReview', change: view.id, digest: view.digest },
  { type: 'BeginIntegrate', change: view.id },
  built(view),
  { type: 'PassIntegrate', change: view.id, tree: view.tree },
];
