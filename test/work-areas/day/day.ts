// One seeded working day of one person in two directories of a project, checked against the model after every command.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Project } from '../../../services/client/project.js';
import { chance } from '../../support/chance.js';
import { Model } from './model.js';
import { readTree, Typist, tokensIn } from './typist.js';

const STEPS = 12;
const FINISH = ['aefinish', '--no-new-test', 'None'];
/** About how many writes each command makes, so that a stop can fall anywhere in it. */
const WRITES = { aefinish: 90, start: 30, switch: 35, update: 35, undo: 35, other: 22 };
const DISCARDING = new Set(['restore', 'develop-begin-undo', 'undo', 'abandon']);

const nameOf = (words: string[]) => (words[0] === 'aegis' ? words[1] : words[0]);

export class Day {
  model = new Model();
  diary: string[] = [];
  blobs = new Map<string, string>([[null, '']]);
  changes = new Map();
  held = new Map<string, number | undefined>();
  baseline = { root: undefined, text: '' };
  /** Set from when a command that discards work is interrupted until the next one has finished it. */
  pendingDiscards = new Set<string>();

  constructor({ root, connection, terminals, counts }, seed, name = `day${seed}`) {
    Object.assign(this, { connection, terminals, counts, name, pick: chance(seed) });
    this.directories = ['one', 'two'].map((name) => join(root, this.name, name));
    this.typists = new Map(this.directories.map((each) => [each, new Typist(each, this.model, this.pick)]));
  }

  fail(faults: string[]) {
    if (faults.length > 0) throw new Error(`${faults.join('\n')}\nafter:\n${this.diary.join('\n')}`);
  }

  async run(directory, words, options = {}, terminal = this.terminals[0]) {
    const place = this.diary.push(`${directory.slice(-3)}$ ${words.join(' ')}`) - 1;
    const result = await terminal.run(directory, words, options);
    this.counts.commands += 1;
    this.diary[place] += ` -> ${result.signal ?? result.status}\n${result.stderr.replace(/^/gm, '      ').trimEnd()}`;
    // A file may vanish under a command that the user types into. It then fails, and says to run it again.
    const crash = options.mayLoseFiles ? /fault in the program/ : /fault in the program|Check that the path exists/;
    if (crash.test(result.stderr)) this.fail(['a command crashed']);
    return result;
  }

  async must(directory, words) {
    const { status, stdout } = await this.run(directory, words);
    if (status !== 0) this.fail([`${words.join(' ')} failed`]);
    return stdout;
  }

  async makeSecond(one, two) {
    await this.must(one, ['aegis', 'checkout', two]);
  }

  async begin() {
    const [one, two] = this.directories;
    mkdirSync(one, { recursive: true });
    const typist = this.typists.get(one);
    for (const path of ['a', 'b', 'd/e', 'd/f', 'h/i']) typist.write(path, typist.lines(5));
    for (const owners of this.model.adders.values()) owners.clear();
    writeFileSync(join(one, 'aegis.conf'), 'build_command = "echo built > product";\n');
    await this.must(one, ['aegis', 'init', this.name]);
    await this.makeSecond(one, two);
    this.project = new Project(this.connection, await this.connection.call('resolve', { name: this.name }));
  }

  async textsOf(blobs) {
    const unread = blobs.filter((blob) => !this.blobs.has(blob));
    if (unread.length > 0)
      for (const [blob, bytes] of await this.project.readAll(unread)) this.blobs.set(blob, bytes.toString());
    return blobs.map((blob) => this.blobs.get(blob));
  }

  async readSite() {
    const { project } = this;
    await project.refresh();
    if (project.branch.root !== this.baseline.root) {
      const files = await project.query('files', { root: project.branch.root });
      const texts = await this.textsOf(files.map(({ blob }) => blob));
      this.baseline = { root: project.branch.root, files: new Map(files.map(({ path }, at) => [path, texts[at]])) };
    }
    const old = this.changes;
    this.changes = new Map();
    for (const { id, number, source } of await project.query('changes', { branch: project.branch.id })) {
      if (source === 'imported') continue;
      const change = old.get(number)?.state === 'completed' ? old.get(number) : await project.change(id);
      await this.textsOf(change.files.flatMap(({ blob, origin }) => [blob, origin?.blob ?? null]));
      for (const file of change.files)
        Object.assign(file, { text: this.blobs.get(file.blob), oldText: this.blobs.get(file.origin?.blob ?? null) });
      this.changes.set(number, change);
    }
  }

  present() {
    const open = [...this.changes.values()].filter(({ state }) => state !== 'completed');
    const texts = [
      ...this.directories.flatMap((directory) => [...readTree(directory).values()]),
      ...this.baseline.files.values(),
      ...open.flatMap(({ files }) => files.map(({ text }) => text)),
    ];
    return new Set(texts.flatMap(tokensIn));
  }

  check({ mayDiscard }) {
    const lost = this.model.missing(this.present(), { mayDiscard });
    const invented = [...this.changes.values()].flatMap((change) => this.model.inventions(change));
    this.fail([...lost.map((token) => `${token} is lost`), ...invented]);
  }

  async status(directory) {
    return JSON.parse(await this.must(directory, ['aegis', 'status', '--json']));
  }

  /** Settles each conflict by keeping all that both sides wrote. */
  async settle(directory, conflicts) {
    for (const [path, text] of readTree(directory)) {
      if (!conflicts.some((conflict) => conflict.path === path)) continue;
      this.model.accepted(directory, path, text);
      const unmarked = text.replace(/^(<<<<<<<|=======|>>>>>>>).*\n/gm, '');
      if (unmarked !== text) writeFileSync(join(directory, path), unmarked);
    }
    const others = conflicts.filter(({ kind }) => kind !== 'text');
    // The copy of the other side goes when its conflict is settled.
    for (const { path, kind } of others)
      if (kind === 'copy') this.model.deleted(directory, tokensIn(readTree(directory).get(path) ?? ''));
    this.counts.conflicts += conflicts.length;
    if (others.length > 0) await this.must(directory, ['aegis', 'resolve', ...others.map(({ path }) => path)]);
  }

  /** Looks at the status, as a person does after a surprise. */
  async look(directory) {
    const { change, state, conflicts } = await this.status(directory);
    this.held.set(directory, change ?? undefined);
    this.model.working.set(directory, state === 'being_developed' ? change : undefined);
    const marked = [...readTree(directory)].filter(([, text]) => /^<<<<<<</m.test(text)).map(([path]) => path);
    const unreported = marked.filter((path) => !conflicts.some((conflict) => conflict.path === path));
    this.fail(unreported.map((path) => `${path} has marks, and status shows no conflict`));
    if (conflicts.length > 0 && (change === null || state === 'being_developed' || state === 'completed'))
      await this.settle(directory, conflicts);
  }

  /** What a directory holds after a command that went as planned. */
  expectHeld(directory, words) {
    let number = this.held.get(directory);
    if (words[1] === 'start') number = Math.max(...this.changes.keys());
    if (words[1] === 'switch') number = Number(words[2]);
    const { state = 'none' } = this.changes.get(number) ?? {};
    this.held.set(directory, /being/.test(state) ? number : undefined);
    this.model.working.set(directory, state === 'being_developed' ? number : undefined);
  }

  choose(directory) {
    const { pick } = this;
    const oneOf = (items) => items[pick(items.length)];
    const held = this.changes.get(this.held.get(directory));
    const elsewhere = this.directories.filter((each) => each !== directory).map((each) => this.held.get(each));
    const others = [...this.changes.values()].filter(
      ({ number, state }) => /develop|review/.test(state) && number !== held?.number && !elsewhere.includes(number),
    );
    const start = ['aegis', 'start', 'Work'];
    const away = ['aegis', 'switch', others.length > 0 ? String(oneOf(others).number) : '--baseline'];
    const restore = ['aegis', 'restore', oneOf([['.'], ...this.typists.get(directory).files()])[0]];
    const always = [start, away, ['aegis', 'update'], oneOf([restore, ['aegis', 'undo']])];
    if (held?.state === 'being_reviewed') return oneOf([...always, FINISH, ['aegis', 'develop-end-undo']]);
    if (held?.state !== 'being_developed')
      return oneOf([...always, start, start, FINISH.slice(0, held ? 3 : 0)].filter((words) => words.length > 0));
    const rare = [
      ['aegis', 'abandon'],
      ['aegis', 'develop-begin-undo'],
      ['aegis', 'switch', '--baseline'],
      [...FINISH, '--stop-at-review'],
    ];
    return oneOf([
      ...always,
      away,
      FINISH,
      FINISH,
      FINISH,
      oneOf([
        ['aegis', 'save'],
        ['aegis', 'build'],
      ]),
      oneOf(rare),
    ]);
  }

  type(directory, { isDuringCommand = false, mayIgnore = true } = {}) {
    const action = this.typists.get(directory).act({ mayIgnore: mayIgnore && !isDuringCommand });
    if (action) this.diary.push(`${directory.slice(-3)}: ${action} (up to t${this.model.count})`);
  }

  /** Tells the model what a command asks for, and returns whether that is to discard work. */
  prepare(directory, words) {
    const name = nameOf(words);
    if (name === 'undo') for (const number of this.changes.keys()) this.model.release(number);
    if (name === 'restore') this.model.discarded(tokensIn(readTree(directory).get(words[2]) ?? ''));
    return DISCARDING.has(name);
  }

  async step() {
    const directory = this.directories[this.pick(2)];
    for (let count = this.pick(4); count > 0; count--) this.type(directory);
    await this.command(directory);
  }

  /** Runs a command, and may upset it. Returns whether it went undisturbed. */
  async command(directory) {
    const { pick, model, counts } = this;
    const words = this.choose(directory);
    const held = this.held.get(directory);
    if (/abandon|develop-begin-undo/.test(nameOf(words))) model.release(held);
    let mayDiscard = this.prepare(directory, words) || this.pendingDiscards.has(directory);
    const upset = ['kill', 'kill', 'interrupt', 'type', 'second'][pick(10)];
    let second: Promise<unknown> | undefined;
    const onStop = async () => {
      counts[upset] += 1;
      this.diary.push(`    (${upset})`);
      if (upset === 'kill' || upset === 'interrupt') return upset === 'kill' ? 'SIGKILL' : 'SIGINT';
      model.working.set(directory, undefined);
      if (upset === 'type') return this.type(directory, { isDuringCommand: true });
      const rival = this.choose(directory);
      if (/abandon|develop-begin-undo/.test(nameOf(rival)))
        for (const number of this.changes.keys()) model.release(number);
      mayDiscard ||= this.prepare(directory, rival);
      await new Promise((resume) => {
        second = this.run(directory, rival, { onWait: resume }, this.terminals[1]);
        // A command may also wait in silence, for a checkout that is under way.
        second.then(resume, resume);
        setTimeout(resume, 500);
      });
    };
    const stopAfter = upset ? 1 + pick(WRITES[nameOf(words)] ?? WRITES.other) : 0;
    const { signal, status, stderr } = await this.run(directory, words, {
      stopAfter,
      onStop,
      mayLoseFiles: upset === 'type',
    });
    await second;
    if (signal) {
      // The user types on without knowing how far the command got.
      model.working.set(directory, undefined);
      if (pick(2) === 0) this.type(directory);
    }
    this.pendingDiscards[signal && mayDiscard ? 'add' : 'delete'](directory);
    const isSurprised = status !== 0 || second || nameOf(words) === 'undo' || /conflict/.test(stderr);
    if (isSurprised) await this.look(directory);
    await this.readSite();
    if (!isSurprised) this.expectHeld(directory, words);
    this.check({ mayDiscard });
    return !isSurprised;
  }

  /** Every token that a command discarded must come back from one of the commands that `undo --list` offers. */
  async collect() {
    const { owed, wanted } = this.model;
    const collected = (tokens) => {
      for (const token of owed) if (tokens.has(token) || !wanted.has(token)) owed.delete(token);
    };
    collected(this.present());
    for (const directory of this.directories) {
      if (owed.size === 0) return;
      for (const { number, discarded } of JSON.parse(
        await this.must(directory, ['aegis', 'undo', '--list', '--json']),
      )) {
        if (discarded.length === 0 || owed.size === 0) continue;
        await this.run(directory, ['aegis', 'undo', String(number)]);
        this.counts.givenBack += 1;
        await this.readSite();
        collected(this.present());
      }
    }
    this.fail([...owed].map((token) => `undo does not give ${token} back`));
  }

  async live() {
    await this.begin();
    for (const directory of this.directories) await this.must(directory, ['aegis', 'start', 'Work']);
    for (const [index, directory] of this.directories.entries()) {
      this.held.set(directory, 11 + index);
      this.model.working.set(directory, 11 + index);
    }
    await this.readSite();
    for (let step = 0; step < STEPS; step++) await this.step();
    this.counts.completed += [...this.changes.values()].filter(({ state }) => state === 'completed').length;
    await this.collect();
  }
}
