// One run of three to five sites, decided wholly by a seed: work and faults at random, then calm, then agreement.

import { sha256 } from '../../events/hash.js';
import { originOf } from '../../events/history/revision.js';
import { filesUnder } from '../../events/history/tree.js';
import { mergeText } from '../../events/merge/text-merge.js';
import { branches, tips } from '../../events/model/tables.js';
import { TRUNK } from '../../events/model/types.js';
import { offerOf } from '../../events/replication/offer.js';
import {
  conflictsAmong,
  resolving,
  takenToResolve,
  takenToUndo,
  undoing,
} from '../../events/replication/resolution.js';
import { Tracer } from '../../events/way-out/withheld.js';
import { SimulatedSite, TEXT } from './site.js';

const PATHS = ['a', 'b', 'c', 'd', 'd/e', 'd/f', 'g/h'];
const LINES = 9;
const MAX_CALM_ROUNDS = 40;

export class Simulation {
  /** How often each thing happened, so that a test can tell that it did. */
  counts: Record<string, number> = {};
  private blobs = new Map<string, Buffer>();
  private inFlight = [];

  /** `merge` stands in for the merge of contents, to show that a wrong one is caught. */
  constructor(seed: number, merge = undefined) {
    this.seed = seed;
    const merged = (question, site) => (merge ? merge(question, site, this.merged(question)) : this.merged(question));
    this.sites = Array.from({ length: 3 + this.below(3) }, (_, index) => new SimulatedSite(index, merged));
    this.link(this.below(3));
    const trusting = this.below(4);
    for (const site of this.sites)
      for (const { key } of this.sites)
        if (this.below(3) < trusting) site.must({ type: 'TrustSite', site: key.publicKey, trusted: true });
  }

  private below(limit: number) {
    this.seed = (this.seed + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.seed ^ (this.seed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  }

  private pick(list) {
    return list.length === 0 ? undefined : list[this.below(list.length)];
  }

  private count(what: string, happened = true) {
    if (happened) this.counts[what] = (this.counts[what] ?? 0) + 1;
    return happened;
  }

  /** A chain, a ring or a hub. */
  private link(shape: number) {
    const { sites } = this;
    const pairs = sites.slice(1).map((site, index) => [site, sites[shape === 2 ? 0 : index]]);
    if (shape === 1) pairs.push([sites[0], sites.at(-1)]);
    this.links = pairs.flatMap(([one, other]) => [
      { from: one, to: other, cut: false },
      { from: other, to: one, cut: false },
    ]);
  }

  private store(text: string | Uint8Array) {
    const hash = sha256(text);
    this.blobs.set(hash, Buffer.from(text));
    return hash;
  }

  private merged({ base, left, right }) {
    const { bytes, conflicts } = mergeText(
      this.blobs.get(base) ?? Buffer.alloc(0),
      this.blobs.get(left),
      this.blobs.get(right),
    );
    return this.count('merge', conflicts === 0) ? this.store(bytes) : null;
  }

  private edited(blob) {
    const lines =
      this.blobs.get(blob)?.toString().split('\n').slice(0, -1) ??
      Array.from({ length: LINES }, (_, index) => `line ${index}`);
    lines.splice(this.below(lines.length), this.below(4) === 0 ? 0 : 1, `edit ${this.below(5)}`);
    return this.store(`${lines.join('\n')}\n`);
  }

  private openBranches(site, id = TRUNK) {
    const { status, children } = branches.need(site.state, id);
    return status === 'open' ? [id, ...children.flatMap((child) => this.openBranches(site, child))] : [];
  }

  private work(site, branch = this.pick(this.openBranches(site))) {
    const files = [...filesUnder(site.state, tips.need(site.state, branch).root)];
    const put = new Map();
    for (let left = 1 + this.below(2); left > 0; left--) {
      const old = this.pick(files);
      const path = this.pick(PATHS);
      const roll = this.below(10);
      const free = ![...files, ...put.values()].some(
        (file) => `${file.path}/`.startsWith(`${path}/`) || path.startsWith(`${file.path}/`),
      );
      const plain = { mode: 'plain', usage: 'source', attributes: [] };
      const kept = old && {
        ...plain,
        file: old.file,
        path: old.path,
        blob: old.blob,
        action: 'modify',
        origin: originOf(old),
      };
      if (!old || (roll < 2 && free)) {
        if (free) put.set(path, { ...plain, file: null, path, blob: this.edited(), action: 'create', origin: null });
      } else if (roll === 2 && free) put.set(old.file, { ...kept, path });
      else if (roll === 3) put.set(old.file, { ...kept, action: 'remove', blob: null });
      else put.set(old.file, { ...kept, blob: this.edited(old.blob), mode: roll === 4 ? 'executable' : 'plain' });
    }
    if (put.size > 0) this.count('change', site.commit(branch, [...put.values()]));
  }

  private resolve(site) {
    const { waiting, state } = site;
    const held = conflictsAmong(state, waiting, site.merge);
    const branch = this.pick(held)?.cause.change.branch;
    if (branch === undefined) return false;
    const taken = takenToResolve(state, waiting, held, branch);
    const put = resolving(state, branch, taken, site.merge).map(({ edit, sides, conflict }) => {
      if (conflict) this.count(conflict.kind);
      const blobs = [sides?.ours?.blob, sides?.theirs?.blob];
      const isMarked = blobs.every(Boolean) && blobs[0] !== blobs[1];
      return isMarked ? { ...edit, blob: this.edited(this.pick(blobs)) } : edit;
    });
    return this.count('resolution', site.commit(branch, put, taken));
  }

  private decline(site) {
    const lead = this.pick(site.waiting);
    const taken = lead ? takenToUndo(site.waiting, lead) : [];
    if (taken.length === 0) return;
    const { branch } = lead.change;
    this.count(
      'decline',
      site.commit(
        branch,
        undoing(site.state, branch, taken).map(({ edit }) => edit),
        taken,
      ),
    );
  }

  private offer({ from, to }, full = false) {
    const after = to.positions.get(from) ?? 0;
    const outbox = { state: from.state, wayOut: new Tracer().wayOut(from.state) };
    return { from, to, after, ...offerOf(outbox, from.key, { peer: to.key.publicKey, after, size: from.n, full }) };
  }

  /** A page that comes late or twice is taken all the same, which the rules must bear. */
  private deliver(page) {
    const { from, to, after, items, upTo } = page;
    if (after > (to.positions.get(from) ?? 0)) return false;
    if (!to.take(items)) return this.deliver(this.offer(page, true));
    to.positions.set(from, Math.max(upTo, to.positions.get(from) ?? 0));
    return items.length > 0;
  }

  private lose(lost) {
    if (this.sites.length < 3 || this.counts.lost) return;
    this.count('lost');
    this.sites = this.sites.filter((site) => site !== lost);
    this.inFlight = this.inFlight.filter(({ from, to }) => from !== lost && to !== lost);
    this.link(this.below(3));
  }

  private step() {
    const site = this.pick(this.sites);
    const link = this.pick(this.links);
    const roll = this.below(100);
    const someWaiting = () => this.pick(site.waiting)?.change.id;
    if (roll < 20) this.work(site);
    else if (roll < 40) link.cut || this.deliver(this.offer(link));
    else if (roll < 48) link.cut || this.inFlight.push(this.offer(link));
    else if (roll < 56) {
      const page = this.pick(this.inFlight);
      if (this.count('late page', page !== undefined)) this.deliver(page);
    } else if (roll < 60) link.cut = this.count('cut', !link.cut);
    else if (roll < 82) for (const { change } of site.waiting) this.below(4) === 0 || this.passOn(site, change.id);
    else if (roll < 89) this.resolve(site);
    else if (roll < 92) this.decline(site);
    else if (roll < 94)
      this.count('refusal', site.run({ type: 'FailReview', change: someWaiting() ?? TRUNK, reason: TEXT }));
    else if (roll < 96)
      this.count(
        'branch',
        site.run({ type: 'OpenBranch', branch: site.nextId, parent: TRUNK, details: TEXT, brief: TEXT }),
      );
    else if (roll < 99) {
      const branch = this.pick(this.openBranches(site).slice(1));
      if (branch) this.count('ended branch', site.finish(branch));
    } else this.lose(site);
  }

  private passOn(site, change) {
    const reviewed = site.review(change);
    site.settle();
    return site.integrate(change) || reviewed;
  }

  /** Links are whole and people do what waits. At first several may resolve at once, which makes new conflicts. */
  private calm(round: number) {
    let moved = false;
    for (let news = true; news; moved ||= news)
      news = this.links.map((link) => this.deliver(this.offer(link))).includes(true);
    for (const site of this.sites) for (const { change } of site.waiting) moved = this.passOn(site, change.id) || moved;
    if (moved) return true;
    return round < 3
      ? this.sites.map((site) => this.resolve(site)).includes(true)
      : this.sites.some((site) => this.resolve(site));
  }

  /** What is wrong at the end, if anything. */
  run(): string | undefined {
    this.work(this.sites[0]);
    for (let pass = this.below(2) * 3; pass > 0; pass--) this.calm(0);
    return this.runOn();
  }

  /** The first site works alone, and each other site starts from its baseline at some moment. */
  runFromBaselines(): string | undefined {
    const [origin, ...others] = this.sites;
    for (const site of others) {
      for (let left = 1 + this.below(8); left > 0; left--) this.work(origin, TRUNK);
      if (this.below(3) === 0) this.workOnBranch(origin);
      const { change, uuid, held } = site.startFrom(origin);
      if (tips.need(site.state, TRUNK).tree !== tips.need(origin.state, TRUNK).tree) return 'the baseline differs';
      for (const each of held) site.holders.set(each, change);
      origin.holders.set(uuid, origin.completed.at(-1));
      for (let left = this.below(3); left > 0; left--) this.work(site, TRUNK);
      const before = tips.need(site.state, TRUNK);
      this.deliver(this.offer({ from: origin, to: site }));
      const after = tips.need(site.state, TRUNK);
      if (site.waiting.some(({ change }) => change.branch === TRUNK)) return 'history that the baseline held waits';
      if (after.tree !== before.tree || after.delta !== before.delta) return 'absorbing changed the baseline';
    }
    for (const site of others) {
      this.deliver(this.offer({ from: site, to: origin }));
      if (origin.waiting.some(({ set }) => origin.holders.has(set.uuid))) return 'a baseline that came back waits';
    }
    for (const site of others) for (const [uuid] of origin.holders) site.holders.set(uuid, site.completed[0]);
    return this.runOn();
  }

  private workOnBranch(site) {
    const branch = site.nextId;
    site.must({ type: 'OpenBranch', branch, parent: TRUNK, details: TEXT, brief: TEXT });
    for (let left = 1 + this.below(3); left > 0; left--) this.work(site, branch);
    this.count('ended before the baseline', site.finish(branch));
  }

  private runOn(): string | undefined {
    for (let steps = 20 + this.below(40); steps > 0; steps--) this.step();
    for (let round = 0; this.calm(round); round++) if (round > MAX_CALM_ROUNDS) return 'it does not come to rest';
    const stuck = this.sites.find((site) => site.waiting.length > 0);
    if (stuck) {
      const reasons = stuck.waiting.map(({ change }) => stuck.integrate(change.id) || stuck.refusals);
      return `site ${stuck.index} is stuck: ${JSON.stringify(reasons)}`;
    }
    const treesOf = (site) =>
      this.openBranches(site)
        .sort()
        .map((branch) => `${branch} ${tips.need(site.state, branch).tree}`)
        .join();
    return new Set(this.sites.map(treesOf)).size > 1 ? 'the trees differ' : undefined;
  }
}
