// A log in memory whose keeper holds every key, and so can hash and sign whatever it likes.

import { randomBytes, randomUUID } from 'node:crypto';
import { sha256 } from '../../events/hash.js';
import { filesUnder } from '../../events/history/tree.js';
import { applyRecord, EMPTY_LOG } from '../../events/log/apply.js';
import { signCheckpoint } from '../../events/log/checkpoint.js';
import { signCommand, unsignedCommand } from '../../events/log/envelope.js';
import { oracleFrom } from '../../events/log/oracle.js';
import { encodeRecord, recordHash } from '../../events/log/record.js';
import { treeHeadOf } from '../../events/log/rows.js';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { tips } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { encodePack } from '../../events/pack.js';
import { projectMachine } from '../../events/project.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { Overlay, stateAt } from '../../events/state/store.js';
import { textBlob } from '../../events/text-blob.js';
import { BundleWriter, FRAME } from '../../protocols/bundle/format.js';
import { History } from '../../services/audit/history.js';
import { entriesFor } from '../../services/storage/content/entries.js';
import { stepsFor, type Work } from './steps.js';

const person = () => ({ id: randomUUID(), pair: keyPairFromSeed(randomBytes(32)) });

export const load = (bytes: Buffer) =>
  History.load((offset, length) => bytes.subarray(offset, offset + length), { judge: true });

export class Forge {
  people = { ann: person(), bo: person(), cy: person() };
  blobs = new Map<string, Buffer>();
  records: Uint8Array[] = [];
  rows = new Overlay();
  end = EMPTY_LOG;
  lastEvents = [];
  site;
  log;

  constructor({
    site = keyPairFromSeed(randomBytes(32)),
    log = randomUUID(),
    settings = {},
    rules = RULES_VERSION,
  } = {}) {
    this.site = site;
    this.log = log;
    const { ann, bo, cy } = this.people;
    this.add('site', { type: 'CreateLog', log, site: site.publicKey, rules });
    for (const [name, { id, pair }] of Object.entries(this.people)) {
      this.add('site', { type: 'IntroduceAccount', account: id, name: this.text(name) });
      const vouchedBy = name === 'cy' ? ann.id : 'site';
      this.add('site', { type: 'AddKey', account: id, key: pair.publicKey, held: false, vouchedBy });
    }
    this.add('ann', { type: 'OpenTrunk', details: this.text('{}'), settings: { ...DEFAULT_SETTINGS, ...settings } });
    for (const [{ id }, role] of [
      [ann, 'developer'],
      [ann, 'reviewer'],
      [bo, 'reviewer'],
      [cy, 'integrator'],
    ])
      this.add('ann', { type: 'SetRole', branch: TRUNK, account: id, role, held: true });
  }

  get state() {
    return stateAt(this.rows, this.end.n);
  }

  text(words: string) {
    const { hash, bytes } = textBlob(words, randomBytes(16));
    this.blobs.set(hash, bytes);
    return hash;
  }

  /** The events that a command would give, with no record made. */
  decide(user: string, command) {
    const occasion = { actor: this.people[user].id, id: randomUUID(), n: this.end.n + 1, time: this.end.time };
    return projectMachine.decide({ ...occasion, state: this.state, oracle: oracleFrom({}).oracle }, command).events;
  }

  /** Gives the record's number. `events` replaces what the rules say, and `alter` edits the record before it is hashed. */
  add(
    user: string,
    { id = randomUUID(), ...command },
    { events = undefined, facts = undefined, alter = (record) => record } = {},
  ) {
    const who = this.people[user];
    const occasion = { actor: who?.id ?? 'site', id, n: this.end.n + 1, time: this.end.time + 1000 };
    const envelope = { log: this.log, id, actor: occasion.actor, command };
    const { bytes, key, signature } = who
      ? signCommand(who.pair, this.site.publicKey, envelope)
      : unsignedCommand(envelope);
    const context = { ...occasion, state: this.state, oracle: oracleFrom(facts ?? {}).oracle };
    const decision = events ? { events } : projectMachine.decide(context, command);
    if (!decision.events) throw new Error(JSON.stringify(decision.refusals));
    const record = alter({
      ...occasion,
      prev: this.end.hash,
      key,
      signature,
      command: bytes,
      facts,
      events: decision.events,
    });
    const { stored } = encodeRecord(record, record);
    this.records.push(stored);
    this.lastEvents = decision.events;
    this.end = applyRecord(projectMachine, this.rows, record, recordHash(stored));
    return this.end.n;
  }

  all(user: string, ...commands) {
    for (const command of commands.flat()) this.add(user, command);
  }

  begin(work: Work = { brief: 'Count lines', files: { 'count.c': 'int lines;\n', 'test/t1.sh': 'true\n' } }) {
    for (const bytes of Object.values(work.files)) this.blobs.set(sha256(bytes), Buffer.from(bytes));
    const files = [...filesUnder(this.state, tips.need(this.state, TRUNK).root)];
    const steps = stepsFor(work, new Map(files.map((file) => [file.path, file])), (words) => this.text(words));
    this.all('ann', steps.begin);
    return steps;
  }

  develop(work?: Work) {
    const steps = this.begin(work);
    this.all('ann', steps.evidence, steps.end);
    return steps;
  }

  complete(work?: Work) {
    const steps = this.develop(work);
    this.add('bo', steps.review);
    this.all('cy', steps.integrate);
    return steps;
  }

  checkpoint(size = this.end.n) {
    return signCheckpoint(this.site, { log: this.log, ...treeHeadOf(this.state, size) });
  }

  async bundle({ size = this.end.n, entries = [...this.blobs.values()].flatMap(entriesFor), morePacks = [] } = {}) {
    const packs = await Promise.all([entries, ...morePacks].map(encodePack));
    const writer = new BundleWriter();
    const header = { log: this.log, name: 'tally', site: this.site.publicKey, contents: true, packs: packs.length };
    return Buffer.concat([
      writer.begin({ ...header, checkpoint: this.checkpoint(size) }),
      ...packs.map((pack) => writer.frame(FRAME.pack, pack)),
      ...this.records.slice(0, size).map((stored) => writer.frame(FRAME.record, stored)),
      writer.seal(this.site),
    ]);
  }
}
