// Drives one project from a seed, upsets its site now and then, and notes each way in which the site goes wrong.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { TRUNK } from '../formats/api-client.mjs';
import { answersOf, difference } from './answers.js';
import { Chooser, GENERATORS } from './chooser.js';
import { diceFor } from './dice.js';
import { Model } from './model.js';
import { DrivenSite, HttpError } from './site.js';
import { stringsFor } from './strings.js';

export const PROJECT = 'p';
const PEOPLE = ['ann', 'bo', 'cy', 'di'];
const ROLES = ['administrator', 'developer', 'reviewer', 'integrator'];
const STEPS_PER_UPSET = 40;

const UPSETS = {
  stop: (site) => site.stop().then(() => site.start()),
  kill: (site) => site.kill().then(() => site.start()),
  rebuild: (site) => site.sh('aegis site rebuild'),
  'delete projections': async (site) => {
    await site.stop();
    site.deleteProjections();
    await site.start();
  },
};
/** Rows are read from snapshots only by a process that did not write them, so plain restarts come more often. */
const UPSET_ODDS = [...Object.keys(UPSETS), 'stop', 'kill during a command'];

const countIn = (counts, name: string) => Object.assign(counts, { [name]: (counts[name] ?? 0) + 1 });

export class Driver {
  /** Each is `{ check, detail }`. The run goes on after one, as people would. */
  faults = [];
  /** By type, the commands that made a record. */
  recorded = {};
  refused = {};
  upsets = {};
  model = new Model();
  #records = 0;
  #sentBlobs = [];
  #people = new Map();

  /** `rules` is the version that the programs know. `kinds` and `upsets` narrow the strings and the upsets that it picks.
   * Unless `hides`, nothing is made local-only. */
  constructor(
    seed: number,
    { programs = undefined, rules = RULES_VERSION, kinds = undefined, upsets = UPSET_ODDS, hides = true } = {},
  ) {
    this.upsetOdds = upsets;
    this.rules = rules;
    this.hides = hides;
    this.dice = diceFor(seed);
    this.strings = stringsFor(this.dice, kinds);
    this.site = new DrivenSite(programs);
    this.project = this.dice.uuid();
    this.reader = this.site.reader(this.project);
    this.chooser = new Chooser({ ...this, query: this.reader.query });
  }

  fault(check: string, detail: string | undefined) {
    if (detail !== undefined) this.faults.push({ check, detail });
  }

  /** Runs a part of the test, for which an exception is one more fault. */
  async attempt(check: string, part) {
    await part().catch((error) => this.fault(check, error instanceof HttpError ? error.message : error.stack));
  }

  async begin() {
    const { site, dice, project } = this;
    await site.start('--name origin');
    for (const name of PEOPLE) this.#people.set(name, await site.enrol(name, dice.hex(64)));
    const founder = this.#people.get(PEOPLE[0]);
    const roles = [...this.#people.values()].flatMap(({ account }) =>
      ROLES.map((role) => ({ type: 'SetRole', branch: TRUNK, account: account.id, role, held: true })),
    );
    for (let isOpen = false; !isOpen; ) {
      const { command } = await this.#generate('OpenTrunk', {}, founder);
      const submission = await founder.submission(project, command, ...roles);
      const outcomes = await founder.post('/v1/site/createProject', { project, name: PROJECT, ...submission });
      isOpen = outcomes.every(({ ok }) => ok);
      countIn(isOpen ? this.recorded : this.refused, 'OpenTrunk');
    }
    // A key's first command brings it into the log, even if it is refused. This one does nothing else.
    for (const person of this.#people.values())
      await this.#send(person, await person.submission(project, { type: 'EndImport' }));
  }

  /** It ends early only if the site can no longer be used. */
  drive(steps: number) {
    return this.attempt('usable', async () => {
      this.#records = (await this.reader.view('log')).size;
      for (let step = 1; step <= steps; step++) {
        const upset = this.dice.oneIn(STEPS_PER_UPSET) ? this.dice.pick(this.upsetOdds) : undefined;
        if (upset) countIn(this.upsets, upset);
        if (upset in UPSETS) await this.upset(upset);
        await this.#step({ isKilled: upset === 'kill during a command' });
        if (upset) this.chooser.revisit();
      }
    });
  }

  async upset(name: string) {
    // Asking warms the site's caches, which would hide a fault from the commands that follow if it were always done.
    const names = this.dice.oneIn(2) ? this.model.deltaNames : [];
    const before = await answersOf(this.reader, names);
    await UPSETS[name](this.site);
    this.fault('same answers', difference(before, await answersOf(this.reader, names), `after "${name}"`));
  }

  async checkModel() {
    const { query } = this.reader;
    for (const branch of this.model.branches.keys()) {
      const files = await query('files', { root: (await query('branch', { branch })).root });
      const found = new Map(files.map(({ path, blob }) => [path, blob]));
      this.fault('model', difference(this.model.baseline(branch), found, `branch ${branch}`));
    }
  }

  async #generate(type: string, seen, person) {
    const { dice, strings, model, rules } = this;
    const blobs = [];
    const hashes = [];
    const noted = (hash: string) => hashes[hashes.push(hash) - 1];
    const scene = {
      ...seen,
      dice,
      strings,
      model,
      rules,
      hides: this.hides,
      query: this.reader.query,
      sentBlobs: this.#sentBlobs,
      someAccount: () => dice.pick([...this.#people.values()]).account.id,
      text: (text = strings.any()) => noted(person.text(text)),
      contents: (text: string) => {
        const bytes = Buffer.from(text);
        blobs.push(bytes.toString('base64'));
        return noted(createHash('sha256').update(bytes).digest('hex'));
      },
    };
    const command = { type, change: seen.change?.id, ...(await GENERATORS[type].make(scene)) };
    if (!this.hides && command.localOnly) command.localOnly = false;
    this.#sentBlobs.push(...hashes);
    return { command, blobs };
  }

  async #step({ isKilled }) {
    const { query, view } = this.reader;
    const choice = await this.chooser.choose();
    const person = this.#people.get(choice.sender ?? this.dice.pick(PEOPLE));
    const { command, blobs } = await this.#generate(choice.type, choice.seen, person);
    const submission = await person.submission(this.project, command);
    submission.blobs.push(...blobs);

    if (isKilled) await this.#killDuring(this.#send(person, submission));
    const { ok, record, refusals = [] } = await this.#send(person, submission);
    this.chooser.note(choice, refusals);
    if (!ok) {
      countIn(this.refused, command.type);
      const { size } = await view('log');
      this.fault('clean refusal', difference(this.#records, size, `the records after a refused ${command.type}`));
      return;
    }
    const isRecorded = record > this.#records;
    if (isRecorded) countIn(this.recorded, command.type);
    this.#records = record;
    const { id } = JSON.parse(submission.commands[0].text);
    await this.model.accept(
      command,
      id,
      () => query('change', { change: command.change ?? command.ends ?? id }),
      isRecorded,
    );
    if (['PassIntegrate', 'ImportChange', 'OpenBranch'].includes(command.type)) await this.checkModel();
  }

  /** The command may or may not have been stored. Either way, sending it again must do it just once. */
  async #killDuring(sending) {
    const ended = sending.catch(() => undefined);
    await sleep(this.dice.below(8));
    await this.site.kill();
    await ended;
    await this.site.start();
  }

  async #send(person, submission) {
    try {
      const [outcome] = await person.post(`/v1/projects/${this.project}/commands`, submission);
      return outcome;
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      // The site gives a 400 when it cannot write its log, which is no refusal.
      if (error.status >= 500 || error.message.includes('could not be written')) this.fault('no 5xx', error.message);
      return { ok: false, refusals: [{ code: error.status }] };
    }
  }
}
