// This site's end of one link, and the link's status.

import { EventEmitter, once } from 'node:events';
import type { Hash } from '../../../events/hash.js';
import type { LogId } from '../../../events/ids.js';
import { openCheckpoint, parseCheckpoint } from '../../../events/log/checkpoint.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import { EMPTY_TREE_HEAD, extendsLog } from '../../../events/log/merkle.js';
import { RULES_VERSION } from '../../../events/log/rules-version.js';
import { team } from '../../../events/model/team-tables.js';
import { Problem } from '../../../events/problem.js';
import { fromOutsider, lacksAny } from '../../../events/replication/intake.js';
import { getsNotices } from '../../../events/replication/offer.js';
import type { PublicKey } from '../../../events/signing.js';
import { type Link, links, MAX_NOTES, type Note } from '../../../events/site/peers.js';
import type {
  ArgsOf,
  Contact,
  End,
  Page,
  Passed,
  Passing,
  Position,
  ResultOf,
} from '../../../protocols/replication/messages.js';
import { Serial } from '../../platform/serial.js';
import { record } from '../site/accounts.js';
import type { ProjectLog, SiteIdentity, SiteLogs } from '../site/site.js';
import { Asks } from './asks.js';
import { type Settler, takeItems } from './inlet.js';
import { contentsProblem, copyRecords } from './mirror.js';
import { extendsHeld, hasNews, Outlet, sizeOf } from './outlet.js';
import { missingOf, storePieces } from './pieces.js';
import type { Receiver } from './pump.js';
import { LINK_PAUSED, PausedThere, printable } from './remote.js';

const HOLD_MS = 25_000;
/** The longest delay between retries of a failing link. */
export const MAX_BACKOFF_MS = 10_000;

export const positionOf = ({ position, held, broken }: Link): Position => ({
  at: position,
  held,
  broken: broken !== null,
  rules: RULES_VERSION,
});

const peerWasRestored = (peer: string, project: string): Problem =>
  new Problem(
    `the log of ${peer} no longer extends the checkpoint that this site holds: it was restored from a backup, or rewritten`,
    `If that was meant, an administrator here runs: aegis peer accept -p ${project}`,
  );

const weWereRestored = (peer: string): Problem =>
  new Problem(
    `this site's log no longer extends the checkpoint that ${peer} holds: it was restored from a backup`,
    `An administrator of ${peer} runs: aegis peer accept`,
  );

function reportedTrouble(report: string | null): Problem | undefined {
  // That the other site finds this one paused is no news, and is out of date once the link is resumed.
  if (report === null || report === PausedThere.words) return undefined;
  if (report === LINK_PAUSED) return new PausedThere();
  return new Problem(`the other site reports: ${printable(report)}`, 'See "aegis peer list" there.');
}

/** What an end needs of the team's other links. */
export interface TeamTalk {
  contactsFor(link: Link): Promise<Contact[] | undefined>;
  relay(link: Link, passing: Passing): Promise<Passed>;
}

export class LocalEnd implements Receiver {
  /** The other site's last reported position in this site's log, and how much it still has to send. */
  theirs: Position | undefined;
  toFetch = 0;
  /** Whether the last page said that more follow. */
  isCatchingUp = false;
  /** Why the last exchange failed. */
  trouble: Problem | undefined;
  /** For a peer that connects to this site: the number of its open requests, and when the last one ended. */
  openRequests = 0;
  heardAt: number | undefined;
  readonly signals = new EventEmitter<{ wake: []; reported: [] }>().setMaxListeners(0);
  /** What the other site last said of the sites beyond it, and when. */
  hearsay: { readonly contacts: readonly Contact[]; readonly time: number } | undefined;
  readonly asks = new Asks(() => this.signals.emit('wake'));
  private readonly teams: TeamTalk;
  private readonly site: SiteIdentity & SiteLogs;
  private readonly which: { project: LogId; site: PublicKey };
  private readonly settler: Settler;
  private readonly outlet: Outlet;
  private readonly taking = new Serial();
  private poked = 0;
  private done = 0;

  constructor(
    site: SiteIdentity & SiteLogs,
    which: { project: LogId; site: PublicKey },
    settler: Settler,
    teams: TeamTalk,
  ) {
    this.site = site;
    this.teams = teams;
    this.settler = settler;
    this.which = { project: which.project, site: which.site };
    this.outlet = new Outlet(site.key);
  }

  async link(): Promise<Link> {
    const link = links.get((await this.site.directory()).snapshot().state, this.which.project, this.which.site);
    if (link === undefined) throw new Problem('the link has been removed', 'Ask for a new invitation.');
    return link;
  }

  async open(): Promise<{ link: Link; log: ProjectLog; name: string }> {
    const link = await this.link();
    const { log, entry } = await this.site.project(this.which.project);
    if (link.paused) throw new Problem(LINK_PAUSED, `Where it was paused, run: aegis peer resume -p ${entry.label}`);
    if (log.journal.damage) throw log.journal.damage;
    return { link, log, name: entry.label };
  }

  private async sending(): Promise<{ link: Link; log: ProjectLog }> {
    const { link, log } = await this.open();
    if (link.role === 'origin') throw new Problem('a mirror sends nothing', 'Promote it first: aegis peer promote');
    if (link.broken !== null) throw weWereRestored(this.site.settings.name);
    return { link, log };
  }

  private async receiving(): ReturnType<LocalEnd['open']> {
    const opened = await this.open();
    if (opened.link.role === 'mirror')
      throw new Problem('a mirror can change nothing', 'Ask for an invitation as a peer.');
    return opened;
  }

  readonly position: End['position'] = async () => positionOf((await this.open()).link);

  readonly offer: End['offer'] = async (args) => {
    const { link, log } = await this.sending();
    this.theirs = args.position;
    return this.outlet.offer(log, link, args);
  };

  readonly contents: End['contents'] = async (args) => {
    const { link, log } = await this.sending();
    return this.outlet.contents(log, link, args);
  };

  /** Flushes received blobs before more are requested, so that a dropped connection loses little. */
  readonly store: End['store'] = async ({ pieces }) => {
    const { content } = (await this.receiving()).log;
    await storePieces(content, pieces);
    await content.flush();
    return {};
  };

  readonly prepare = async (page: Page): Promise<readonly Hash[]> => {
    const { link, log } = await this.receiving();
    if (page.proof === null || openCheckpoint(page.checkpoint, link.site)?.log !== link.remote) return [];
    this.toFetch = Math.max(this.toFetch, page.left);
    await storePieces(log.content, page.pieces);
    return missingOf(log.content, page);
  };

  readonly take: End['take'] = ({ page }) =>
    this.taking.run(async () => {
      const lacks = await this.takePage(page);
      return { want: [], lacking: false, ...lacks, position: positionOf(await this.link()) };
    });

  private async takePage(page: Page): Promise<Partial<ResultOf<'take'>>> {
    const { link, log } = await this.receiving();
    const directory = await this.site.directory();
    const offered = openCheckpoint(page.checkpoint, link.site);
    if (offered?.log !== link.remote)
      throw new Problem(
        `a checkpoint is not signed by ${link.label}`,
        'Check that its address still leads to that site.',
      );
    if (page.proof !== null && page.after !== sizeOf(link.position)) return {};
    const held = parseCheckpoint(link.held ?? '') ?? EMPTY_TREE_HEAD;
    const [older, newer] = held.size <= offered.size ? [held, offered] : [offered, held];
    if (page.proof === null || !extendsLog(older, newer, page.proof)) {
      if (link.broken === null) await record(directory, { type: 'NoteBreak', ...this.which, offered: page.checkpoint });
      return {};
    }
    const { state } = log.snapshot();
    const hasNotices = link.role !== 'origin' && getsNotices(state, link.site) && page.team === team.need(state).id;
    if (hasNotices && link.position !== null && !link.hasNotices) {
      // What came before the two knew each other as members came without the team's notices.
      await record(directory, { type: 'RewindPeer', ...this.which, accepted: false, by: SITE_ACTOR });
      return {};
    }
    const items = hasNotices ? page.items : fromOutsider(page.items);
    if (lacksAny(state, items)) return { lacking: true };
    await storePieces(log.content, page.pieces);
    const want = await missingOf(log.content, page);
    if (want.length > 0) return { want };
    let notes: Note[] = [];
    if (link.role === 'origin') await copyRecords(log, page, offered);
    else notes = await takeItems(log, { items, more: page.more, site: link.site }, this.settler);
    await log.content.flush();
    this.toFetch = page.left;
    this.isCatchingUp = page.more;
    await record(directory, {
      type: 'KeepPosition',
      ...this.which,
      from: link.position,
      checkpoint: page.checkpoint,
      notes: notes.slice(0, MAX_NOTES),
      ...(hasNotices && { hasNotices }),
    });
    if (notes.length > 0) await this.settler.settle();
    return {};
  }

  /** Reports blobs that a mirror still lacks after it has copied all of its origin's log. */
  async missingContents(): Promise<Problem | undefined> {
    if ((await this.link()).role !== 'origin' || this.isCatchingUp) return undefined;
    const { log, entry } = await this.site.project(this.which.project);
    return log.journal.damage ? undefined : contentsProblem(log, entry.label);
  }

  /** Reports a break in either site's log, which stops the link in both directions. */
  async breakage(): Promise<Problem | undefined> {
    const link = await this.link();
    const { log, entry } = await this.site.project(this.which.project);
    if (link.broken !== null) return peerWasRestored(link.label, entry.label);
    return extendsHeld(log, this.theirs?.held ?? null) ? undefined : weWereRestored(link.label);
  }

  readonly pass = async (passing: Passing): Promise<ResultOf<'pass'>> => ({
    passed: await this.teams.relay((await this.open()).link, passing),
  });

  readonly answer = async ({ id, passed }: ArgsOf<'answer'>): Promise<ResultOf<'answer'>> => {
    this.asks.answer(id, passed);
    return {};
  };

  async contacts(): Promise<Contact[] | undefined> {
    return this.teams.contactsFor(await this.link());
  }

  hear(contacts: readonly Contact[] | undefined): void {
    if (contacts !== undefined) this.hearsay = { contacts, time: Date.now() };
  }

  /** Answers the long poll of a peer that connects to this site. */
  async wait(args: ArgsOf<'wait'>, gone: AbortSignal): Promise<ResultOf<'wait'>> {
    this.hear(args.contacts);
    const news = await this.newsFor(args, gone);
    return { ...news, contacts: await this.contacts(), asks: gone.aborted ? [] : this.asks.take() };
  }

  private async newsFor({ position, done, trouble }: ArgsOf<'wait'>, gone: AbortSignal): Promise<ResultOf<'wait'>> {
    this.theirs = position;
    this.done = done;
    this.trouble = reportedTrouble(trouble);
    this.signals.emit('reported');
    const over = new AbortController();
    const timer = setTimeout(() => over.abort(), trouble === null ? HOLD_MS : MAX_BACKOFF_MS);
    gone.addEventListener('abort', () => over.abort());
    try {
      while (!over.signal.aborted && !gone.aborted && this.poked <= done && !this.asks.areWaiting) {
        const woken = once(this.signals, 'wake', { signal: over.signal }).catch(() => undefined);
        const opened = trouble === null ? await this.sending() : undefined;
        if (opened && (await hasNews(opened.log, opened.link, position)))
          return { page: await this.offer({ position, full: false }), poke: this.poked };
        await woken;
      }
      return { page: null, poke: this.poked };
    } finally {
      clearTimeout(timer);
      over.abort();
    }
  }

  /** Asks the connecting peer to run an exchange. Returns a number that identifies the request. */
  poke(): number {
    this.poked = Math.max(this.poked + 1, this.done + 1, Date.now());
    this.signals.emit('wake');
    return this.poked;
  }

  /**
   * Waits for the connecting peer to run an exchange. Returns false if it is absent for longer than its maximum
   * backoff.
   */
  async waitForExchange(): Promise<boolean> {
    const mark = this.poke();
    const began = Date.now();
    while (this.done < mark) {
      const quietSince = this.openRequests > 0 ? Date.now() : Math.max(began, this.heardAt ?? 0);
      if (Date.now() - quietSince > MAX_BACKOFF_MS + 2000) return false;
      await once(this.signals, 'reported', { signal: AbortSignal.timeout(500) }).catch(() => undefined);
    }
    return true;
  }
}
