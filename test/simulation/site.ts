// One site of the simulation: its log, and what the server does around it, with no disk or network.
import { SITE_ACTOR, signCommand, unsignedCommand } from '../../events/log/envelope.js';
import { keys, treeHeadOf } from '../../events/log/rows.js';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { DEFAULT_SETTINGS } from '../../events/model/defaults.js';
import { deltaOfTree } from '../../events/model/replication-tables.js';
import { branches, changes, knownChangeSets } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { absorbable, withEndedBranches } from '../../events/replication/absorbable.js';
import { awaitedBy, branchCommand, intakeOf, lacksAny } from '../../events/replication/intake.js';
import { settle, waitingAmong } from '../../events/replication/settle.js';
import { Tracer } from '../../events/way-out/withheld.js';
import { Log } from './log.js';
import { keyNamed, newPerson, STAFF } from './people.js';
import { Broken } from './world.js';

export const SETTINGS = { ...DEFAULT_SETTINGS, defaultTestExemption: true, developersMayCreateChanges: true };

export class Site {
  refusals = [];
  /** The hashes of the contents and texts that it has. */
  blobs = new Set<string>();
  /** How far it has got in each other site's log. */
  positions = new Map();
  /** The sites whose pages have included notices from the start. */
  teamLinks = new Set();
  /** The completed changes that hold the work of change sets, by the change sets' UUIDs. */
  holders = new Map();
  /** The ids of all the changes that its log has named. */
  changeIds = new Set<string>();
  /** Those who may come to work here. */
  people = [];
  tracer = new Tracer();
  private pins = [];

  /** `staff` gives the roles of each of its first people. */
  constructor(world, name: string, { settings = SETTINGS, staff = STAFF } = {}) {
    this.world = world;
    this.name = name;
    this.key = keyNamed(name);
    this.log = new Log(world.newId());
    // Clocks differ from site to site.
    this.skew = world.below(4000);
    this.text = this.store('any text');
    this.must(SITE_ACTOR, { type: 'CreateLog', log: this.log.id, site: this.key.publicKey, rules: RULES_VERSION });
    this.owner = this.invite('owner');
    this.must(this.owner, { type: 'OpenTrunk', details: this.text, settings });
    for (const [name, roles] of Object.entries(staff)) {
      const { account } = name === 'owner' ? this.owner : this.invite(name);
      for (const role of roles) this.must(this.owner, { type: 'SetRole', branch: TRUNK, account, role, held: true });
    }
  }

  get state() {
    return this.log.state;
  }

  get waiting() {
    return waitingAmong(
      this.state,
      this.open().map(({ id }) => id),
    );
  }

  get awaitsPins(): boolean {
    return this.pins.some(({ item }) => !branches.get(this.state, item.id));
  }

  row(id: string) {
    return changes.get(this.state, id);
  }

  rows() {
    return [...this.changeIds].map((id) => this.row(id)).filter((row) => row && !row.removed);
  }

  open() {
    return this.rows().filter(({ state }) => state !== 'completed' && state !== 'abandoned');
  }

  openBranches(id = TRUNK): string[] {
    const { status, children } = branches.need(this.state, id);
    return status === 'open' ? [id, ...children.flatMap((child) => this.openBranches(child))] : [];
  }

  store(bytes: string): string {
    const hash = this.world.store(bytes);
    this.blobs.add(hash);
    return hash;
  }

  get merge() {
    return (question) => {
      const result = this.world.merged(question);
      if (result !== null) this.blobs.add(result);
      return result;
    };
  }

  invite(name: string) {
    const person = newPerson(this, name);
    const { account } = person;
    this.must(SITE_ACTOR, { type: 'IntroduceAccount', account, name: person.name });
    this.giveKey(person);
    this.people.push(person);
    return person;
  }

  giveKey(person) {
    const key = keyNamed(`${person.label} ${person.keys.length}`);
    person.keys.push(key);
    const fields = { account: person.account, key: key.publicKey, held: false, vouchedBy: person.account };
    this.must(SITE_ACTOR, { type: 'AddKey', ...fields });
  }

  keyOf(person) {
    return person.keys.findLast(({ publicKey }) => keys.get(this.state, publicKey)?.revoked === false);
  }

  personWith(account: string) {
    return this.people.find((person) => person.account === account);
  }

  /** Someone who has the role here, and is none of those accounts. */
  someone(role: string, branch = TRUNK, except = []) {
    const { staff } = branches.need(this.state, branch);
    return this.world.pick(
      this.people.filter(
        (each) => staff[role].includes(each.account) && !except.includes(each.account) && this.keyOf(each),
      ),
    );
  }

  sign(who, command) {
    const envelope = { log: this.log.id, id: this.world.newId(), actor: who.account ?? who, command };
    if (who === SITE_ACTOR) return unsignedCommand(envelope);
    return signCommand(this.keyOf(who) ?? who.keys.at(-1), this.key.publicKey, envelope);
  }

  /** Returns the command's id if the rules accept it. With nobody to give it, it is not given. */
  run(who, command): string | undefined {
    this.refusals = [{ code: 'nobody' }];
    if (who === undefined) return undefined;
    this.world.time += 10;
    const decision = this.log.append(this.sign(who, command), this.world.time + this.skew, this.merge);
    this.refusals = decision.ok ? [] : decision.refusals;
    if (command.type !== 'PassAct' && this.refusals.some(({ code }) => code === 'malformed')) this.fail(command);
    const { record, envelope } = decision;
    for (const event of record?.events ?? []) if (event.change) this.changeIds.add(event.change);
    if (record) for (const watcher of this.world.watchers) watcher.see(this, record, command);
    return decision.ok ? envelope.id : undefined;
  }

  /** Tries the holders of a role in turn, until one is not barred by their own part in the change. */
  runAs(role: string, branch: string, command): string | undefined {
    for (const tried = []; ; ) {
      const who = this.someone(role, branch, tried);
      const id = this.run(who, command);
      if (id || !this.refusals.some(({ code }) => /^(own-change|already-reviewed|not-yours)$/.test(code))) return id;
      tried.push(who.account);
    }
  }

  must(who, command): string {
    return this.run(who, command) ?? this.fail(command);
  }

  private fail({ type }): never {
    throw new Broken('refused', `${this.name} refuses ${type}: ${JSON.stringify(this.refusals)}`);
  }

  /** Goes back to a backup that was made after this record. */
  restore(size: number) {
    this.log = this.log.upTo(size);
    this.tracer = new Tracer();
    this.positions.clear();
    this.pins = [];
    this.must(SITE_ACTOR, { type: 'MarkRestore', ...treeHeadOf(this.state, size) });
  }

  absorb(branch = TRUNK) {
    const { waiting } = this;
    const named = waiting.filter(({ set }) => this.holders.has(set.uuid));
    const holders = new Map(named.map(({ id, set }) => [id, this.holders.get(set.uuid)]));
    const absorbed = absorbable(this.state, branch, withEndedBranches(waiting, holders), this.merge).map(
      ({ change, into }) => ({ change: change.id, into }),
    );
    if (absorbed.length > 0) this.must(SITE_ACTOR, { type: 'AbsorbChangeSets', branch, absorbed });
  }

  settle() {
    const steps = settle(
      () => this.state,
      this.open().map(({ id }) => id),
    );
    for (let step = steps.next(0); !step.done; ) {
      const refused = step.value.findIndex((command) => !this.run(SITE_ACTOR, command));
      step = steps.next(refused === -1 ? step.value.length : refused);
    }
  }

  private takeBranch(item, from) {
    if (item.pinned !== null) this.settle();
    const command = branchCommand(this.state, item);
    if (command && this.run(SITE_ACTOR, command))
      this.world.count('pinned to a tree that a site never had', command.differences);
    else if (item.pinned !== null) this.pins.push({ from, item, awaits: awaitedBy(this.state, item) });
  }

  /** A link starts again once a pinned branch that it brought can be made. */
  rewindForPins() {
    const { state } = this;
    const isReady = ({ item, awaits }) =>
      deltaOfTree.get(state, item.parent, item.pinned) || knownChangeSets.get(state, awaits)?.integrated;
    for (const { from, item } of this.pins.filter(isReady))
      if (!branches.get(state, item.id)) this.positions.delete(from);
    this.pins = this.pins.filter((pin) => !isReady(pin));
  }

  /** False if the items must come again in full. */
  take(items, from): boolean {
    if (lacksAny(this.state, items)) return false;
    const held = new Set(items.filter(({ body }) => this.holders.has(body?.uuid)).map(({ id }) => id));
    for (const item of items) {
      if (item.kind === 'branch' && !branches.get(this.state, item.id)) this.takeBranch(item, from);
      // What is refused must come again, or the sites will not agree in the end.
      for (const command of intakeOf(this.state, [item], held))
        if (!this.run(SITE_ACTOR, command))
          this.world.notes.push(
            `${this.name} refused ${command.notice?.text.match(/"kind":"(\w+)/)[1] ?? command.type}: ${JSON.stringify(this.refusals)}`,
          );
    }
    if (held.size > 0) this.absorb();
    if (items.length > 0) this.settle();
    return true;
  }
}
