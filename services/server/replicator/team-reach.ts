// Which sites of a team are in reach, directly or through others, and when each was last heard.
import type { LogId } from '../../../events/ids.js';
import { lastHeard } from '../../../events/model/team-tables.js';
import { getsNotices } from '../../../events/replication/offer.js';
import type { PublicKey } from '../../../events/signing.js';
import type { Link } from '../../../events/site/peers.js';
import type { Contact } from '../../../protocols/replication/messages.js';
import type { ProjectLog, SiteIdentity } from '../site/site.js';
import type { Dialler } from './dialler.js';
import type { LocalEnd } from './local-end.js';
import { type Reach, reachOf } from './reach.js';

const LOOK_EVERY_MS = 500;

export interface Links {
  links(): readonly Link[];
  endOf(link: Link): LocalEnd;
  diallerOf(link: Link): Dialler | undefined;
}

export class TeamReach {
  private readonly site: SiteIdentity;
  private readonly all: Links;
  private readonly logs = new Map<LogId, ProjectLog>();
  /** For each link, the sites that the other end was last told are in reach. */
  private readonly told = new WeakMap<LocalEnd, string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(site: SiteIdentity, all: Links) {
    this.site = site;
    this.all = all;
  }

  watch(log: ProjectLog): void {
    this.logs.set(log.id, log);
  }

  /** The linked projects that are known to be in a team. */
  get projects(): LogId[] {
    return [...new Set(this.all.links().map(({ project }) => project))].filter((id) => this.logs.has(id));
  }

  start(): void {
    this.timer = setInterval(() => this.spreadReach(), LOOK_EVERY_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  linksOf(project: LogId): Link[] {
    const peers = this.all.links().filter((link) => link.project === project && link.role === 'peer');
    const state = peers.length > 0 && this.logs.get(project)?.snapshot().state;
    return state ? peers.filter((link) => getsNotices(state, link.site)) : [];
  }

  reachOver(link: Link): Reach {
    return reachOf(link, this.all.endOf(link), this.all.diallerOf(link));
  }

  /** The best way to each site, leaving out any that leads through `avoided`. */
  private contacts(project: LogId, avoided?: PublicKey): Contact[] {
    const now = Date.now();
    const own = this.site.key.publicKey;
    const ways = this.linksOf(project).flatMap((link): Contact[] => {
      const { reachable, heardAt } = this.reachOver(link);
      const { contacts = [], time = now } = this.all.endOf(link).hearsay ?? {};
      const silence = now - (heardAt ?? time);
      const beyond = contacts.map((each) => ({
        site: each.site,
        path: [link.site, ...each.path],
        reachable: reachable && each.reachable,
        ageMs: each.reachable ? silence : each.ageMs + now - time,
      }));
      return heardAt === null ? [] : [{ site: link.site, path: [], reachable, ageMs: silence }, ...beyond];
    });
    const usable = ways.filter(({ site, path }) => ![site, ...path].some((each) => each === own || each === avoided));
    usable.sort((left, right) => Number(left.reachable) - Number(right.reachable) || right.ageMs - left.ageMs);
    return [...new Map(usable.map((way) => [way.site, { ...way, ageMs: Math.max(0, way.ageMs) }])).values()];
  }

  contactWith(project: LogId, site: PublicKey): Reach {
    if (site === this.site.key.publicKey) return { reachable: true, heardAt: Date.now() };
    const way = this.contacts(project).find((each) => each.site === site);
    const state = this.logs.get(project)?.snapshot().state;
    const noticed = (state && lastHeard.get(state, site)?.time) ?? null;
    return way ? { reachable: way.reachable, heardAt: Date.now() - way.ageMs } : { reachable: false, heardAt: noticed };
  }

  private inReach(contacts: readonly Contact[]): string {
    return contacts
      .flatMap(({ site, reachable }) => (reachable ? site : []))
      .sort()
      .join();
  }

  async contactsFor(link: Link): Promise<Contact[] | undefined> {
    if (!this.linksOf(link.project).some(({ site }) => site === link.site)) return undefined;
    const contacts = this.contacts(link.project, link.site);
    this.told.set(this.all.endOf(link), this.inReach(contacts));
    return contacts;
  }

  /** A long poll lasts too long to wait for, so it is ended when a site comes into reach or leaves it. */
  private spreadReach(): void {
    for (const link of this.projects.flatMap((project) => this.linksOf(project))) {
      const end = this.all.endOf(link);
      const inReach = this.inReach(this.contacts(link.project, link.site));
      if (!this.reachOver(link).reachable || (this.told.get(end) ?? '') === inReach) continue;
      this.told.set(end, inReach);
      if (link.address === null) end.poke();
      else void this.all.diallerOf(link)?.exchangeNow();
    }
  }
}
