// Keeps a site's accounts and links in step with what its teams have decided.
import { setTimeout as sleep } from 'node:timers/promises';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { timeOfRecord } from '../../../events/log/rows.js';
import type { SignedAct } from '../../../events/model/signed-acts.js';
import type { Refusal } from '../../../events/refusals.js';
import { type Link, links } from '../../../events/site/peers.js';
import { accounts } from '../../../events/site/rows.js';
import { isInTeam, memberOf } from '../../../events/team/sites.js';
import { mayLeadToOwnSite } from '../site/removals.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteNotices, SiteSecret } from '../site/site.js';
import { reconcilePeople } from '../site/team-people.js';
import type { TeamTalk } from './local-end.js';
import { hasNews } from './outlet.js';
import { StewardRelay } from './steward-relay.js';
import { type Links, TeamReach } from './team-reach.js';

const TELL_MS = 3000;
const POLL_MS = 20;

export class TeamLinks implements TeamTalk {
  readonly reach: TeamReach;
  private readonly steward: StewardRelay;
  private readonly site: SiteIdentity & SiteSecret & SiteLogs & SiteNotices;
  private readonly all: Links;

  constructor(site: SiteIdentity & SiteSecret & SiteLogs & SiteNotices, all: Links) {
    this.site = site;
    this.all = all;
    this.reach = new TeamReach(site, all);
    this.steward = new StewardRelay(site, all, this.reach);
  }

  readonly contactsFor: TeamTalk['contactsFor'] = (link) => this.reach.contactsFor(link);

  readonly relay: TeamTalk['relay'] = (link, passing) => this.steward.relay(link, passing);

  async passToSteward(log: ProjectLog, act: SignedAct): Promise<readonly Refusal[]> {
    await this.keepUp(log);
    return this.steward.passToSteward(log, act);
  }

  /** Brings the site's directory and a project's log into step, and cuts the links that the team's news has ended. */
  async keepUp(log: ProjectLog): Promise<void> {
    if (!isInTeam(log.snapshot().state)) return;
    this.reach.watch(log);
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
      const until = Date.now() + TELL_MS;
      Date.now() < until && this.reach.reachOver(link).reachable;
      await sleep(POLL_MS)
    )
      if (end.theirs && !(await hasNews(log, link, end.theirs))) return;
  }
}
