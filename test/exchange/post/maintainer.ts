// The one person at a site: writes changes, settles conflicts, and takes each open change through the gates.
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { EMPTY_BLOB } from '../../../events/hash.js';
import { filesIn, filesSeenBy, specOf } from '../../../services/reader/trees.js';
import { isWaiting } from '../../../services/receive/holders.js';
import { actionsFor, editAtRandom, treeOf } from './author.js';
import { tokensIn } from './ledger.js';

const MARKED = /^<{7}.*\n([\s\S]*?)^={7}\n([\s\S]*?)^>{7}(.*)\n/gm;
const MAX_SETTLINGS = 5;
const MAX_WAITS = 600;

const built = (change, tree) => ({
  type: 'RecordBuild',
  change: change.id,
  content: change.content,
  tree,
  architecture: 'unspecified',
  output: EMPTY_BLOB,
  passed: true,
});

export class Maintainer {
  /** The latest version of each change that reached this site while it could still be taken. */
  versionsSeen = new Map<string, number>();
  /** The changes that were written here. */
  own = new Set<string>();

  constructor(post, office, project) {
    Object.assign(this, { post, office, project, name: office.name, ledger: post.ledger, pick: post.pick });
  }

  run(words, options = {}) {
    return this.post.run(this.office, [...words, '-p', this.post.name], options);
  }

  async must(words) {
    const result = await this.run(words);
    if (result.status !== 0) this.post.fail([`${words.join(' ')} failed`]);
    return result.stdout;
  }

  async textsOf(files) {
    const { texts } = this.post;
    const unread = files.map(({ blob }) => blob).filter((blob) => blob && !texts.has(blob));
    if (unread.length > 0) for (const [blob, bytes] of await this.project.readAll(unread)) texts.set(blob, `${bytes}`);
    return files.map(({ blob }) => texts.get(blob) ?? '');
  }

  async withTexts(files) {
    const texts = await this.textsOf(files);
    return files.map((file, index) => ({ ...file, text: texts[index] }));
  }

  /** Reads the baseline, and checks how it has moved. */
  async look() {
    await this.project.refresh();
    const { root } = this.project.branch;
    if (root === this.root) return this.tree;
    const tree = treeOf(await this.withTexts([...(await filesIn(this.project, specOf(root))).values()]));
    const shown = [...tree].filter(([path, text]) => this.tree?.get(path) !== text || !this.tree.has(path));
    this.post.note(
      `  ${this.name} has ${[...tree.keys()]}; ${shown.map(([path, text]) => `${path}=${tokensIn(text)}`).join('; ')}`,
    );
    this.post.fail(this.ledger.faultsOfStep(this.name, this.tree ?? tree, tree));
    Object.assign(this, { root, tree });
    return tree;
  }

  openChanges() {
    return this.project.query('changes', { branch: this.project.branch.id, open: true });
  }

  /** Writes a new change, or with `old` its next version, which may take back some of the edits. */
  async write({ old = undefined, after = undefined } = {}) {
    const { project, pick, ledger, post } = this;
    const id = old?.id ?? randomUUID();
    if (old === undefined) {
      const brief = project.text(`Change ${ledger.versions.size + 1}`);
      const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_improvement' };
      await project.act('begin', [
        { type: 'CreateChange', id, branch: project.branch.id, ...texts, after },
        { type: 'BeginDevelop', change: id, directory: project.text(join(this.office.site.root, id)) },
      ]);
    } else if (old.state !== 'being_developed') await project.act('rework', { type: 'UndoEndDevelop', change: id });
    const change = await project.change(id);
    const base = await this.withTexts([...(await filesIn(project, change.base)).values()]);
    const files = base.map((file) => ({ ...file, base: file, baseText: file.text }));
    const before = treeOf(files);
    for (const kept of await this.withTexts(change.files.filter(() => pick(3) > 0))) {
      const state = { file: kept.file, path: kept.path, text: kept.blob === null ? null : kept.text };
      const known = files.find(({ file }) => file === kept.file);
      if (known) Object.assign(known, state);
      else if (!treeOf(files).has(kept.path)) files.push(state);
    }
    const done = [];
    while (done.length === 0 || actionsFor(files).put.length === 0 || pick(2) === 0)
      done.push(editAtRandom(files, { ledger, pick, onlyAdds: post.usesTar }));
    const { put, uploads } = actionsFor(files);
    const drop = change.files.map(({ file }) => file).filter((file) => !put.some((each) => each.file === file));
    await project.upload(uploads);
    await project.act('edit', { type: 'EditFiles', change: id, put, drop });
    ledger.record(id, before, treeOf(files));
    this.own.add(id);
    const kind = old ? 'reworks' : after ? 'stacks' : 'writes';
    post.note(`${this.name} ${kind} ${change.number} (${change.brief}): ${done.join('; ')}`);
    if (pick(4) > 0) await this.submit(await project.change(id));
    return project.change(id);
  }

  async submit(change) {
    await this.project.act('end', [
      built(change, change.tree),
      { type: 'EndDevelop', change: change.id, digest: change.digest },
    ]);
  }

  /** Keeps both sides of each text conflict, and applies by hand the hunks that did not apply. */
  settleText(path: string) {
    const deleted = new Set();
    const text = readFileSync(path, 'utf8').replace(MARKED, (_, ours, theirs, label) => {
      this.ledger.doubt(tokensIn(ours + theirs), { areKept: true });
      // Two people who each insist on their own order of lines would never agree.
      if (!label.includes('hunks')) return this.post.isEnding ? theirs + ours : ours + theirs;
      for (const [, token] of theirs.matchAll(/^-(\w+\d)$/gm)) deleted.add(token);
      return [...theirs.matchAll(/^\+(\w+\d)$/gm)].map(([, token]) => `${token}\n`).join('');
    });
    const tokens = [...new Set(tokensIn(text))].filter((token) => !deleted.has(token));
    writeFileSync(path, tokens.map((token) => `${token}\n`).join(''));
  }

  async settle(change) {
    const { post, ledger, pick } = this;
    for (const file of change.files.filter(({ conflicts }) => conflicts)) {
      const kinds = file.conflicts.map(({ kind }) => kind);
      post.count(`${kinds[0]} conflicts`);
      post.isSmooth = false;
      const path = join(change.directory, file.path);
      const isText = kinds.every((kind) => kind === 'text');
      post.note(
        `  ${this.name} has a conflict in ${file.path}: ${kinds}; ${(await this.textsOf([file]))[0].replaceAll('\n', ' ')}`,
      );
      ledger.noteClash(await this.textsOf([file]));
      if (isText && existsSync(path) && (post.isEnding || pick(5) > 0)) {
        this.settleText(path);
        continue;
      }
      const inTheWay = await filesSeenBy(this.project, change, { paths: file.conflicts.map((each) => each.path) });
      const sides = file.conflicts.flatMap(({ ours, theirs }) => [ours, theirs]);
      const involved = [file, file.origin, file.sent, ...sides, ...inTheWay].filter(Boolean);
      ledger.noteClash(await this.textsOf(involved));
      ledger.doubtWholeFiles((await this.textsOf(involved)).flatMap((text) => tokensIn(text)));
      const side = post.isEnding || pick(2) === 0 ? '--theirs' : '--ours';
      await this.run(['aegis', 'resolve', file.path, side, '-c', `${change.number}`], {
        cwd: existsSync(change.directory) ? change.directory : undefined,
      });
    }
  }

  async finish(start) {
    let change = start;
    for (let attempt = 0; attempt < MAX_SETTLINGS && change.state === 'being_developed'; attempt++) {
      if (change.directory !== null && !isWaiting(change)) await this.settle(change);
      else if (attempt > 0 && change.directory !== null) await this.settle(change);
      const { stderr } = await this.run(['aefinish', '-c', `${change.number}`]);
      change = await this.project.change(change.id);
      if (/is left empty/.test(stderr)) this.versionsSeen.delete(change.uuid);
      if (/has no files|not needed any more/.test(stderr)) {
        if (change.state !== 'abandoned') await this.must(['aegis', 'abandon', '-c', `${change.number}`]);
        return;
      }
    }
    if (change.state === 'being_developed') this.post.fail([`change ${change.number} cannot be finished`]);
  }

  async integrate(change) {
    const { project, post, ledger } = this;
    const { id } = change;
    const [begun] = await project.send(project.signer.submission([{ type: 'BeginIntegrate', change: id }]));
    if (!begun.ok) {
      const codes = begun.refusals.map(({ code }) => code);
      if (codes.includes('waits-for')) return false;
      if (change.source === 'received' && !codes.includes('conflict')) return this.isAbsorbed(change);
      post.note(`${this.name} cannot integrate ${change.number}: ${codes}`);
      if (change.source === 'received') return this.resolve(change);
      await project.act('take it back', { type: 'UndoEndDevelop', change: id });
      await this.finish(await project.change(id));
      return true;
    }
    const { tree } = await project.query('integration', { change: id });
    await project.act('pass', [built(change, tree), { type: 'PassIntegrate', change: id, tree }]);
    post.note(`${this.name} integrates ${change.number} (${change.brief})`);
    const before = this.tree;
    const after = await this.look();
    const version = this.versionsSeen.get(change.uuid);
    if (version === undefined || change.source === 'received' || change.delivery?.waitsFor.length > 0) return true;
    const had = new Set([...before.values()].flatMap((text) => tokensIn(text)));
    const present = [...after.values()].flatMap((text) => tokensIn(text));
    const stale = ledger
      .withdrawnBy(change.uuid, version)
      .filter((token) => present.includes(token) && !had.has(token));
    post.fail([
      ...ledger.faultsOfVersion(change.uuid, version, after),
      ...stale.map((token) => `${token} was withdrawn`),
    ]);
    return true;
  }

  /** A change set from a news file conflicts with the baseline. */
  async resolve(change) {
    const open = await Promise.all((await this.openChanges()).map(({ id }) => this.project.change(id)));
    if (open.some(({ takes, source }) => source === 'local' && takes.length > 0)) return false;
    this.post.isSmooth = false;
    const { status, stderr } = await this.run(['aegis', 'resolve', '-c', `${change.number}`]);
    // A later change set may settle the conflict, and then brings this one in with it.
    return (
      status === 0 || (!/has no conflict/.test(stderr) && !/does not exist/.test(stderr) && this.isAbsorbed(change))
    );
  }

  /** The site absorbs a peer's change set by itself, soon after its work has completed here. */
  async isAbsorbed({ id, number }) {
    for (let waited = 0; await this.project.query('change', { change: id }); waited++) {
      if (waited === MAX_WAITS) this.post.fail([`change ${number} is refused, and is not absorbed`]);
      await setTimeout(50);
    }
    return true;
  }

  /** Takes a change one step on. Returns whether anything happened. */
  async step(id, { forces = false } = {}) {
    const change = await this.project.query('change', { change: id });
    if (change?.state === 'awaiting_integration') return this.integrate(change);
    if (change?.state === 'being_reviewed') {
      const pass = { type: 'PassReview', change: id, digest: change.digest };
      const [{ ok }] = await this.project.send(this.project.signer.submission([pass]));
      return ok || this.isAbsorbed(change);
    }
    if (change?.state !== 'being_developed' || (isWaiting(change) && !forces)) return false;
    if (isWaiting(change)) {
      this.post.count('changes forced');
      this.post.isSmooth = false;
    }
    await this.finish(change);
    return true;
  }

  /** Takes the chosen open changes as far as they go. */
  async tend({ isChosen = () => true, forces = false } = {}) {
    const skipped = new Set((await this.openChanges()).filter((change) => !isChosen(change)).map(({ id }) => id));
    for (let round = 0, isMoving = true; isMoving; round++) {
      if (round > 60) this.post.fail([`the changes at ${this.name} go round in circles`]);
      isMoving = false;
      for (const { id } of await this.openChanges())
        while (!skipped.has(id) && (await this.step(id, { forces }))) {
          isMoving = true;
          if ((await this.project.query('change', { change: id }))?.source === 'received') break;
        }
    }
  }
}
