// A working day whose second directory is a git clone, where git's commands are mixed with ours.
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { Day } from './day.js';
import { readTree, tokensIn } from './typist.js';

const IDENTITY = ['-c', 'user.name=Ann', '-c', 'user.email=ann@example.org'];
const linesOf = (text: string): string[] => text.split(/[\n\0]/).filter(Boolean);

export class GitDay extends Day {
  /** The tokens that the user has handed to git, so that it is enough if git has them. */
  leftToGit = new Set<string>();
  heldInClone = new Set([12]);
  /** Set while the user has not looked at what git did to the change in hand. */
  isUnsure = false;
  topics = 0;
  baselines = [];

  constructor(office, seed) {
    super(office, seed, `clone${seed}`);
    this.env = office.site.env;
    this.clone = this.directories[1];
  }

  quietly(...args: string[]) {
    return spawnSync('git', [...IDENTITY, ...args], { cwd: this.clone, env: this.env, encoding: 'utf8' });
  }

  ask(...args: string[]): string {
    return this.quietly(...args).stdout;
  }

  git(...args: string[]): boolean {
    const { status, stderr } = this.quietly(...args);
    this.counts.git += 1;
    this.diary.push(`two$ git ${args.join(' ')} -> ${status}${stderr.trimEnd().replace(/^(?=.)/gm, '\n      ')}`);
    if (/fault in the program/.test(stderr)) this.fail(['the helper crashed']);
    return status === 0;
  }

  async makeSecond(one, two) {
    spawnSync('git', ['clone', '--quiet', `aegis::${this.name}`, two], { cwd: one, env: this.env });
    appendFileSync(join(two, '.git/info/exclude'), 'product\n');
    for (const setting of [IDENTITY[1], IDENTITY[3]]) this.quietly('config', ...setting.split('='));
  }

  /** A stash of the rule would make the file a new one, for git as for us. */
  type(directory, options = {}) {
    super.type(directory, { ...options, mayIgnore: directory !== this.clone });
  }

  onDisk(): Set<string> {
    return new Set([...readTree(this.clone).values()].flatMap(tokensIn));
  }

  /** Those that a ref, HEAD or a stash leads to. */
  commits(): string[] {
    const stashes = linesOf(this.ask('stash', 'list', '--format=%H'));
    return linesOf(
      this.ask('rev-list', '--exclude=refs/remotes/*/change-*', '--exclude=refs/remotes/*/topic*', '--all', ...stashes),
    );
  }

  inGit(): string[] {
    const grep = ['grep', '--text', '-h', '-o', '-w', 't[0-9]*'];
    return tokensIn(
      this.ask('log', '--no-walk', '-m', '-p', '--format=', ...this.commits()) +
        this.ask(...grep, '--cached') +
        this.ask('diff', '--cached'),
    );
  }

  present() {
    const present = super.present();
    if ([...this.leftToGit].some((token) => !present.has(token)))
      for (const token of this.inGit()) if (this.leftToGit.has(token)) present.add(token);
    return present;
  }

  async readSite() {
    await super.readSite();
    if (this.baselines.at(-1) !== this.baseline.files) this.baselines.push(this.baseline.files);
  }

  commit() {
    return this.git('add', '-A') && this.git('commit', '-qm', 'Work');
  }

  /** Our commands must refuse while git is stopped at a conflict. */
  async giveUpIfStopped(command: 'merge' | 'rebase') {
    if (!['MERGE_HEAD', 'rebase-merge'].some((name) => existsSync(join(this.clone, '.git', name)))) return;
    const { stderr } = await this.run(this.clone, ['aegis', this.pick(2) === 0 ? 'update' : 'status']);
    if (!stderr.includes(`git ${command} --abort`)) this.fail([`a command ran during a ${command}`]);
    this.counts.refusals += 1;
    this.git(command, '--abort');
  }

  async pull() {
    const command = this.pick(2) === 0 ? 'merge' : 'rebase';
    if (this.pick(3) > 0) this.commit();
    if (this.pick(2) === 0) this.git('pull', '-q', command === 'merge' ? '--no-rebase' : '--rebase', 'origin', 'main');
    else if (this.git('fetch', '-q')) this.git(command, '-q', 'origin/main');
    await this.giveUpIfStopped(command);
  }

  popStash() {
    if (this.git('stash', 'pop', '-q') || this.ask('ls-files', '--unmerged') === '') return;
    this.git('reset', '-q', '--hard');
  }

  switchBranch() {
    const branches = linesOf(this.ask('branch', '--format=%(refname:short)'));
    const branch = branches[this.pick(branches.length)];
    if (this.git('switch', '-q', branch)) return;
    if (this.pick(2) === 0 ? this.commit() : this.git('stash', '-qu')) this.git('switch', '-q', branch);
  }

  newTopic() {
    this.topics += 1;
    return this.git('switch', '-qc', `topic${this.topics}`);
  }

  push() {
    if (this.ask('branch', '--show-current') === 'main\n') this.newTopic();
    this.commit();
    if (this.git('push', '-q', ...(this.pick(2) === 0 ? ['--force'] : []), 'origin', 'HEAD')) this.counts.pushes += 1;
  }

  moveOrRemove() {
    const typist = this.typists.get(this.clone);
    const [path, text] = typist.oneOf(typist.texts()) ?? [];
    const to = this.pick(2) === 0 ? typist.freePath() : undefined;
    if (path === undefined) return;
    if (to === undefined && this.git('rm', '-qf', path)) this.model.deleted(this.clone, tokensIn(text));
    if (to !== undefined && this.git('mv', path, to)) this.model.moved(this.clone, to, tokensIn(text));
  }

  /** The moving ones may take work to another change, or off the disk. */
  acts() {
    const hasOwnCommit = () => linesOf(this.ask('rev-list', 'HEAD', '^origin/main')).length > 0;
    const local = [() => this.commit(), () => this.commit(), () => this.git('add', '-A'), () => this.moveOrRemove()];
    return {
      local: [...local, () => this.pull(), () => this.pull()],
      moving: [
        () => this.git('stash', this.pick(2) === 0 ? '-q' : '-qu'),
        () => this.popStash(),
        () => this.switchBranch(),
        () => this.switchBranch(),
        () => this.newTopic(),
        () => this.push(),
        () => this.push(),
        () => this.git('reset', '-q', ['--soft', '--mixed', '--hard'][this.pick(3)], hasOwnCommit() ? 'HEAD~' : 'HEAD'),
      ],
    };
  }

  /** Once the user has moved work about with git, any change may have what was typed in the clone. */
  releaseAll() {
    for (const number of this.heldInClone) this.model.release(number);
    this.model.working.set(this.clone, undefined);
  }

  async useGit() {
    const { model, clone } = this;
    const before = this.onDisk();
    const { local, moving } = this.acts();
    const act = [...local, ...moving][this.pick(local.length + moving.length)];
    // Git would commit the marks of a conflict that is still open.
    if ([...readTree(clone).values()].some((text) => /^<<<<<<</m.test(text))) return;
    await act();
    if (moving.includes(act)) this.releaseAll();
    const after = this.onDisk();
    for (const token of [...before, ...tokensIn(this.ask('diff', '--cached'))])
      if (!after.has(token)) this.leftToGit.add(token);
    await this.readSite();
    // What git has destroyed is no longer wanted. What only a change has now may leave it, if `undo` gives it back.
    const present = this.present();
    for (const token of model.wanted) if (!present.has(token) && !model.owed.has(token)) model.wanted.delete(token);
    for (const token of before) if (!after.has(token)) model.owed.add(token);
    return moving.includes(act);
  }

  /** What differs from the site's commit under HEAD must be what `aegis status` lists. */
  async checkAgreement() {
    const { files = [], unrecorded, leftOut, conflicts, state } = await this.status(this.clone);
    const base = this.ask('merge-base', 'HEAD', 'origin/main').trim();
    const env = { ...this.env, GIT_INDEX_FILE: `${this.clone}.index` };
    const script = `git read-tree ${base} && git add -A && git diff --cached --name-only --no-renames ${base}`;
    const inGit = linesOf(spawnSync('sh', ['-c', script], { cwd: this.clone, env, encoding: 'utf8' }).stdout);
    const pathsOf = (rows) => rows.flatMap(({ path, from }) => [path, from ?? path]);
    const recorded = new Set(pathsOf(files));
    const edited = new Set(pathsOf([...unrecorded, ...leftOut]));
    const disk = readTree(this.clone);
    // A branch may still have commits whose work has landed in others.
    const committed = linesOf(this.ask('diff', '--name-only', '--no-renames', base, 'HEAD'));
    const hasLanded = (path) =>
      committed.includes(path) && this.baselines.some((files) => files.get(path) === disk.get(path));
    const onlyInGit = inGit.filter((path) => !recorded.has(path) && !edited.has(path) && !hasLanded(path));
    const onlyOurs = pathsOf(unrecorded).filter((path) => !inGit.includes(path) && !recorded.has(path));
    const isStacked = this.changes.get(this.held.get(this.clone))?.after;
    if (conflicts.length > 0 || state === 'completed' || isStacked) return;
    this.fail([
      ...onlyInGit.map((path) => `only git lists ${path}`),
      ...onlyOurs.map((path) => `only aegis lists ${path}`),
    ]);
  }

  checkLanded(number) {
    if (this.changes.get(number)?.state !== 'completed') return;
    const head = this.ask('rev-parse', 'HEAD');
    const site = this.ask('ls-remote', 'origin', 'refs/heads/main');
    if (this.ask('branch', '--show-current') !== 'main\n' || !site.startsWith(head.trim()))
      this.fail([`change ${number} is completed, and the clone is not at the site's commit`]);
  }

  async step() {
    const { pick, clone } = this;
    const directory = pick(3) > 0 ? clone : this.directories[0];
    let hasMoved = false;
    for (let count = pick(6); count > 0; count--)
      if (directory === clone && pick(2) === 0) hasMoved = (await this.useGit()) || hasMoved;
      else this.type(directory);
    if (hasMoved && pick(2) === 0) await this.look(clone);
    const held = this.changes.get(this.held.get(clone));
    // Commits that no change takes stay on their branch, and what is only staged is kept in a commit.
    const staged = tokensIn(this.ask('diff', '--cached')).filter((token) => !this.onDisk().has(token));
    const isUnclaimed = hasMoved || this.isUnsure || held?.state !== 'being_developed';
    for (const token of [...staged, ...(isUnclaimed ? tokensIn(this.ask('diff', 'origin/main...HEAD')) : [])])
      this.leftToGit.add(token);
    if (hasMoved) this.isUnsure = true;

    const commits = this.commits();
    const wentWell = await this.command(directory);
    const reachable = new Set(this.commits());
    this.fail(commits.filter((commit) => !reachable.has(commit)).map((commit) => `commit ${commit} is lost`));
    if (directory !== clone) return;
    if (wentWell && !this.isUnsure && held?.state !== 'completed' && this.lastWords[0] === 'aefinish')
      this.checkLanded(held?.number);
    await this.look(clone);
    this.isUnsure = false;
    await this.readSite();
    await this.checkAgreement();
  }

  choose(directory) {
    this.lastWords = super.choose(directory);
    return this.lastWords;
  }

  async look(directory) {
    await super.look(directory);
    if (directory === this.clone) this.heldInClone.add(this.held.get(directory));
  }
}
