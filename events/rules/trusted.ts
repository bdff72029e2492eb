// The rules by which a change set from another site passes its review and integration without anyone here repeating them.
import type { CommandOf } from '../commands/project.js';
import { admissionOf, isRejectedHere } from '../gates/admission.js';
import { buildGapsOf, reviewGapsOf } from '../gates/arrival.js';
import { gapsOf } from '../gates/gates.js';
import { checksInput } from '../gates/inputs.js';
import { trustedTestimoniesOn } from '../gates/testimony.js';
import type { Hash } from '../hash.js';
import { acceptanceOf } from '../history/trust.js';
import { type Decision, type Oracle, refuse, unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { receiptsFor } from '../model/lookups.js';
import { type Change, knownChangeSets, tips } from '../model/tables.js';
import { isRejection } from '../model/transitions.js';
import type { EventOf, ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import type { State } from '../state/store.js';
import {
  digestOf,
  needsOpen,
  needsRole,
  needsState,
  type OnBranch,
  type OnChange,
  type Verdict,
} from './conditions.js';
import { completion, needsFreeSlot, orderGaps, ownReview } from './integrate.js';
import { type Member, type Planned, planFor } from './integration-list.js';
import { trustedAmong } from './receipts.js';

type Vouching = Decision<Pick<EventOf<'ReviewAccepted'>, 'site' | 'ground'>>;

const trustedFor = (state: State, { changeSet }: Change) => trustedAmong(state, receiptsFor(state, changeSet));

/** Rules version 1 takes any trusted site's word. */
function vouchingByWord(state: State, change: Change): Vouching {
  const receipt = trustedFor(state, change).find(({ review }) => review !== 'owed' && review !== 'none');
  if (receipt === undefined || change.history.some(isRejection)) return refuse({ code: 'untrusted' });
  return { ok: true, events: [{ site: receipt.site }] };
}

/** The site whose review stands here, or what falls short. A ground is named only where the evidence is not enough. */
export function vouchingFor(state: State, change: Change, oracle: Oracle): Vouching {
  if (rulesOf(state) < 2) return vouchingByWord(state, change);
  if (isRejectedHere(state, change)) return refuse({ code: 'untrusted' });
  const admission = admissionOf(state, change);
  if (admission?.receipt.review === 'imported')
    return { ok: true, events: [{ site: admission.receipt.site, ground: admission.ground }] };
  const { site, gaps } = reviewGapsOf(state, change, oracle);
  if (site !== undefined && gaps.length === 0) return { ok: true, events: [{ site }] };
  // What went in only under the review of its resolution or its undoing must not go in alone.
  const isCovered = admission?.receipt.covered && !acceptanceOf(state, change.changeSet);
  if (admission === undefined || isCovered) return { ok: false, refusals: gaps.slice(0, 100) };
  return { ok: true, events: [{ site: site ?? admission.receipt.site, ground: admission.ground }] };
}

export function acceptTrusted(on: OnChange): Verdict {
  const { state, change, oracle } = on;
  const vouching = vouchingFor(state, change, oracle);
  if (!vouching.ok) return vouching;
  const accepted = { type: 'ReviewAccepted', change: change.id, digest: digestOf(state, change) } as const;
  return unless<ProjectEvent>(
    [needsState(on, 'awaiting_review', 'being_reviewed')],
    ...vouching.events.map((grounds) => ({ ...accepted, ...grounds })),
  );
}

/** If both sites made the same edits, the baseline does not change, so there is nothing new to build. */
const isProofFor = (state: State, { branch }: Change, planned: Planned, tree: Hash): boolean =>
  tree === planned.tree || planned.tree === tips.need(state, branch).tree;

const unproven = (state: State, change: Change): Refusal[] => [
  { code: trustedFor(state, change).length > 0 ? 'other-tree' : 'untrusted' },
];

const lastChecks = (state: State, change: Change, { tree }: Planned): Refusal[] =>
  gapsOf({ checks: checksInput(state, change, 'integrate_pass', tree) });

const isImported = (state: State, change: Change): boolean =>
  trustedFor(state, change).some(({ review }) => review === 'imported');

function gapsByWord(state: State, change: Change, planned: Planned): Refusal[] {
  if (planned.members.every((member) => isImported(state, member.change))) return [];
  const proven = trustedFor(state, change).some(({ built, tree }) => built && isProofFor(state, change, planned, tree));
  return proven ? lastChecks(state, change, planned) : unproven(state, change);
}

function gapsByEvidence(state: State, change: Change, planned: Planned): Refusal[] {
  const members = planned.members.map((member) => ({ ...member, admission: admissionOf(state, member.change) }));
  const isHistory = ({ change: each, admission }: (typeof members)[number]): boolean =>
    admission !== undefined && (admission.ground === 'history' || isImported(state, each));
  if (members.every(isHistory)) return [];
  const admission = members.at(-1)?.admission;
  const buildsOf = (of: Change) => trustedTestimoniesOn(state, of.changeSet).filter(({ receipt }) => receipt.built);
  const proofs = buildsOf(change).filter(({ receipt }) => isProofFor(state, change, planned, receipt.tree));
  // A tree that this site or its team has let in already needs no other proof.
  const isSettled =
    admission !== undefined && admission.ground !== 'accepted' && admission.receipt.tree === planned.tree;
  if (isSettled) return [];
  if (proofs.length === 0) return unproven(state, change);
  const list = members.map((member) => member.change.id);
  const gaps = members
    .filter((member) => member.admission === undefined && !member.covered)
    .flatMap(({ change: each }) => buildGapsOf(state, each, list, each.id === change.id ? proofs : buildsOf(each)));
  return [...gaps.slice(-1), ...(admission ? [] : lastChecks(state, change, planned))];
}

/** Integrates without a build or tests, because a trusted site built and tested exactly the tree that results. */
export function integrateTrusted(on: OnChange): Verdict {
  const { state, change, oracle } = on;
  const barred = needsState(on, 'awaiting_integration') || needsOpen(on) || needsFreeSlot(on);
  if (barred) return refuse(barred);
  const planned = planFor(state, change, oracle.merge);
  const blocked = [...orderGaps(state, change, planned), ...planned.refusals];
  if (blocked.length > 0) return { ok: false, refusals: blocked };
  const gaps = (rulesOf(state) < 2 ? gapsByWord : gapsByEvidence)(state, change, planned);
  if (gaps.length > 0) return { ok: false, refusals: gaps };
  // Version 1 kept quiet about a review that was given here.
  const reviewOf = (member: Member) => (rulesOf(state) < 2 ? 'none' : ownReview(member));
  return { ok: true, events: completion(on, planned, (member) => ({ review: reviewOf(member), built: false })) };
}

/** The site then takes the steps above. Only what a trusted site has integrated can be accepted. */
export function acceptArrivals(on: OnBranch, command: CommandOf<'AcceptArrivals'>): Verdict {
  const { state, n } = on;
  const { changeSet, seenAt } = command;
  const known = knownChangeSets.get(state, changeSet);
  const isUnvouched = trustedAmong(state, receiptsFor(state, changeSet ?? null)).length === 0;
  return unless<ProjectEvent>(
    [
      needsRole(on, 'administrator'),
      seenAt >= n && { code: 'not-found', what: `record ${seenAt}` },
      changeSet !== undefined &&
        (known?.integrated === false
          ? isUnvouched && { code: 'untrusted' }
          : { code: 'not-found', what: 'the waiting change' }),
    ],
    { ...command, type: 'ArrivalsAccepted' },
  );
}
