// What a site does over the links of its teams besides exchanging pages: it knows who is in reach, and relays acts.
import { setTimeout as sleep } from 'node:timers/promises';
import type { LogId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { timeOfRecord } from '../../../events/log/rows.js';
import { feed, feedLength } from '../../../events/model/replication-tables.js';
import type { SignedAct } from '../../../events/model/signed-acts.js';
import { lastHeard, team } from '../../../events/model/team-tables.js';
import { Problem } from '../../../events/problem.js';
import type { Refusal } from '../../../events/refusals.js';
import { getsNotices } from '../../../events/replication/offer.js';
import type { PublicKey } from '../../../events/signing.js';
import { type Link, links } from '../../../events/site/peers.js';
import { accounts } from '../../../events/site/rows.js';
import { isInTeam, isSteward, memberOf, siteNameOf } from '../../../events/team/sites.js';
import type { Contact, Passed, Passing } from '../../../protocols/replication/messages.js';
import { mayLeadToOwnSite } from '../site/removals.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteNotices, SiteSecret } from '../site/site.js';
import { reconcilePeople } from '../site/team-people.js';
import type { Dialler } from './dialler.js';
import type { LocalEnd, TeamTalk } from './local-end.js';
import { hasNews } from './outlet.js';
import { type Reach, reachOf } from './reach.js';
import { printable } from './remote.js';

const LOOK_EVERY_MS = 500;
const ANSWER_MS = 8000;
/** An act may outrun the notices of the account, key or branch that it names. */
const CATCH_UP_MS = 3000;
const POLL_MS = 20;

interface Links {
  links(): readonly Link[];
  endOf(link: Link): LocalEnd;
  diallerOf(link: Link): Dialler | undefined;
}

const isEarly = (refusals: readonly Refusal[]): boolean =>
  refusals.some(({ code }) => code === 'not-found' || code === 'unknown-key');

export class TeamLinks implements TeamTalk {
  private readonly site: SiteIdentity & SiteSecret & SiteLogs & SiteNotices;
  private readonly all: Links;
  private readonly logs = new Map<LogId, ProjectLog>();
  /** For each link, the sites that the other end was last told are in reach. */
  private readonly told = new WeakMap<LocalEnd, string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(site: SiteIdentity & SiteSecret & SiteLogs & SiteNotices, all: Links) {
    this.site = site;
    this.all = all;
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

  /** Brings the site's directory and a project's log into step, and cuts the links that the team's news has ended. */
  async keepUp(log: ProjectLog): Promise<void> {
    if (!isInTeam(log.snapshot().state)) return;
    this.logs.set(log.id, log);
    await reconcilePeople(this.site, log);
    const directory = await this.site.directory();
    for (const known of this.all.links().filter(({ project }) => project === log.id)) {
      const which = { project: known.project, site: known.site };
      const here = directory.snapshot().state;
      const link = links.get(here, which.project, which.site);
      const removal = link && accounts.get(here, link.by)?.removal;
      const { state } = log.snapshot();
      if (link && memberOf(state, link.site)?.dismissed)
        await directory.act({ type: 'RemovePeer', ...which, by: SITE_ACTOR });
      // A link that someone has resumed since is that person's responsibility.
      if (
        !removal ||
        (link.resumedAt ?? 0) >= (timeOfRecord(here, removal.record) ?? 0) ||
        !mayLeadToOwnSite(state, link)
      )
        continue;
      await this.untilTold(log, link);
      await directory.act({ type: 'PausePeer', ...which, paused: true, by: removal.by });
    }
  }

  /** Gives a site that is in reach a moment to take all that is on offer. */
  private async untilTold(log: ProjectLog, link: Link): Promise<void> {
    const end = this.all.endOf(link);
    for (
      const until = Date.now() + CATCH_UP_MS;
      Date.now() < until && this.reachOver(link).reachable;
      await sleep(POLL_MS)
    )
      if (end.theirs && !(await hasNews(log, link, end.theirs))) return;
  }

  private linksOf(project: LogId): Link[] {
    const peers = this.all.links().filter((link) => link.project === project && link.role === 'peer');
    const state = peers.length > 0 && this.logs.get(project)?.snapshot().state;
    return state ? peers.filter((link) => getsNotices(state, link.site)) : [];
  }

  private reachOver(link: Link): Reach {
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

  private async carryOut(log: ProjectLog, act: SignedAct): Promise<Passed> {
    for (const until = Date.now() + CATCH_UP_MS; ; await sleep(5 * POLL_MS)) {
      const [outcome] = await log.act({ type: 'PassAct', act });
      if (outcome?.ok) {
        const state = log.snapshot(outcome.record).state;
        const isNews = feed.get(state, (feedLength.get(state) ?? 0) - 1)?.record === outcome.record;
        const stamp = { time: timeOfRecord(state, outcome.record) ?? 0, record: outcome.record };
        return { refusals: null, stamp: isNews ? stamp : null };
      }
      if (!isEarly(outcome?.refusals ?? []) || Date.now() > until)
        return { refusals: JSON.stringify(outcome?.refusals), stamp: null };
    }
  }

  /** Asks over every link at once. Rejects if a site that was asked fell silent, since the act may then have arrived. */
  private async forward(log: ProjectLog, { act, via }: Passing): Promise<Passed> {
    if (isSteward(log.snapshot().state)) return this.carryOut(log, act);
    const passing = { act, via: [...via, this.site.key.publicKey] };
    const signal = AbortSignal.timeout(ANSWER_MS);
    const asked = this.linksOf(log.id)
      .filter((link) => !via.includes(link.site) && this.reachOver(link).reachable)
      .map(async (link) => {
        const dialler = this.all.diallerOf(link);
        return dialler
          ? (await dialler.remote.call('pass', passing, signal)).passed
          : this.all.endOf(link).asks.ask(passing, signal);
      });
    const answers = asked.map(async (asking) => (await asking) ?? Promise.reject(null));
    return Promise.any(answers).catch(({ errors }: AggregateError) => {
      const failure = errors.find((error) => error !== null);
      if (failure !== undefined) throw failure;
      return null;
    });
  }

  async relay(link: Link, passing: Passing): Promise<Passed> {
    const { log } = await this.site.project(link.project);
    return getsNotices(log.snapshot().state, link.site) ? this.forward(log, passing) : null;
  }

  async passToSteward(log: ProjectLog, act: SignedAct): Promise<readonly Refusal[]> {
    await this.keepUp(log);
    const { label } = (await this.site.project(log.id)).entry;
    const steward = team.need(log.snapshot().state).steward.site;
    const name = printable(siteNameOf(log.snapshot().state, steward) ?? '');
    const passed = await this.forward(log, { act, via: [] }).catch(() => {
      throw new Problem(
        `the team's steward, ${name}, did not answer, so this may or may not have been done`,
        `Once it is in reach, see whether it was, or run the command again: aegis team -p ${label}`,
      );
    });
    if (passed === null)
      throw new Problem(
        `the team's roles and rules are kept by its steward, ${name}, which is out of reach. Nothing was changed`,
        `Try again when it is back: aegis team -p ${label}`,
        `If it is lost for good: aegis team claim -p ${label}`,
      );
    if (passed.refusals !== null) return JSON.parse(passed.refusals);
    const isBehind = (): boolean => {
      const { time = 0, record: last = 0 } = lastHeard.get(log.snapshot().state, steward) ?? {};
      return (
        passed.stamp !== null &&
        (time < passed.stamp.time || (time === passed.stamp.time && last < passed.stamp.record))
      );
    };
    for (const until = Date.now() + ANSWER_MS; isBehind() && Date.now() < until; ) await sleep(POLL_MS);
    return [];
  }
}
