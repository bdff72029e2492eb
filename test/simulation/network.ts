// The links between sites, which are cut, and deliver pages late or twice. Every page is searched for secrets.
import { fromOutsider } from '../../events/replication/intake.js';
import { blobsOf, getsNotices, offerOf } from '../../events/replication/offer.js';
import { isInTeam } from '../../events/team/sites.js';
import { Broken } from './world.js';

const SHAPES = ['chain', 'ring', 'hub'];

export class Network {
  links = [];
  private inFlight = [];

  constructor(world) {
    this.world = world;
  }

  /** Returns the pairs, each with a site that an earlier pair has first. */
  connect(sites) {
    const shape = this.world.pick(SHAPES);
    this.world.count(shape);
    const pairs = sites.slice(1).map((site, index) => [sites[shape === 'hub' ? 0 : index], site]);
    this.links = [];
    this.inFlight = this.inFlight.filter(({ from, to }) => sites.includes(from) && sites.includes(to));
    for (const [one, other] of pairs) this.join(one, other);
    if (shape === 'ring' && sites.length > 2) this.join(sites[0], sites.at(-1));
    return pairs;
  }

  join(one, other) {
    this.links.push({ from: one, to: other, cut: false }, { from: other, to: one, cut: false });
  }

  /** Drops the pages that are on their way to or from a site. */
  forget(site) {
    this.inFlight = this.inFlight.filter(({ from, to }) => from !== site && to !== site);
  }

  offer({ from, to }, full = false) {
    const after = to.positions.get(from) ?? 0;
    const outbox = { state: from.state, wayOut: from.tracer.wayOut(from.state) };
    const asked = { peer: to.key.publicKey, after, size: from.log.end.n, full, rules: 2 };
    const { items, upTo } = offerOf(outbox, from.key, asked);
    const blobs = [...blobsOf(items)].filter((blob) => from.blobs.has(blob));
    const text = JSON.stringify(items);
    const leak = text.match(/[0-9a-f]{64}|secret/g)?.find((word) => word === 'secret' || this.world.secrets.has(word));
    if (leak) throw new Broken('secrets', `${from.name} offers ${this.world.read(leak) ?? 'a local path'}`);
    const hasNotices = getsNotices(from.state, to.key.publicKey);
    return { from, to, after, upTo, blobs, hasNotices, items: JSON.parse(text) };
  }

  /** A page that comes late or twice is taken all the same, which the rules must bear. */
  deliver(page): boolean {
    const { from, to, after, upTo } = page;
    if (after > (to.positions.get(from) ?? 0)) return false;
    const hasNotices = page.hasNotices && getsNotices(to.state, from.key.publicKey);
    if (hasNotices !== to.teamLinks.has(from)) {
      if (!hasNotices) return false;
      // What came before the two knew each other as members came without the team's notices.
      to.teamLinks.add(from);
      if (to.positions.delete(from)) return this.send(page);
    }
    const items = hasNotices ? page.items : fromOutsider(page.items);
    for (const blob of page.blobs) to.blobs.add(blob);
    if (!to.take(items, from)) return this.deliver(this.offer(page, true));
    to.positions.set(from, Math.max(upTo, to.positions.get(from) ?? 0));
    return items.length > 0;
  }

  send(link): boolean {
    const { from, to } = link;
    to.rewindForPins();
    const isKnown = to.positions.get(from) === from.log.end.n && (to.teamLinks.has(from) || !isInTeam(to.state));
    return !isKnown && this.deliver(this.offer(link));
  }

  step() {
    const { world } = this;
    const link = world.pick(this.links);
    world.choose([
      [10, () => link.cut || this.send(link)],
      [3, () => this.flush(this.links.filter(({ cut }) => !cut))],
      [3, () => link.cut || this.inFlight.push(this.offer(link))],
      [3, () => world.count('late page', this.inFlight.length > 0) && this.deliver(world.pick(this.inFlight))],
      [2, () => Object.assign(link, { cut: world.count('cut', !link.cut) })],
    ]);
  }

  /** Exchanges until there is no news. Returns whether there was any. */
  flush(links = this.links): boolean {
    let rounds = 0;
    while (links.map((link) => this.send(link)).includes(true))
      if (++rounds > 100) throw new Broken('stuck', 'the sites never stop talking');
    return rounds > 0;
  }
}
