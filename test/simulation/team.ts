// One run of a team of three to five sites, decided wholly by a seed, and watched by the plain model.
import { SITE_ACTOR } from '../../events/log/envelope.js';
import { tips } from '../../events/model/tables.js';
import { homes, team } from '../../events/model/team-tables.js';
import { TRUNK } from '../../events/model/types.js';
import { isSteward } from '../../events/team/sites.js';
import * as admin from './administration.js';
import { needSoundLog } from './agreement.js';
import { Model } from './model.js';
import { Peers } from './peers.js';
import { STAFF } from './people.js';
import * as reviews from './reviews.js';
import { SETTINGS, Site } from './site.js';
import { needTeamAgreement } from './team-agreement.js';
import * as work from './work.js';

const LAX = {
  settings: { ...SETTINGS, developerMayReview: true, developerMayIntegrate: true, reviewerMayIntegrate: true },
  staff: { owner: ['developer', 'reviewer', 'integrator'] },
};
const FOUNDERS = { ...STAFF, second: ['reviewer', 'developer'] };
/** Each run dwells on one of these, so that its rare events meet each other. */
const THEMES = ['verdicts', 'stacks', 'people', 'stewards', 'losses', 'branches', 'secrets'];
const COUNTED = /^(ReviewCarried|AccountsMatched|ProposalWithdrawn)$/;

export class Team extends Peers {
  /** The ids of people's commands, and the blobs that they erased. */
  private acts = { made: [], erased: [] };
  /** The pairs of an inviting and a joining site that are not in the team yet. */
  private toJoin = [];
  private members = [];
  /** For each site, the record by which it had heard of all the others. Before that, a new link needs an invitation. */
  private wholeAt = new Map();

  constructor(world) {
    const model = new Model('lax');
    world.watchers.push(model);
    const hasHistory = world.count('formed from peers', world.oneIn(4));
    super(
      world,
      (name, index) => new Site(world, name, { staff: index === 0 ? FOUNDERS : hasHistory ? STAFF : { owner: [] } }),
    );
    this.model = model;
    this.hasHistory = hasHistory;
    world.watchers.push(this);
  }

  see(site, { id, key, events }) {
    const { world } = this;
    if (!this.wholeAt.has(site) && team.get(site.state)?.members.length === this.sites.length)
      this.wholeAt.set(site, site.log.end.n);
    if (key) this.acts.made.push(id);
    for (const { type, standing, isClaimed } of events) {
      world.count(type, COUNTED.test(type));
      if (type === 'StatementRuled') world.count(`${standing} statement`);
      if (type === 'StewardChanged' && events[0].type !== 'NoticeTaken') world.count(isClaimed ? 'claim' : 'hand-over');
      if (type === 'StewardChanged' && isSteward(site.state.at(site.log.end.n - 1)))
        world.count('deposed steward', isClaimed);
      if (type === 'IntegrationUndone') world.count('verdict during integration', events[0].type === 'NoticeTaken');
    }
  }

  private join() {
    const [inviter, joiner] = this.toJoin[0];
    if (!admin.admit(inviter, joiner)) return false;
    this.toJoin.shift();
    this.members = [...new Set([...this.members, inviter, joiner])];
    return true;
  }

  private linkLax() {
    if (this.lax === undefined) return;
    const [partner] = this.sites;
    this.network.join(partner, this.lax);
    partner.run(partner.someone('administrator'), { type: 'TrustSite', site: this.lax.key.publicKey, trusted: true });
  }

  protected lose(lost) {
    if (this.wholeAt.size < this.sites.length || this.world.counts.lost) return;
    this.world.count('lost steward', isSteward(lost.state));
    this.world.count('lost home', reviews.ownChanges(lost).length > 0);
    super.lose(lost);
    this.members = this.sites;
    this.linkLax();
  }

  private restore(site) {
    if (!this.wholeAt.has(site) || this.world.counts.restore) return;
    this.world.count('restore');
    const size = Math.max(this.wholeAt.get(site), site.log.end.n - this.world.below(25));
    this.model.restore(site.name, size);
    site.restore(size);
    for (const { to } of this.network.links) to.positions.delete(site);
    this.network.forget(site);
    for (const [change, hidden] of this.hidden)
      if (hidden.site === site && !site.row(change)) this.hidden.delete(change);
    for (const { id, localOnly } of site.rows())
      if (localOnly && !this.hidden.has(id)) this.hidden.set(id, { site, written: [] });
  }

  private erase(site) {
    const { world } = this;
    const comments = [...this.model.at(site.name).changes.values()].flatMap((change) => change.comments);
    const blob = world.pick(comments.map(({ text }) => text).filter((text) => !world.secrets.has(text)));
    if (admin.erase(site, blob)) this.acts.erased.push(blob);
  }

  private stateOn(site) {
    const { world } = this;
    const all = site.rows().filter(({ child }) => child === null);
    const open = all.filter(({ state }) => state !== 'completed' && state !== 'abandoned');
    const proposed = open.filter(({ source, state }) => source === 'proposed' && state !== 'being_developed');
    const row = world.pick(world.oneIn(8) ? all : world.oneIn(5) ? open : proposed);
    if (row) reviews.state(site, row.id, this.model.at(site.name).changes.get(row.id).comments);
  }

  /** Takes a step with an open change, at its home. */
  private atHome(step, isWanted = (_row) => true) {
    const all = this.sites.flatMap((site) =>
      reviews
        .ownChanges(site)
        .filter(isWanted)
        .map((row) => [site, row]),
    );
    if (all.length > 0) step(...this.world.pick(all));
  }

  private startChange(site) {
    const busy = this.sites.filter((each) => reviews.ownChanges(each).length > 0);
    if (busy.flatMap(reviews.ownChanges).length >= 4) return;
    const below = this.theme === 'stacks' || this.world.oneIn(4) ? this.world.pick(busy) : undefined;
    reviews.startChange(below ?? site, this.anyBranch(below ?? site), below !== undefined);
  }

  /** Someone passes a change at another site, and something happens that its home hears of first. */
  private race(home, row) {
    const { world, network } = this;
    network.flush();
    const away = world.pick(this.members.filter((site) => site !== home && site.row(row.id)?.source === 'proposed'));
    const reviewer = away?.someone('reviewer', row.branch, row.developers);
    if (!reviewer || !reviews.pass(away, row.id, reviewer)) return;
    const { account } = reviewer;
    const revocation = { type: 'SetRole', branch: row.branch, role: 'reviewer', account, held: false };
    world.choose([
      [3, () => world.count('rework races a pass', reviews.rework(home, row.id))],
      [2, () => world.count('revocation races a pass', admin.rule(home, this.members, revocation))],
      [1, () => world.count('removal races a pass', admin.remove(home, account))],
      [2, () => reviews.state(world.pick(this.members.filter((site) => site.row(row.id))), row.id)],
    ]);
    network.flush(network.links.filter(({ from }) => from !== away));
    if (world.oneIn(3)) return;
    network.flush();
    if (work.beginIntegration(home, row.id) && world.oneIn(2)) work.endIntegration(home, row.id);
  }

  private submitHidden(site) {
    const change = this.beginHidden(site);
    if (change && this.world.oneIn(2)) work.finish(site, change);
    else if (change) work.submit(site, change);
  }

  private submitBranch(site) {
    const branch = this.world.pick(site.openBranches().slice(1));
    if (branch) this.world.count('proposed end of a branch', work.submit(site, branch));
  }

  private weight(theme: string, usual: number): number {
    return theme === this.theme ? 8 * usual : usual;
  }

  private administration(site) {
    const { world } = this;
    const rule = (command) => admin.rule(site, world.oneIn(5) ? [] : this.members, command);
    const anyone = () => world.pick(admin.knownPeople(site)).account;
    const anySite = () => world.pick(this.members);
    const proposal = world.pick(site.open().filter(({ source }) => source === 'proposed'));
    const claim = () => admin.claim(site) && !world.oneIn(3) && world.count('rival claims', admin.claim(anySite()));
    return [
      [12 + this.weight('stewards', 3), () => world.count('role', rule(admin.roleCommand(site)))],
      [this.weight('stewards', 3), () => world.count('settings', rule(admin.settingsCommand(site)))],
      [this.weight('stewards', 2), () => rule({ type: 'HandStewardship', site: anySite().key.publicKey })],
      [this.weight('stewards', 2), claim],
      [this.weight('people', 4), () => admin.remove(site)],
      [this.weight('people', 3), () => admin.readmit(site)],
      [this.weight('people', 2), () => admin.addKey(site)],
      [this.weight('people', 1), () => admin.share(site, site.invite(world.newText('guest')))],
      [this.weight('people', 2), () => rule({ type: 'MatchAccounts', account: anyone(), other: anyone() })],
      [this.weight('secrets', 2), () => this.erase(site)],
      [this.weight('losses', 1), () => proposal && reviews.takeOver(site, proposal)],
      [this.weight('losses', 1), () => this.lose(site)],
      [this.weight('losses', 1), () => this.restore(site)],
    ];
  }

  protected choices(site) {
    const { world, lax } = this;
    return [
      [120, () => this.network.step()],
      [30, () => this.startChange(site)],
      [90, () => this.atHome(reviews.advance)],
      [80 + this.weight('verdicts', 8), () => this.stateOn(site)],
      [this.weight('stacks', 4), () => this.atHome(reviews.reworkBelow, ({ after }) => after !== null)],
      [
        6 + this.weight('verdicts', 4),
        () => this.atHome((home, row) => this.race(home, row), reviews.isWaitingForReview),
      ],
      ...(this.members.includes(site) ? this.administration(site) : []),
      [this.toJoin.length > 0 ? 60 : 0, () => this.join()],
      [10, () => site.waiting.map(({ change }) => work.passOn(site, change.id))],
      [4, () => work.resolve(site)],
      [this.weight('branches', 3), () => this.startBranch(site, [])],
      [this.weight('branches', 3), () => work.commit(site, site.openBranches().at(-1))],
      [this.weight('branches', 3), () => (world.oneIn(2) ? this.endBranch(site) : this.submitBranch(site))],
      [this.weight('secrets', 2), () => this.submitHidden(site)],
      [this.weight('secrets', 1), () => this.reveal(world.pick([...this.hidden.keys()]))],
      [lax ? 12 : 0, () => world.count('lax change', work.commit(lax, TRUNK))],
    ];
  }

  /** Whatever became of the steward and the staff, the team gets new ones, and rules that ask for nothing more. */
  private restaff() {
    const site = this.sites.find(({ state }) => isSteward(state)) ?? this.sites[0];
    const hire = (role: string) => {
      const person = site.invite(this.world.newText(role));
      admin.share(site, person);
      return person;
    };
    if (!isSteward(site.state)) admin.claim(site, hire('steward'));
    const hired = {};
    // A branch that has ended here may have work waiting at another site.
    const open = new Set(this.sites.flatMap((each) => each.openBranches()));
    for (const branch of [...open].filter((id) => site.row(id) || id === TRUNK)) {
      for (const role of ['administrator', 'reviewer', 'integrator', 'developer']) {
        // Only new people are sure to have had no hand in what waits.
        if (role === 'administrator' && site.someone(role, branch)) continue;
        hired[role] ??= hire(role);
        const { account } = hired[role];
        if (role === 'administrator')
          site.must(SITE_ACTOR, { type: 'AppointAdministrator', branch, account, by: account });
        else admin.rule(site, [], { type: 'SetRole', branch, role, account, held: true });
      }
      admin.rule(site, [], { type: 'SetSettings', branch, settings: SETTINGS, details: site.text });
    }
    this.network.flush();
  }

  /** Each change that is still open gets a last chance. An orphan is taken over first. */
  private finishUp() {
    const { world } = this;
    const heir = world.pick(this.sites);
    const isOrphan = ({ id, source }) =>
      source === 'proposed' && this.sites.every(({ key }) => key.publicKey !== homes.need(heir.state, id).site);
    for (const row of heir.open().filter(isOrphan))
      if (world.count('take-over from a lost site', reviews.takeOver(heir, row))) work.finish(heir, row.id);
    for (const site of this.sites)
      for (const { id, state } of site.open()) {
        if (state === 'being_integrated' && !work.endIntegration(site, id))
          site.run(site.someone('administrator', site.row(id).branch), { type: 'UndoBeginIntegrate', change: id });
        else if (site.row(id).source === 'local') work.integrate(site, id);
      }
  }

  /** The other copy of a change that was taken over waits until this site's is given up, with all that is stacked on it. */
  protected calm(round: number): boolean {
    const isTwin = (site, row) => site.waiting.some(({ set }) => set.uuid === row.uuid);
    for (const site of this.sites) {
      const own = reviews.ownChanges(site);
      if (own.some((row) => isTwin(site, row))) for (const { id } of own.reverse()) work.giveUp(site, id);
    }
    for (const site of this.sites) this.absorbTwins(site);
    return super.calm(round);
  }

  /** The server absorbs the second copy of a change if it adds nothing to the first. */
  private absorbTwins(site) {
    for (const { change, set } of site.waiting) {
      const first = site.rows().find(({ uuid, state }) => uuid === set.uuid && state === 'completed');
      if (first === undefined || tips.need(site.state, change.branch).integration !== null) continue;
      site.holders.set(set.uuid, first.id);
      site.absorb(change.branch);
      site.holders.clear();
    }
  }

  private needAgreement() {
    this.network.flush();
    needTeamAgreement(this.sites, this.model, this.acts);
  }

  private isAtRest(): boolean {
    const isIdle = (site) => site.waiting.length === 0;
    return this.hidden.size === 0 && this.sites.every(isIdle) && this.sites.some(({ state }) => isSteward(state));
  }

  protected rest() {
    while (this.toJoin.length > 0) {
      if (this.join()) continue;
      this.network.flush();
      this.restaff();
    }
    for (const change of this.hidden.keys()) this.reveal(change);
    this.network.flush();
    // Before any more is done, which might mend a site that has gone astray.
    if (this.hidden.size === 0 && !this.sites.some((site) => site.awaitsPins)) this.needAgreement();
    this.finishUp();
    super.rest();
    if (!this.isAtRest()) {
      this.restaff();
      this.finishUp();
      super.rest();
    }
    this.needAgreement();
  }

  /** Makes the sites and their links. Sovereign peers with a history join during the run, and the others at once. */
  begin(): this {
    const { world, network } = this;
    this.toJoin = network.connect(this.sites);
    if (world.count('lax peer', world.oneIn(5))) this.lax = new Site(world, 'lax', LAX);
    this.linkLax();
    work.commit(this.sites[0], TRUNK, undefined, { secrets: false });
    if (this.hasHistory) {
      this.trustAtRandom();
      work.commit(world.pick(this.sites), TRUNK);
    } else while (this.toJoin.length > 0) this.join();
    if (!world.oneIn(6)) network.flush();
    for (const site of this.sites) needSoundLog(site);
    return this;
  }

  run() {
    const drawn = this.world.pick(THEMES);
    this.theme ??= drawn;
    this.startChange(this.world.pick(this.sites));
    this.runOn(30 + this.world.below(40));
  }
}
