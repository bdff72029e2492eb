// The one way in. Whatever its format, an incoming change is dropped, refused, or placed: as a new change, as the next
// version of one that is here, or once more as the same version. Running a receive again finishes it.

import type { FileEdit } from '../../events/commands/project.js';
import { SUBMITTED } from '../../events/gates/review.js';
import type { ChangeId } from '../../events/ids.js';
import { sortedFiles } from '../../events/model/digest.js';
import { isSubmission } from '../../events/model/transitions.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { changeName } from '../../protocols/api/change-names.js';
import { Refused } from '../../protocols/api/explain.js';
import type { ChangeSummary, ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { withoutHeader } from '../reader/change-attributes.js';
import { configOfTree, specOf } from '../reader/trees.js';
import type { Host } from '../workspace/area/host.js';
import { findEdits } from '../workspace/area/scan.js';
import { givenDirectory } from '../workspace/develop.js';
import { holdFor, isMine, Work } from '../workspace/work.js';
import { refuseOlderArchive } from './archive-base.js';
import { briefOf, deliverNew, deliverVersion, exemptionNotices, type Placement, waiverOf } from './deliver.js';
import { differenceFrom } from './difference.js';
import {
  holdersOf,
  type Identity,
  identityOf,
  isAsDelivered,
  isUnsubmitted,
  isWaiting,
  laterTree,
  versionOf,
} from './holders.js';
import type { Incoming } from './incoming.js';
import { withLocalTexts } from './local-texts.js';
import { withLocalWork } from './local-work.js';
import { type Footing, footingOf } from './needs.js';
import { planChange } from './plan.js';
import { abandonIfOnTop, isUnpacked, unpack, withdraw } from './unpack.js';

export interface ReceiveOptions {
  /** The number and the directory that the user asked for. */
  readonly number?: number | undefined;
  readonly directory?: string | undefined;
  /** The tree to take files from, if not the baseline. */
  readonly root?: string | undefined;
  /** Takes it as a new change, even if it is here already. */
  readonly ignoreUuid?: boolean | undefined;
  /** The change that came just before it in its input, and whether that is the patch before it in its series. */
  readonly follows?: ChangeId | undefined;
  readonly hasPredecessor?: boolean | undefined;
  /** The waiting change that it arrived as before, which is to be placed again. */
  readonly into?: ChangeView | undefined;
  /** Whether that change is to go on now, even if nothing is left of it but a stack to hold up. */
  readonly mayBeEmptied?: boolean | undefined;
}

export interface Dropped {
  readonly kind: 'dropped';
  readonly why: string;
  /** The change that has it, unless it is only the project's files that do. */
  readonly holder?: ChangeSummary | undefined;
}

export interface Placed {
  /** `repeated` means that the change was here just as it would be placed, and had all its files on disk. */
  readonly kind: 'new' | 'next' | 'again' | 'repeated';
  readonly work: Work;
  /** Whether its directory had edits that nobody had recorded, so that someone may be in the middle of them. */
  readonly wasInUse: boolean;
}

/** It differs from a change that has its UUID and can no longer be edited. */
export interface Differs {
  readonly kind: 'refused';
  readonly problem: Problem;
}

export type Outcome = Dropped | Differs | Placed;

const MAX_ATTEMPTS = 4;
/** The refusals that mean that another receive was quicker. */
const RACES = new Set(['uuid-taken', 'taken', 'content-changed']);

const ALL_HERE = 'the project has all of it already';

const isIdle = ({ put, plan }: Placement): boolean => put.length === 0 && plan.lacked.length === 0;
const labelOf = (change: ChangeSummary): string => `change ${changeName(change)} (${change.state})`;
const dropped = (why: string, holder?: ChangeSummary): Dropped => ({ kind: 'dropped', why, holder });
const hereAlready = (holder: ChangeSummary): Dropped => dropped(`it is here already, as ${labelOf(holder)}`, holder);

const rowsOf = (files: readonly FileEdit[]): string =>
  JSON.stringify(
    sortedFiles(files).map(({ action, path, mode, blob, usage, attributes, conflicts = [] }) => [
      [action, path, mode, blob, usage, attributes],
      conflicts.map(({ kind }) => kind),
    ]),
  );

const sameFiles = (one: readonly FileEdit[], other: readonly FileEdit[]): boolean => rowsOf(one) === rowsOf(other);

class Reception {
  constructor(
    private readonly host: Host,
    private readonly project: Project,
    private readonly incoming: Incoming,
    private readonly options: ReceiveOptions,
    private readonly config: ProjectConfig,
  ) {}

  async run(): Promise<Outcome> {
    const { project, incoming } = this;
    const { uuid, holder } = await this.identity();
    if (holder === undefined) return this.takeNew(uuid);
    if (holder.uuid !== uuid) {
      const why = `it is here already, in the whole tree of ${labelOf(holder)}`;
      const { into } = this.options;
      return into && isAsDelivered(into) ? this.retire(into, why) : dropped(why, holder);
    }
    const change = await project.change(holder.id);
    const version = this.options.into ? 'same' : versionOf(project, incoming, change);
    const isFixed = change.state === 'completed' || change.source === 'received' || change.source === 'proposed';
    if (version === 'earlier' && !isFixed)
      return dropped(`a later version is here already, as ${labelOf(change)}`, change);
    if (version === 'other') return isFixed ? this.compare(change) : this.takeNext(change);
    if (isUnsubmitted(change) && isMine(project, change)) return this.resume(change);
    return (await this.isLeftBehind(change)) ? this.takeNext(change, 'again') : hereAlready(change);
  }

  /** Whether a next version of the change below has arrived since this one was submitted, which voids its evidence. */
  private async isLeftBehind(change: ChangeView): Promise<boolean> {
    if (change.after === null || !SUBMITTED.includes(change.state)) return false;
    const below = await this.project.change(change.after.id);
    const ended = change.history.findLast(isSubmission);
    return (below.delivery?.record ?? 0) > (ended?.record ?? Number.POSITIVE_INFINITY);
  }

  private async identity(): Promise<Identity> {
    const { project, incoming } = this;
    const { into, ignoreUuid, number, directory } = this.options;
    if (into) return { uuid: into.uuid, holder: (await holdersOf(project, [into.uuid])).get(into.uuid) };
    if (ignoreUuid) return { uuid: undefined, holder: undefined };
    return identityOf(project, incoming, number !== undefined || directory !== undefined);
  }

  private async footing(own: ChangeView | undefined, follows = this.options.follows): Promise<Footing> {
    const { root, hasPredecessor = false } = this.options;
    if (root === undefined) return footingOf(this.project, this.incoming, { own: own?.id, follows, hasPredecessor });
    return { ground: { base: specOf(root), stack: [], isPast: true }, absent: new Set(), waitsFor: [] };
  }

  private async placement({ ground, absent, waitsFor }: Footing): Promise<Placement> {
    const { project, incoming, config } = this;
    const plan = await planChange(project, incoming, ground, { config, absent, isAgain: this.options.ignoreUuid });
    const awaited = new Map([...waitsFor, ...plan.lacked].map((each) => [each.why, each]));
    const after = ground.stack[0] ?? null;
    return { incoming, plan, put: plan.put, hasLocalWork: false, after, waitsFor: [...awaited.values()] };
  }

  private async keepingLocalWork(placement: Placement, change: ChangeView): Promise<Placement> {
    const { plan } = placement;
    const { put, uploads, notices } = await withLocalWork(this.project, change, this.incoming, plan);
    for (const notice of notices) this.host.say(notice);
    if (sameFiles(put, plan.put)) return placement;
    return { ...placement, put, hasLocalWork: true, plan: { ...plan, uploads: [...plan.uploads, ...uploads] } };
  }

  private report(placement: Placement, change: ChangeView): void {
    const notices = [...(this.incoming.notices ?? []), ...placement.plan.notices];
    // What is said of a change that waits will be out of date once it is placed again.
    if (placement.waitsFor.length === 0) for (const notice of notices) this.host.say(notice);
    for (const notice of exemptionNotices(this.project, placement, change)) this.host.say(notice);
  }

  private async takeNew(uuid: Identity['uuid']): Promise<Outcome> {
    const { host, project, incoming, options } = this;
    const later = options.ignoreUuid ? undefined : await laterTree(project, incoming);
    if (later) return dropped(`a later tree is here already, as ${labelOf(later)}`, later);
    if (!options.ignoreUuid && options.root === undefined) await refuseOlderArchive(project, incoming);
    const placement = await this.placement(await this.footing(undefined));
    if (isIdle(placement)) return dropped(ALL_HERE);
    if (options.directory !== undefined) givenDirectory(host, options.directory);
    // Upload contents first. That is the slow part, and an interruption there leaves no change behind.
    await project.upload(placement.plan.uploads);
    const change = await deliverNew(project, placement, { uuid, number: options.number });
    const work = await unpack(host, project, change, options.directory).catch(async (error: unknown) => {
      await withdraw(host, project, change).catch(() =>
        host.say(`${project.label(change)} has all its files, but no directory yet. Receive it again to finish.`),
      );
      throw error;
    });
    this.report(placement, change);
    return { kind: 'new', work, wasInUse: false };
  }

  /** Holds the change's directory, if it has one here. Returns the change as it is then. */
  private async held(start: ChangeView): Promise<{ change: ChangeView; wasInUse: boolean }> {
    const found = start.accounts.developer === this.project.me.id ? Work.areaOf(this.host, start) : undefined;
    if (found === undefined) return { change: start, wasInUse: false };
    const { area, change } = await holdFor(this.host, this.project, start, found, 'receive it');
    return { change, wasInUse: findEdits(area).some(({ disk }) => disk !== undefined) };
  }

  /** Takes in the edits to the change's files that are only on disk, so that the merge sees them. */
  private async recorded(change: ChangeView): Promise<ChangeView> {
    if (!isMine(this.project, change)) return change;
    const work = await Work.open(this.host, this.project, change, 'receive it');
    await work.record();
    return work.change;
  }

  private async replace(placement: Placement, old: ChangeView, isNext: boolean): Promise<Work> {
    const { host, project } = this;
    await project.upload(placement.plan.uploads);
    const change = await deliverVersion(project, placement, old, isNext);
    const work = await unpack(host, project, change, this.options.directory);
    this.report(placement, change);
    if (placement.hasLocalWork) host.say(`${project.label(change)}: the edits that were made to it here are kept`);
    return work;
  }

  /**
   * Gives up a change that waited, since its work has come another way. If others are stacked on it, it waits for them to
   * move, or else stays, empty.
   */
  private async retire(change: ChangeView, why: string): Promise<Outcome> {
    const { host, project, incoming } = this;
    if ((await abandonIfOnTop(host, project, change, why)) || !this.options.mayBeEmptied) return dropped(why);
    const plan = {
      put: [],
      uploads: [],
      notices: [`${project.label(change)} is left empty: ${why}`],
      arrived: [],
      lacked: [],
      tree: new Map(),
    };
    const placement = { incoming, plan, put: [], hasLocalWork: false, after: change.after?.id ?? null, waitsFor: [] };
    return { kind: 'again', work: await this.replace(placement, change, false), wasInUse: false };
  }

  /** The same version has come again, and its change has not left development. What it waited for may be here now. */
  private async resume(start: ChangeView): Promise<Outcome> {
    const { host, project } = this;
    const { change: found, wasInUse } = await this.held(start);
    const waits = isWaiting(found);
    if (!isUnsubmitted(found) || (wasInUse && !waits)) return hereAlready(found);
    const change = wasInUse ? await this.recorded(found) : found;
    const below = change.after?.open ? change.after.id : undefined;
    const planned = await this.placement(await this.footing(change, this.options.follows ?? below));
    const isInPlace = planned.after === (below ?? null);
    const isAwaitingSame = JSON.stringify(planned.waitsFor) === JSON.stringify(change.delivery?.waitsFor);
    const isMerged = change.delivery?.hasLocalWork === true && change.delivery.digest === change.digest;
    if (isInPlace && isAwaitingSame && (waits || isMerged || sameFiles(planned.put, change.files))) {
      const kind = isUnpacked(host, change) ? 'repeated' : 'again';
      return { kind, work: await unpack(host, project, change, this.options.directory), wasInUse };
    }
    if (!waits && !isAsDelivered(change)) return hereAlready(change);
    const placement = isAsDelivered(change) ? planned : await this.keepingLocalWork(planned, change);
    if (isIdle(placement)) return this.retire(change, ALL_HERE);
    return { kind: 'again', work: await this.replace(placement, change, false), wasInUse };
  }

  private isDescribedAs(change: ChangeView): boolean {
    const { project } = this;
    const incoming = withLocalTexts(this.incoming, change);
    // Our own patch for git has no room for the rest.
    if (incoming.exemptions === undefined && !incoming.isPlainMail) return briefOf(incoming) === change.brief;
    const isSameText = withoutHeader(incoming.description).trim() === withoutHeader(change.description).trim();
    return (
      briefOf(incoming) === change.brief &&
      isSameText &&
      (waiverOf(project, incoming) ?? change.waiver) === change.waiver
    );
  }

  private async takeNext(start: ChangeView, kind: 'next' | 'again' = 'next'): Promise<Outcome> {
    const { change: found, wasInUse } = await this.held(start);
    const change = wasInUse ? await this.recorded(found) : found;
    const placement = await this.keepingLocalWork(await this.placement(await this.footing(change)), change);
    const isOwn = change.accounts.developer === this.project.me.id;
    if (isOwn && isIdle(placement) && (await abandonIfOnTop(this.host, this.project, change, ALL_HERE)))
      return dropped(ALL_HERE);
    const isInPlace = placement.after === (change.after?.open ? change.after.id : null);
    const isSame = isInPlace && sameFiles(placement.put, change.files) && this.isDescribedAs(change);
    // The rest of a series must be able to see that this patch of the new version has come.
    const isNewInSeries = isUnsubmitted(change) && this.incoming.series?.version !== change.delivery?.series?.version;
    if (isSame && kind === 'next' && !(isNewInSeries && this.incoming.isPlainMail)) return hereAlready(change);
    return { kind, work: await this.replace(placement, change, kind === 'next'), wasInUse };
  }

  /** A change that is completed, or that a peer has completed or has open, takes no next version. */
  private async compare(change: ChangeView): Promise<Dropped | Differs> {
    const { project, incoming, config } = this;
    const ground = { base: change.base, stack: [], isPast: true };
    const lines = await differenceFrom(project, change, await planChange(project, incoming, ground, { config }));
    if (lines.length === 0) return hereAlready(change);
    const state = change.state === 'completed' ? 'is completed' : 'has come from a peer';
    const problem = new Problem(
      `${project.label()}: "${incoming.brief}" is refused: it differs from change ${changeName(change)}, which has its UUID and ${state}`,
      ...lines,
      'Ask the sender for a new change, or take the difference as one with -Ignore_UUID.',
    );
    return { kind: 'refused', problem };
  }
}

/** A mail that is taken again needs the UUID of its completed version, so that only the difference is new. */
async function withUuidHere(project: Project, incoming: Incoming): Promise<Incoming> {
  const { holder } = await identityOf(project, incoming, false);
  return holder ? { ...incoming, uuid: holder.uuid } : incoming;
}

export async function receive(
  host: Host,
  project: Project,
  sent: Incoming,
  options: ReceiveOptions = {},
): Promise<Outcome> {
  const incoming = options.ignoreUuid && sent.isPlainMail ? await withUuidHere(project, sent) : sent;
  for (let attempt = 1; ; attempt++) {
    const config = await configOfTree(project, specOf(project.branch.root));
    try {
      return await new Reception(host, project, incoming, options, config).run();
    } catch (error) {
      const lostRace = error instanceof Refused && error.refusals.some(({ code }) => RACES.has(code));
      if (!lostRace || attempt === MAX_ATTEMPTS) throw error;
      await project.refresh();
    }
  }
}
