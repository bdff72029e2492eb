// One run of three to five sovereign sites, decided wholly by a seed: work and faults at random, then calm, then agreement.
import { stateOf } from '../../events/history/revision.js';
import { filesUnder } from '../../events/history/tree.js';
import { revisions, tips } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { needAgreement, needNothingWaiting, needSoundLog, sharedFilesOf } from './agreement.js';
import { Network } from './network.js';
import { Site } from './site.js';
import * as work from './work.js';
import { Broken } from './world.js';

const SITE_NAMES = ['pune', 'oslo', 'lima', 'kobe', 'graz'];
const MAX_CALM_ROUNDS = 100;

export class Peers {
  /** The changes that are hidden now, each with its site and the contents that it wrote. */
  protected hidden = new Map();

  constructor(world, siteNamed = (name) => new Site(world, name)) {
    this.world = world;
    this.network = new Network(world);
    this.sites = SITE_NAMES.slice(0, world.pick([3, 3, 3, 4, 4, 5])).map(siteNamed);
  }

  protected trustAtRandom() {
    const trusting = this.world.below(4);
    for (const site of this.sites)
      for (const { key } of this.sites)
        if (this.world.below(3) < trusting)
          site.must(site.owner, { type: 'TrustSite', site: key.publicKey, trusted: true });
  }

  protected anyBranch(site) {
    return this.world.pick(site.openBranches());
  }

  /** Until it is revealed, no page may hold what it wrote. */
  protected beginHidden(site) {
    const change = work.begin(site, this.anyBranch(site), { localOnly: true });
    if (!this.world.count('hidden change', change)) return undefined;
    work.edit(site, change, { isHidden: true });
    this.hidden.set(change, { site, written: work.writtenBy(site, change) });
    return change;
  }

  private commitHidden(site) {
    const change = this.beginHidden(site);
    if (change) work.finish(site, change);
  }

  protected reveal(change) {
    const { site, written } = this.hidden.get(change) ?? {};
    if (site === undefined) return;
    const { branch, brief, history } = site.row(change);
    if (!site.run(site.someone('administrator', branch), { type: 'EditChange', change, localOnly: false })) return;
    this.hidden.delete(change);
    if (history.some(({ what }) => what.startsWith('develop_end')))
      for (const hash of [brief, ...written]) this.world.secrets.delete(hash);
  }

  /** Outside a team, a pinned branch appears only at the `sovereign` sites that have had its tree. */
  protected startBranch(site, sovereign = this.sites) {
    const branch = work.openBranch(site, sovereign);
    if (branch) work.commit(site, branch);
  }

  protected endBranch(site) {
    const branch = this.world.pick(site.openBranches().slice(1));
    if (branch === undefined || site.row(branch).state !== 'being_developed') return;
    if (this.world.oneIn(2)) work.catchUp(site, branch);
    this.world.count('ended branch', work.finish(site, branch));
  }

  private refuse(site) {
    const change = this.world.pick(site.waiting)?.change;
    const command = { type: 'FailReview', change: change?.id, reason: site.text, begin: true };
    if (change) this.world.count('refusal', site.run(site.someone('reviewer', change.branch), command));
  }

  protected lose(lost) {
    if (this.sites.length < 3 || this.world.counts.lost) return;
    this.world.count('lost');
    this.sites = this.sites.filter((site) => site !== lost);
    for (const [change, { site }] of this.hidden) if (site === lost) this.hidden.delete(change);
    this.network.connect(this.sites);
  }

  /** What may happen next at a site, with weights. */
  protected choices(site) {
    const { world } = this;
    const passOn = ({ change }) => world.oneIn(4) || work.passOn(site, change.id);
    return [
      [20, () => world.count('change', work.commit(site, this.anyBranch(site)))],
      [36, () => this.network.step()],
      [18, () => site.waiting.forEach(passOn)],
      [7, () => work.resolve(site)],
      [3, () => work.decline(site)],
      [2, () => this.refuse(site)],
      [5, () => this.startBranch(site)],
      [4, () => this.endBranch(site)],
      [2, () => this.commitHidden(site)],
      [1, () => this.reveal(world.pick([...this.hidden.keys()]))],
      [1, () => this.lose(site)],
    ];
  }

  /** Links are whole and people do what waits. At first several may resolve at once, which makes new conflicts. */
  protected calm(round: number): boolean {
    let moved = this.network.flush();
    for (const site of this.sites) for (const { change } of site.waiting) moved = work.passOn(site, change.id) || moved;
    if (moved) return true;
    return round < 3 ? this.sites.map(work.resolve).includes(true) : this.sites.some(work.resolve);
  }

  protected rest() {
    for (const change of this.hidden.keys()) this.reveal(change);
    for (let round = 0; this.calm(round); round++)
      if (round > MAX_CALM_ROUNDS) throw new Broken('stuck', 'the sites do not come to rest');
  }

  protected check() {
    for (const site of this.sites) needNothingWaiting(site);
    needAgreement('trees', this.sites, sharedFilesOf);
    for (const site of this.sites) needSoundLog(site);
  }

  protected runOn(steps = 20 + this.world.below(40)) {
    for (let left = steps; left > 0; left--) this.world.choose(this.choices(this.world.pick(this.sites)));
    this.rest();
    this.check();
  }

  run() {
    this.network.connect(this.sites);
    this.trustAtRandom();
    work.commit(this.sites[0], TRUNK, undefined, { secrets: false });
    for (let pass = this.world.below(2) * 3; pass > 0; pass--) this.calm(0);
    this.runOn();
  }

  /** The first site works alone, and each other site starts from its baseline at some moment. */
  runFromBaselines() {
    const { world, network } = this;
    network.connect(this.sites);
    this.trustAtRandom();
    const [origin, ...others] = this.sites;
    const commitOn = (site, branch, times) => {
      for (let left = times; left > 0; left--) work.commit(site, branch, undefined, { secrets: false });
    };
    const need = (holds: boolean, otherwise: string) => {
      if (!holds) throw new Broken('absorbing', otherwise);
    };
    const trunkOf = (site) => tips.need(site.state, TRUNK);
    const baselines = new Map();
    for (const site of others) {
      commitOn(origin, TRUNK, 1 + world.below(8));
      if (world.oneIn(3)) {
        const branch = world.newId();
        origin.must(origin.owner, {
          type: 'OpenBranch',
          branch,
          parent: TRUNK,
          details: origin.text,
          brief: origin.text,
        });
        commitOn(origin, branch, 1 + world.below(3));
        world.count('ended before the baseline', work.finish(origin, branch));
      }
      baselines.set(site, importBaseline(site, origin));
      need(trunkOf(site).tree === trunkOf(origin).tree, 'the baseline differs');
      commitOn(site, TRUNK, world.below(3));
      const before = trunkOf(site);
      network.send({ from: origin, to: site });
      need(
        site.waiting.every(({ change }) => change.branch !== TRUNK),
        'history that the baseline held waits',
      );
      need(trunkOf(site).tree === before.tree && trunkOf(site).delta === before.delta, 'it changed the baseline');
    }
    for (const site of others) {
      network.send({ from: site, to: origin });
      need(!origin.waiting.some(({ set }) => origin.holders.has(set.uuid)), 'a baseline that came back waits');
    }
    for (const site of others) for (const [uuid] of origin.holders) site.holders.set(uuid, baselines.get(site));
    this.runOn();
  }
}

/** Imports another site's baseline with its exact revisions, as from a package that names the changes in it. */
function importBaseline(site, origin): string {
  const { state } = origin;
  const files = [...filesUnder(state, tips.need(state, TRUNK).root)].map(({ file, heads, ...rest }) => {
    const { revision, depth } = revisions.need(state, heads[0]);
    site.blobs.add(rest.blob).add(revision.blob);
    return { ...stateOf(rest), file, sent: { ...revision, depth } };
  });
  const uuid = site.world.newId();
  const texts = { brief: site.text, description: site.text, attributes: null, author: null, cause: 'chain' };
  const change = site.must(site.owner, { type: 'ImportChange', branch: TRUNK, uuid, ...texts, past: [], files });
  const held = origin.rows().filter((row) => row.branch === TRUNK && row.state === 'completed');
  for (const row of held) site.holders.set(row.uuid, change);
  origin.holders.set(uuid, held.at(-1).id);
  return change;
}
