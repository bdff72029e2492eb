// Lists what is waiting for a person to act in a project, with the reason and the next step.

import type { Hash } from '../../../events/hash.js';
import { headsOn } from '../../../events/history/baseline.js';
import { fileAt } from '../../../events/history/tree.js';
import { isTrusted } from '../../../events/history/trust.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { identity } from '../../../events/log/rows.js';
import { openTwinOf, receiptsFor } from '../../../events/model/lookups.js';
import {
  branches,
  type Change,
  changes,
  knownChangeSets,
  revisionWriters,
  tips,
} from '../../../events/model/tables.js';
import { conflictsAmong, type HeldBack, withDependents } from '../../../events/replication/resolution.js';
import { type Waiting, waitingAmong } from '../../../events/replication/settle.js';
import type { PublicKey } from '../../../events/signing.js';
import type { State } from '../../../events/state/store.js';
import { siteNameOf } from '../../../events/team/sites.js';
import { type Advice, adviceInWords, stepInWords } from '../../../protocols/api/advice.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { describeConflict } from '../../../protocols/api/explain.js';
import type { WaitingView } from '../../../protocols/api/peer-calls.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import { readText } from '../../reader/blobs.js';
import { withFacts } from '../../reader/facts.js';
import { Advisor } from '../../reader/queries/advice/advisor.js';
import { readerAt } from '../../reader/queries/index.js';
import { namedAs } from '../../reader/queries/team.js';
import { judgedNow } from '../../reader/way-out.js';
import type { ProjectLog } from '../site/site.js';
import { openWithReceived } from './replicator.js';

export async function backlogOf(log: ProjectLog): Promise<{ state: State; waiting: Waiting[]; held: HeldBack[] }> {
  const { state } = log.snapshot();
  const open = await openWithReceived(log);
  const waiting = waitingAmong(state, open);
  const { result: held } = await withFacts(log.content, ({ merge }) => conflictsAmong(state, waiting, merge));
  return { state, waiting, held };
}

/**
 * Picks the site that should resolve a conflict: of those that made the two sides, the one with the lowest key. Every
 * site computes the same answer.
 */
function resolverOf(state: State, { cause, conflicts }: HeldBack): PublicKey | undefined {
  const { branch } = cause.change;
  const heads = conflicts.flatMap((conflict) => [
    ...(headsOn(state, branch, conflict.file)?.heads ?? []),
    ...(('other' in conflict ? fileAt(state, tips.need(state, branch).root, conflict.other)?.heads : undefined) ?? []),
  ]);
  const makerOf = (id: Hash): PublicKey[] => {
    const known = knownChangeSets.get(state, id);
    if (known && changes.need(state, known.change).source !== 'received') return [identity.need(state).site];
    return receiptsFor(state, id)
      .slice(0, 1)
      .map(({ site }) => site);
  };
  return [cause.id, ...heads.flatMap((head) => revisionWriters.get(state, head) ?? [])].flatMap(makerOf).sort()[0];
}

interface Naming {
  /** The names of the trunk, and of the change's branch. */
  readonly label: string;
  readonly project: string;
  readonly siteName: (site: PublicKey) => string;
}

type Reason = Pick<WaitingView, 'kind' | 'why' | 'next' | 'conflicts'>;

/** The sites that would vouch for a change set's review, were they trusted. */
function untrustedVouchers(state: State, { changeSet }: Change, siteName: (site: PublicKey) => string, label: string) {
  const sites = receiptsFor(state, changeSet).flatMap(({ site, review }) => (review === 'none' ? [] : site));
  const [site] = sites;
  if (site === undefined || sites.some((each) => isTrusted(state, each))) return [];
  return [`To trust the site that does, ${siteName(site)}: aegis peer trust ${fingerprintOf(site)} -p ${label}`];
}

/** The queue is named in place of `integrate-begin`, since it takes all that wait. */
function plainReason(state: State, change: Change, advice: Advice, { label, project, siteName }: Naming): Reason {
  const busy = tips.need(state, change.branch).integration;
  if (change.state === 'being_integrated') return { kind: 'integration', why: 'It is being integrated.', next: null };
  const { causes, next } = adviceInWords(advice, { project: label });
  const line = advice.steps[0]?.action === 'integrate-begin' ? `aeintegratq ${project}` : (next?.line ?? null);
  const kind = change.state === 'awaiting_integration' ? 'integration' : 'review';
  const accept = advice.steps.find((step) => step.action === 'accept' && step.change.id === change.id);
  if (accept !== undefined) {
    const other = `An administrator may accept it as it is: ${stepInWords(accept, { project: label }).command}`;
    return { kind, why: [...causes, ...(accept === advice.steps[0] ? [] : [other])].join(' '), next: line };
  }
  if (kind === 'integration') {
    const usual = busy
      ? `Change ${changeName(namedAs(state, changes.need(state, busy.lead)))} is being integrated.`
      : 'No trusted site has built and tested the tree that it makes here.';
    return { kind, why: advice.stuck ? causes.join(' ') : usual, next: line };
  }
  const isExplained = advice.holds.some(({ code }) => code === 'rejected' || code === 'falls-short');
  const usual = ['No trusted site vouches for its review.', ...untrustedVouchers(state, change, siteName, label)];
  return { kind, why: (isExplained ? causes : usual).join(' '), next: line };
}

export async function waitingIn(
  log: ProjectLog,
  label: string,
  siteNames: ReadonlyMap<PublicKey, string>,
): Promise<WaitingView[]> {
  const { position } = log.snapshot();
  const { state, waiting, held } = await backlogOf(log);
  const projectOf = (change: Change): string => branchName(label, branches.need(state, change.branch).path);
  const nameOf = (change: Change): string => changeName(namedAs(state, change));
  const whereOf = (change: Change): string => `-p ${projectOf(change)} -c ${nameOf(change)}`;
  const siteName = (site: PublicKey): string => siteNames.get(site) ?? siteNameOf(state, site) ?? fingerprintOf(site);
  const reasons = new Map<Change, Reason>();
  const advisor = new Advisor(readerAt(log, { record: position }), undefined);
  for (const { change } of waiting)
    reasons.set(
      change,
      plainReason(state, change, await advisor.on(change), { label, project: projectOf(change), siteName }),
    );
  for (const { cause } of held) {
    const why = `It rests on change ${nameOf(cause.change)}, which conflicts.`;
    for (const { change } of withDependents(waiting, [cause]))
      reasons.set(change, { kind: 'dependency', why, next: `aegis resolve ${whereOf(cause.change)}` });
  }
  for (const each of held) {
    const { cause, conflicts } = each;
    const site = resolverOf(state, each);
    const advice = site ? [`Any site may resolve this conflict; the suggested one is ${siteName(site)}.`] : [];
    const why = [...conflicts.slice(0, 10).map(describeConflict), ...advice].join(' ');
    reasons.set(cause.change, { kind: 'conflict', why, conflicts, next: `aegis resolve ${whereOf(cause.change)}` });
  }
  // Even a conflict may go when the open change completes.
  for (const each of waiting) {
    const twin = openTwinOf(state, each.change);
    if (twin === undefined) continue;
    const next = `aegis status -p ${projectOf(each.change)} -c ${nameOf(twin)}`;
    const why = `It rests on change ${nameOf(each.change)}, which waits for change ${nameOf(twin)}.`;
    for (const { change } of withDependents(waiting, [each]))
      if (!/^(same-uuid|conflict)$/.test(reasons.get(change)?.kind ?? ''))
        reasons.set(change, { kind: 'dependency', why, next });
    reasons.set(each.change, {
      kind: 'same-uuid',
      why: `Change ${nameOf(twin)} has the same UUID, and is open here. Complete that one, or abandon it to take this one instead.`,
      next,
    });
  }
  for (const { change: id, because } of (await judgedNow(log)).wayOut.withheld.changes) {
    const change = changes.get(state, id);
    if (!change?.changeSet || because.id === id) continue;
    const why = `It is held at this site, since it rests on change ${because.number}, which is local-only.`;
    reasons.set(change, { kind: 'local-only', why, next: null });
  }
  return Promise.all(
    [...reasons].map(async ([change, reason]) => ({
      project: projectOf(change),
      change: change.number,
      name: namedAs(state, change).name,
      uuid: change.uuid,
      brief: await readText(log.content, change.brief),
      ...reason,
    })),
  );
}
