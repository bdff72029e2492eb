// One seeded run of the post: unlinked sites write changes and mail them, and the mail is lost, doubled and shuffled.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_SETTINGS } from '../../../events/model/defaults.js';
import { createProject } from '../../../services/client/create-project.js';
import { chance } from '../../support/chance.js';
import { actionsFor, newText } from './author.js';
import { Ledger, tokensIn } from './ledger.js';
import { Maintainer } from './maintainer.js';

const STEPS = 14;
const MAX_DIARY_LINES = 800;
const MAX_ROUNDS_OF_TREES = 4;
const SETTINGS = {
  ...DEFAULT_SETTINGS,
  developerMayReview: true,
  developerMayIntegrate: true,
  reviewerMayIntegrate: true,
  defaultTestExemption: true,
};
const FORMS_OF_A_CHANGE = [['aedist'], ['aedist'], ['aerevml'], ['aepatch'], ['aepatch', '--git']];
/** All that a receive may stop at. */
const STOPS = /with conflicts|change \d+ needs |is refused: it differs/;

const textOf = (files) => JSON.stringify(files.sort());

export class Post {
  ledger = new Ledger();
  diary: string[] = [];
  texts = new Map<string, string>();
  /** What is on its way. Each piece has a file, a program and the site that it is for. */
  mail = [];
  /** Stays true until someone has to decide something, after which sites may differ until they swap whole trees. */
  isSmooth = true;
  isEnding = false;
  #files = 0;

  constructor({ offices, counts }, seed) {
    Object.assign(this, { counts, name: `post${seed}`, pick: chance(seed) });
    this.offices = offices.slice(0, this.pick(3) === 0 ? 3 : 2);
    this.usesTar = this.pick(5) === 0;
    this.usesNews = this.pick(4) === 0;
    this.directory = join(offices[0].site.root, this.name);
    mkdirSync(this.directory);
  }

  note(line: string) {
    if (this.diary.push(line) > MAX_DIARY_LINES) this.fail(['the run goes round in circles']);
  }

  count(what: string) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  fail(faults: string[]) {
    if (faults.length > 0) throw new Error(`${faults.join('\n')}\nafter:\n${this.diary.join('\n')}`);
  }

  one(items) {
    return items[this.pick(items.length)];
  }

  async run(office, words, { cwd = this.directory, terminal = 0, ...options } = {}) {
    const place = this.diary.push(`${office.name}$ ${words.join(' ')}`) - 1;
    const result = await office.terminals[terminal].run(cwd, words, options);
    this.count('commands');
    this.diary[place] +=
      ` -> ${result.signal ?? result.status}${result.stderr.trimEnd().replace(/^(?=.)|\n/g, '\n      ')}`;
    if (/fault in the program|Check that the path exists/.test(result.stderr)) this.fail(['a command crashed']);
    return result;
  }

  /** The first site makes the project, and the others start from its baseline. */
  async begin() {
    const { name, ledger } = this;
    this.sites = [];
    for (const office of this.offices) {
      const project = await createProject(office.connection, {
        name,
        settings: SETTINGS,
        details: {},
        everyRole: true,
      });
      this.sites.push(new Maintainer(this, office, project));
    }
    const [first, ...others] = this.sites;
    const files = ['a', 'b', 'docs/c'].map((path) => ({ path, text: newText(ledger, 9) }));
    const { put, uploads } = actionsFor([...files, { path: 'aegis.conf', text: 'build_command = "exit 0";\n' }]);
    const brief = first.project.text('The first files');
    await first.project.upload(uploads);
    await first.project.act('begin', {
      type: 'ImportChange',
      branch: first.project.branch.id,
      uuid: first.project.id,
      brief,
      description: brief,
      attributes: null,
      author: null,
      cause: 'internal_enhancement',
      past: [],
      files: put.map(({ path, mode, usage, blob }) => ({ path, mode, usage, blob })),
    });
    await first.look();
    const piece = await this.write(first, ['aedist'], ['-bl']);
    for (const site of others) {
      await site.must(['aedist', '-receive', '-no-trojan', '-f', piece.file]);
      await site.tend();
    }
  }

  /** Returns undefined if there is nothing to send. */
  async write(from, [program, ...form], words, more = {}) {
    this.#files += 1;
    const file = `${this.#files}.${program}`;
    const start = program === 'aegis' ? ['aegis', 'peer', 'export', '--all'] : [program, '-send', ...form];
    const { status, stderr } = await from.run([...start, ...words, '-o', file]);
    if (status !== 0 && !/no files to send|has files to send/.test(stderr)) this.fail(['a send failed']);
    this.count(`files from ${[program, ...form].join(' ')}`);
    return status === 0 ? { file, program, ...more } : undefined;
  }

  /** Each copy for each other site is lost, or arrives once or twice. */
  post(from, piece) {
    for (const to of piece ? this.sites.filter((site) => site !== from) : []) {
      const copies = this.one([0, 1, 1, 1, 1, 2]);
      this.count(`copies ${['lost', 'sent once', 'doubled'][copies]}`);
      for (let copy = 0; copy < copies; copy++) this.mail.push({ ...piece, to });
    }
  }

  async sendChange(from, change) {
    const versions = this.ledger.versions.get(change.uuid);
    const version = from.own.has(change.id) ? [[change.uuid, versions.length - 1]] : [];
    this.post(from, await this.write(from, this.one(FORMS_OF_A_CHANGE), ['-c', `${change.number}`], { version }));
  }

  async sendMore(from) {
    const tree = await from.look();
    const kind = this.pick(3);
    if (this.usesTar && kind < 2) {
      // A tar archive names no base, so a line that it has may come back, and a moved file may be there twice.
      this.ledger.doubt(
        [...tree.values()].flatMap((text) => tokensIn(text)),
        { areKept: true },
      );
      this.isSmooth = false;
      this.post(from, await this.write(from, ['aetar'], ['-bl']));
    } else if (this.usesNews && kind < 2) this.post(from, await this.write(from, ['aegis'], []));
    else if (this.pick(2) === 0 || from.project.branch.delta < 2)
      this.post(from, await this.write(from, this.one([['aedist'], ['aerevml']]), ['-bl']));
    else this.post(from, await this.write(from, this.one(FORMS_OF_A_CHANGE), ['--range', 'D1..']));
  }

  async receive(piece, options = {}) {
    const { to, program, file, version = [] } = piece;
    const words = program === 'aegis' ? ['aegis', 'peer', 'import', file] : [program, '-receive', '-f', file];
    const { status, stderr } = await to.run(words, options);
    if (status === undefined || options.mayFail?.()) return false;
    if (status !== 0 && !STOPS.test(stderr) && !/shorter log/.test(stderr)) this.fail(['a receive failed']);
    if (/ needs /.test(stderr)) this.count('waits');
    if (/its next version/.test(stderr)) {
      this.count('next versions');
      // The model does not know which versions are in a range, or in a change that was passed on.
      if (version.length === 0) to.versionsSeen.clear();
    }
    if (/is refused: it differs/.test(stderr)) {
      this.count('refusals');
      this.isSmooth = false;
    }
    for (const [uuid, number] of /is refused|here already, in the whole|has all of it|a later version/.test(stderr)
      ? []
      : version)
      to.versionsSeen.set(uuid, Math.max(number, to.versionsSeen.get(uuid) ?? 0));
    return true;
  }

  /** Kills the command, or its site, partway. The user then runs it again, at once or later. */
  async receiveAndKill(piece) {
    const { office } = piece.to;
    const killsSite = this.pick(12) === 0;
    let isSiteDead = false;
    const onStop = async () => {
      this.count(killsSite ? 'sites killed' : 'receives killed');
      if (!killsSite) return 'SIGKILL';
      process.kill(JSON.parse(readFileSync(join(office.site.home, 'running.json'), 'utf8')).pid, 'SIGKILL');
      isSiteDead = true;
    };
    const stopAt = this.one(['write', 'request']);
    const options = { stopAt, stopAfter: 1 + this.pick(40), onStop, mayFail: () => isSiteDead };
    const isDone = await this.receive(piece, options);
    if (isSiteDead) await office.site.sh('aegis site start');
    if (isDone) return;
    if (this.pick(3) > 0) await this.receive(piece);
    else this.mail.push(piece);
  }

  async deliver() {
    const [piece] = this.mail.splice(this.pick(this.mail.length), 1);
    const manner = this.pick(10);
    if (manner === 0) await this.receiveAndKill(piece);
    else if (manner === 1) {
      const index = this.mail.findIndex(({ to }) => to === piece.to);
      const [other = piece] = index < 0 || this.pick(2) === 0 ? [] : this.mail.splice(index, 1);
      this.count('receives at once');
      await Promise.all([this.receive(piece), this.receive(other, { terminal: 1 })]);
    } else await this.receive(piece);
    await piece.to.look();
    if (this.pick(2) === 0) await piece.to.tend({ isChosen: () => this.pick(3) > 0, forces: this.pick(8) === 0 });
  }

  /** One of the site's own open changes that it can still edit as the model does: as its author left it. */
  async editableAt(site) {
    const open = await site.openChanges();
    const summary = this.one(open.filter(({ id, delivery }) => site.own.has(id) && delivery === undefined));
    const change = summary && (await site.project.change(summary.id));
    const isCurrent =
      change?.files.every(({ newer, conflicts }) => newer === undefined && !conflicts) && !change.displaced;
    return isCurrent && !change.gaps.some(({ code }) => code === 'conflict') ? change : undefined;
  }

  async work() {
    const site = this.one(this.sites);
    const kind = this.pick(8);
    if (kind === 0) return this.sendMore(site);
    const editable = kind <= 4 ? await this.editableAt(site) : undefined;
    const views = editable
      ? await Promise.all((await site.openChanges()).map(({ id }) => site.project.change(id)))
      : [];
    const isTop = editable && !views.some(({ after }) => after?.id === editable.id);
    const how = editable && kind <= 3 && isTop ? { old: editable } : { after: editable?.id };
    if (how.old) this.count('reworks');
    const change = await site.write(how);
    const isEarly = this.pick(2) === 0;
    if (!isEarly) await site.tend({ isChosen: ({ id }) => site.own.has(id) });
    const { state } = await site.project.change(change.id);
    if (state !== 'abandoned') await this.sendChange(site, change);
    if (this.pick(4) === 0) await this.sendMore(site);
  }

  async areEqual({ butForClashes = false } = {}) {
    const counts = ([, text]) => !butForClashes || !tokensIn(text).some((token) => this.ledger.clashed.has(token));
    const trees = [];
    for (const site of this.sites) trees.push(textOf([...(await site.look())].filter(counts)));
    return new Set(trees).size === 1;
  }

  async sendToAll(from, program, words) {
    const piece = await this.write(from, [program], words);
    for (const to of piece ? this.sites.filter((site) => site !== from) : []) {
      await this.receive({ ...piece, to });
      await to.tend();
    }
  }

  /** The rest of the mail arrives, and then every site sends all its completed changes again. */
  async end() {
    while (this.mail.length > 0) await this.deliver();
    this.isEnding = true;
    for (const site of this.sites) await site.tend();
    for (let round = 0; round < 2 && (round === 0 || !(await this.areEqual())); round++)
      for (const from of this.sites) {
        await from.look();
        if (from.project.branch.delta > 1) await this.sendToAll(from, 'aedist', ['--range', 'D1..']);
      }
    for (const site of this.sites) {
      const open = await site.openChanges();
      if (open.length > 0 && this.isSmooth) this.fail([`${site.name} cannot finish change ${open[0].number}`]);
      await site.tend({ forces: true });
    }
    if (this.isSmooth) this.count('runs with no conflict');
    if (!(await this.areEqual())) {
      if (this.isSmooth) this.fail(['the trees differ, although nobody had anything to decide']);
      this.count('runs that needed whole trees');
    }
    for (let round = 0; round < MAX_ROUNDS_OF_TREES; round++)
      for (const from of this.sites) if (!(await this.areEqual())) await this.sendToAll(from, 'aedist', ['-bl']);
    // Two files that were made under one name share no history, so each site may have settled on its own for good.
    if (!(await this.areEqual())) this.count('runs where two files of one name still differ');
    if (!(await this.areEqual({ butForClashes: true }))) this.fail(['the trees differ']);
  }

  async faultsOfUuids(site) {
    const changes = await site.project.query('changes', { branch: site.project.branch.id });
    const completed = changes.filter(({ state }) => state === 'completed');
    const twice = completed.filter(({ uuid }, at) => completed.findIndex((other) => other.uuid === uuid) < at);
    // A peer's copy of a change that was settled differently there is a change set of its own.
    const excused = twice.filter(({ source }) => source === 'received' && !this.isSmooth);
    for (const _ of excused) this.count("peers' copies that differed");
    return [
      ...twice.filter((change) => !excused.includes(change)).map(({ brief }) => `"${brief}" completed twice`),
      ...changes.filter(({ state }) => !/completed|abandoned/.test(state)).map(({ number }) => `${number} is open`),
    ].map((fault) => `at ${site.name}, ${fault}`);
  }

  async live() {
    await this.begin();
    for (let step = 0; step < STEPS; step++)
      await (this.mail.length > 0 && this.pick(2) === 0 ? this.deliver() : this.work());
    await this.end();
    this.fail(this.ledger.faultsAtTheEnd(this.sites[0].tree));
    for (const site of this.sites) this.fail(await this.faultsOfUuids(site));
  }
}
