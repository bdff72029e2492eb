// What each site that integrated a change set says of it, in one form whether or not its receipt has signed acts.
import { readAct } from '../commands/acts.js';
import { receipt as receiptSchema } from '../commands/parts.js';
import { derivedUuid } from '../derived-uuid.js';
import type { Hash } from '../hash.js';
import { isTrusted } from '../history/trust.js';
import type { AccountId } from '../ids.js';
import type { Dossier, FullReceipt } from '../model/dossier.js';
import { knownChangeSets } from '../model/tables.js';
import type { Role, SignedReceipt, TextRef } from '../model/types.js';
import type { State } from '../state/store.js';

export interface Witness {
  readonly account: AccountId;
  readonly name: TextRef;
}

export interface Report {
  readonly name: string;
  readonly passed: boolean;
  readonly tree: Hash;
  readonly fromBuild: boolean;
  readonly who: AccountId;
  readonly time: number;
}

export interface Testimony {
  readonly receipt: FullReceipt;
  readonly developers: readonly AccountId[];
  /** Empty unless the site itself passed the change. */
  readonly reviewers: readonly Witness[];
  readonly integrator: AccountId | undefined;
  readonly reports: readonly Report[];
  /** The administrator who accepted the change set at that site. */
  readonly acceptedBy: AccountId | undefined;
}

/** A receipt of the first release has no accounts, but it gives one person the same name in every role. */
function byWord(receipt: FullReceipt): Testimony {
  const as = (wanted: Role): Witness[] =>
    receipt.people.flatMap(({ role, name }) =>
      role === wanted ? { account: derivedUuid('named', name) as string as AccountId, name } : [],
    );
  return {
    receipt,
    developers: as('developer').map(({ account }) => account),
    reviewers: receipt.review === 'passed' ? as('reviewer') : [],
    integrator: as('integrator')[0]?.account,
    reports: [],
    acceptedBy: undefined,
  };
}

function byActs(receipt: FullReceipt, { acts, people, developers }: Dossier): Testimony {
  const read = acts.flatMap((act) => {
    const found = readAct(act);
    return found ? { ...found, time: act.time } : [];
  });
  const actorsOf = (type: string) => read.filter(({ command }) => command.type === type).map(({ actor }) => actor);
  const passers = receipt.review === 'passed' ? actorsOf('PassReview') : [];
  return {
    receipt,
    developers,
    reviewers: people.filter(({ account }) => passers.includes(account)),
    integrator: actorsOf('PassIntegrate')[0],
    reports: read.flatMap(({ command, actor: who, time }): Report[] => {
      if (command.type !== 'RecordCheck') return [];
      const { check: name, passed, tree, fromBuild } = command;
      return [{ name, passed, tree, fromBuild, who, time }];
    }),
    acceptedBy: actorsOf('AcceptArrivals')[0],
  };
}

const newTestimonies = () => new WeakMap<SignedReceipt, Testimony>();

function testimonyIn({ caches }: State, signed: SignedReceipt): Testimony {
  const known = caches.of(newTestimonies);
  let testimony = known.get(signed);
  if (testimony === undefined) {
    const receipt = receiptSchema.parse(JSON.parse(signed.text));
    testimony = receipt.evidence ? byActs(receipt, receipt.evidence) : byWord(receipt);
    known.set(signed, testimony);
  }
  return testimony;
}

/** A site signs again when an owed review is given, and with evidence after an upgrade. */
const replaces = ({ receipt: later }: Testimony, { receipt: earlier }: Testimony): boolean =>
  later.time === earlier.time ? later.evidence !== undefined || !earlier.evidence : later.time > earlier.time;

export const allTestimoniesOn = (state: State, changeSet: Hash | null): Testimony[] =>
  (knownChangeSets.get(state, changeSet)?.receipts ?? []).map((signed) => testimonyIn(state, signed));

const tellsMore = ({ receipt: earlier }: Testimony, { receipt: later }: Testimony): boolean =>
  Boolean((earlier.origin && !later.origin) || (earlier.evidence && !later.evidence));

/** Each site's last word. A restored site takes its own work in again, which does not unsay what it had signed of it. */
export function testimoniesOn(state: State, changeSet: Hash | null): Testimony[] {
  const all = allTestimoniesOn(state, changeSet);
  const bySite = new Map<string, Testimony>();
  for (const testimony of all) {
    const earlier = bySite.get(testimony.receipt.site);
    if (earlier === undefined || replaces(testimony, earlier)) bySite.set(testimony.receipt.site, testimony);
  }
  all.sort((left, right) => left.receipt.time - right.receipt.time);
  return [...bySite.values()].flatMap((last) => {
    const fuller = all.findLast((each) => each.receipt.site === last.receipt.site && tellsMore(each, last));
    if (fuller === undefined) return [last];
    return last.receipt.evidence || last.receipt.review !== 'none' ? [fuller, last] : [fuller];
  });
}

export const trustedTestimoniesOn = (state: State, changeSet: Hash | null): Testimony[] =>
  testimoniesOn(state, changeSet).filter(({ receipt }) => isTrusted(state, receipt.site));

/** Everyone who developed a change, here or where it was made. */
export const developersOf = (
  state: State,
  change: { readonly developers: readonly AccountId[]; readonly changeSet: Hash | null },
): AccountId[] => [
  ...change.developers,
  ...testimoniesOn(state, change.changeSet).flatMap(({ developers }) => developers),
];
