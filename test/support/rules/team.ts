// Sites of a team for the tests of the rules. People's commands are signed, and pages pass between the sites as on a link.
import { signCommand } from '../../../events/log/envelope.js';
import { keys } from '../../../events/log/rows.js';
import { branches } from '../../../events/model/tables.js';
import { statements, team } from '../../../events/model/team-tables.js';
import { projectMachine } from '../../../events/project.js';
import { branchCommand, intakeOf, lacksAny } from '../../../events/replication/intake.js';
import { offerOf } from '../../../events/replication/offer.js';
import { settle } from '../../../events/replication/settle.js';
import { signNotice } from '../../../events/team/notices.js';
import { Tracer } from '../../../events/way-out/withheld.js';
import { settingsWith } from './commands.js';
import { given, timeOf } from './given.js';
import { ADMIN, CHANGE, hashFor, keyFor, SITE, TEXT, TRUNK, uuidFor } from './names.js';
import { ProjectPast, STAFF } from './project.js';

export const ownerOf = (site: string) => uuidFor(`owner of ${site}`);

class SigningPast extends ProjectPast {
  get name(): string {
    return this.facts.site;
  }

  signed(actor, command, id = uuidFor(`${this.name} ${this.size} ${this.facts.life}`)) {
    const sent = typeof command === 'function' ? command(this) : command;
    const envelope = { log: uuidFor(this.name), id, actor, command: sent };
    return { sent, id, ...signCommand(keyFor(`${actor} at ${this.name}`), keyFor(this.name).publicKey, envelope) };
  }

  /** A person's key is added before their first act. As at a site, a command without events makes no record. */
  after(actor, command, fields = {}) {
    const { publicKey } = keyFor(`${actor} at ${this.name}`);
    if (actor !== SITE && !keys.get(this.state, publicKey))
      return this.after(SITE, { type: 'AddKey', account: actor, key: publicKey, held: false, vouchedBy: actor }).after(
        actor,
        command,
        fields,
      );
    const { sent, id, bytes, key, signature } = this.signed(actor, command, fields.id);
    const time = timeOf(this.size + 1) + (this.facts.life ?? 0);
    const longer = super.after(
      actor,
      sent,
      actor === SITE ? { id, time } : { id, time, command: bytes, key, signature },
    );
    return longer.records.at(-1).events.length > 0 ? longer : this;
  }
}

/** Unlike a `Past`, it changes. `copy` gives a test its own. */
export class TeamSite {
  constructor(
    public past,
    private positions = new Map(),
  ) {}

  static open(name: string, { staff = [], administrator = ownerOf(name), ...settings } = {}) {
    const accounts = [administrator, ...staff.map(([account]) => account)];
    const site = new TeamSite(new SigningPast(projectMachine, [], { site: name }));
    site.act(SITE, { type: 'CreateLog', log: uuidFor(name), site: keyFor(name).publicKey, rules: 2 });
    for (const account of accounts) site.introduce(account);
    site.act(administrator, { type: 'OpenTrunk', details: TEXT, settings: settingsWith(settings) });
    for (const [account, role] of staff)
      site.act(administrator, { type: 'SetRole', branch: TRUNK, account, role, held: true });
    return site;
  }

  get key() {
    return keyFor(this.past.name).publicKey;
  }

  get state() {
    return this.past.state;
  }

  get trunk() {
    return branches.need(this.state, TRUNK);
  }

  copy() {
    return new TeamSite(this.past, new Map(this.positions));
  }

  /** The same log, to be continued with other ids and times, as after a restore. */
  restored() {
    return new TeamSite(this.past.knowing({ ...this.past.facts, life: 1 }), new Map(this.positions));
  }

  forget(other: TeamSite) {
    this.positions.delete(other.key);
  }

  row(change = CHANGE) {
    return this.past.row(change);
  }

  /** Takes steps with the builders of a `ProjectPast`. */
  do(steps) {
    this.past = steps(this.past);
    return this;
  }

  act(actor, command, fields = {}) {
    return this.do((past) => past.after(actor, command, fields));
  }

  when(actor, command) {
    return given(this.past).when(actor, command);
  }

  introduce(account) {
    return this.act(SITE, { type: 'IntroduceAccount', account, name: hashFor(account) });
  }

  /** A person's command as it would travel, without recording it. */
  signedAct(actor, command) {
    const { bytes, key, signature } = this.past.signed(actor, command);
    return { site: this.key, text: bytes.toString(), key, signature: signature.toString('base64') };
  }

  /** The command that takes any notice from this site. */
  notice(body, fields = {}) {
    const notice = { v: 1, team: team.need(this.state).id, site: this.key, time: 9e9, record: 9e6, body, ...fields };
    return { type: 'TakeNotice', notice: signNotice(keyFor(this.past.name), notice) };
  }

  admission(name: string, fields = {}) {
    const owner = { account: ownerOf(name), name: hashFor(ownerOf(name)) };
    const site = keyFor(name).publicKey;
    return { type: 'AdmitSite', site, name, log: uuidFor(name), owner, ownName: this.past.name, by: ADMIN, ...fields };
  }

  invitation(fields = {}) {
    const { id, steward, members } = team.need(this.state);
    return { type: 'JoinTeam', team: id, steward, members, ...fields };
  }

  admit(joiner: TeamSite) {
    const { name } = joiner.past;
    this.act(SITE, this.admission(name));
    joiner.act(SITE, this.invitation({ by: ownerOf(name) }));
    this.forget(joiner);
    joiner.forget(this);
  }

  offerTo(peer: TeamSite, full = false) {
    const outbox = { state: this.state, wayOut: new Tracer().wayOut(this.state) };
    const asked = { peer: peer.key, after: peer.positions.get(this.key) ?? 0, size: this.past.size, full };
    return offerOf(outbox, keyFor(this.past.name), asked);
  }

  /** The bodies of the notices that the peer has yet to be sent. */
  noticesFor(peer: TeamSite) {
    return this.offerTo(peer).items.flatMap(({ signed }) => (signed ? JSON.parse(signed.text).body : []));
  }

  private tries(command): boolean {
    const { ok } = this.past.decide(SITE, command);
    if (ok) this.act(SITE, command);
    return ok;
  }

  hear(from: TeamSite) {
    const offer = from.offerTo(this);
    const { items, upTo } = lacksAny(this.state, offer.items) ? from.offerTo(this, true) : offer;
    for (const item of items) {
      const opening = item.kind === 'branch' && !branches.get(this.state, item.id) && branchCommand(this.state, item);
      if (opening) this.tries(opening);
      for (const command of intakeOf(this.state, [item])) this.tries(command);
    }
    const steps = settle(() => this.state, this.past.changeIds());
    for (let step = steps.next(0); !step.done; ) {
      const refused = step.value.findIndex((command) => !this.tries(command));
      step = steps.next(refused === -1 ? step.value.length : refused);
    }
    this.positions.set(from.key, upTo);
    return this;
  }

  /** Each statement that needed a ruling, as its kind and its standing. */
  standings(change = CHANGE): string[] {
    const rows = this.past.records.flatMap(({ n }) => statements.get(this.state, change, n) ?? []);
    return rows.map(({ kind, standing }) => `${kind} ${standing}`);
  }
}

/** Passes pages between a hub and its spokes until all is heard. */
export function exchange(hub: TeamSite, ...spokes: TeamSite[]) {
  for (let size = -1; size !== [hub, ...spokes].reduce((sum, { past }) => sum + past.size, 0); ) {
    size = [hub, ...spokes].reduce((sum, { past }) => sum + past.size, 0);
    for (const spoke of spokes) hub.hear(spoke);
    for (const spoke of spokes) spoke.hear(hub);
  }
}

export const founder = (settings = {}) => TeamSite.open('pune', { staff: STAFF, administrator: ADMIN, ...settings });

/** Returns a function that gives copies of three sites. pune is the steward and the hub, and has the usual staff. */
export function threeSites(settings = {}, prepare = (_sites) => {}) {
  let made = null;
  return () => {
    if (made === null) {
      const sites = { pune: founder(settings), oslo: TeamSite.open('oslo'), lima: TeamSite.open('lima') };
      for (const spoke of [sites.oslo, sites.lima]) sites.pune.admit(spoke);
      exchange(sites.pune, sites.oslo, sites.lima);
      prepare(sites);
      exchange(sites.pune, sites.oslo, sites.lima);
      made = sites;
    }
    const [pune, oslo, lima] = Object.values(made).map((site) => site.copy());
    return { pune, oslo, lima, all: [pune, oslo, lima], sync: () => exchange(pune, oslo, lima) };
  };
}
