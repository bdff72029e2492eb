// Carries an administrator's signed act to the team's steward, through whichever sites lie between.
import { setTimeout as sleep } from 'node:timers/promises';
import { timeOfRecord } from '../../../events/log/rows.js';
import { feed, feedLength } from '../../../events/model/replication-tables.js';
import type { SignedAct } from '../../../events/model/signed-acts.js';
import { lastHeard, team } from '../../../events/model/team-tables.js';
import { Problem } from '../../../events/problem.js';
import type { Refusal } from '../../../events/refusals.js';
import { getsNotices } from '../../../events/replication/offer.js';
import type { Link } from '../../../events/site/peers.js';
import { isSteward, siteNameOf } from '../../../events/team/sites.js';
import type { Passed, Passing } from '../../../protocols/replication/messages.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../site/site.js';
import { printable } from './remote.js';
import type { Links, TeamReach } from './team-reach.js';

const ANSWER_MS = 8000;
/** An act may outrun the notices of the account, key or branch that it names. */
const CATCH_UP_MS = 3000;
const POLL_MS = 20;

const isEarly = (refusals: readonly Refusal[]): boolean =>
  refusals.some(({ code }) => code === 'not-found' || code === 'unknown-key');

export class StewardRelay {
  private readonly site: SiteIdentity & SiteLogs;
  private readonly all: Links;
  private readonly reach: TeamReach;

  constructor(site: SiteIdentity & SiteLogs, all: Links, reach: TeamReach) {
    this.site = site;
    this.all = all;
    this.reach = reach;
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
    const asked = this.reach
      .linksOf(log.id)
      .filter((link) => !via.includes(link.site) && this.reach.reachOver(link).reachable)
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
