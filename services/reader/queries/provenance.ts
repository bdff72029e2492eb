// Who made a change that came from elsewhere: what its sender claims, and what other sites have signed.

import { z } from 'zod';
import { allTestimoniesOn } from '../../../events/gates/testimony.js';
import { isTrusted } from '../../../events/history/trust.js';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { accountNames } from '../../../events/log/rows.js';
import type { FullReceipt } from '../../../events/model/dossier.js';
import { receiptsFor } from '../../../events/model/lookups.js';
import type { Change } from '../../../events/model/tables.js';
import { ofKind } from '../../../events/model/transitions.js';
import type { Receipt, Role, TextRef } from '../../../events/model/types.js';
import type { State } from '../../../events/state/store.js';
import { siteNameOf } from '../../../events/team/sites.js';
import type { Author, Credit, DeliveryView, Provenance } from '../../../protocols/api/views.js';
import { ERASED_TEXT, readJson, readText } from '../blobs.js';
import { nameOf, type Reader } from './reader.js';

/** The end of the year 9999. A sender can claim any number. */
const LAST_TIME = 253_402_300_799_999;

const authorSchema = z.object({ name: z.string(), email: z.string(), time: z.number() }).loose().nullable().catch(null);

export const authorOf = async ({ blobs }: Reader, { author }: Change): Promise<Author | null> =>
  author === null ? null : authorSchema.parse(await readJson(blobs, author));

const rankOf = ({ origin, people, review }: Receipt): number => {
  if (origin !== undefined) return 0;
  return review === 'imported' || people.some(({ role }) => role === 'developer') ? 1 : 2;
};

/**
 * Sorts by time, but puts the origin first, since sites' clocks may disagree. A site that has upgraded signs a receipt
 * again with more in it, which stands.
 */
export function inOrderOfCustody<Some extends Receipt>(receipts: readonly Some[]): Some[] {
  const sorted = receipts.toSorted((left, right) => rankOf(left) - rankOf(right) || left.time - right.time);
  const isSame = (left: Receipt, right: Receipt) =>
    left.site === right.site && left.record === right.record && left.time === right.time;
  return sorted.filter((receipt, index) => sorted.findIndex((other) => isSame(other, receipt)) === index);
}

export const isDate = (time: number | undefined): time is number =>
  time !== undefined && time >= 0 && time <= LAST_TIME;

/** When the old system completed a change that another site imported, if its receipt says. */
export function importedTimeOf(state: State, change: Change): number | undefined {
  if (change.source !== 'received') return undefined;
  const [origin] = inOrderOfCustody(receiptsFor(state, change.changeSet));
  return origin?.review === 'imported' ? origin.people.map(({ time }) => time).findLast(isDate) : undefined;
}

const claimed = (name: string): Credit => ({ name, signedBy: null });

async function claimedAuthor(reader: Reader, change: Change): Promise<Credit | null> {
  if (change.author !== null && reader.blobs.sizeOf(change.author) === undefined) return claimed(ERASED_TEXT);
  const author = await authorOf(reader, change);
  if (author === null) return null;
  const { name, email, time } = author;
  return { ...claimed(name || email), email, time: isDate(time) ? time : undefined };
}

function signedFor(reader: Reader, receipt: FullReceipt, wanted: Role): Promise<Credit[]> {
  const { state, blobs } = reader;
  const member = siteNameOf(state, receipt.site);
  const signedBy = {
    site: fingerprintOf(receipt.site),
    trusted: isTrusted(state, receipt.site),
    ...(member && { member }),
  };
  const accountNamed = (name: TextRef) =>
    receipt.evidence?.people.find((each) => each.name === name && accountNames.get(state, each.account))?.account;
  const people = receipt.people.filter(({ role }) => role === wanted);
  return Promise.all(
    people.map(async ({ name, time }): Promise<Credit> => {
      const account = member === undefined ? undefined : accountNamed(name);
      if (account !== undefined) return { name: await nameOf(reader, account), signedBy, account };
      return { name: await readText(blobs, name), signedBy, ...(isDate(time) && { time }) };
    }),
  );
}

/** What other sites say of a change. */
export interface Origin {
  readonly provenance: Provenance;
  /** The name that its site gives its developer. */
  readonly developer: string | null;
  readonly teamReviewers: readonly string[];
  /** For imported history, when the old system completed it. */
  readonly importedTime: number | undefined;
  readonly pastDate: number | undefined;
  readonly teamIntegrator: string | null;
}

/** A change set has an author only if its origin took it from elsewhere too, so that author is still a claim. */
export async function originOfReceived(reader: Reader, change: Change): Promise<Origin> {
  const { state } = reader;
  const receipts = inOrderOfCustody(allTestimoniesOn(state, change.changeSet).map(({ receipt }) => receipt));
  const [origin] = receipts;
  const atOrigin = async (role: Role) => origin && (await signedFor(reader, origin, role)).at(-1);
  const developer = await atOrigin('developer');
  const named = await claimedAuthor(reader, change);
  const made = origin?.review === 'imported' ? (importedTimeOf(state, change) ?? named?.time) : undefined;
  const time = [made, origin?.time].find(isDate);
  const signed = (await Promise.all(receipts.map((receipt) => signedFor(reader, receipt, 'reviewer')))).flat();
  const reviewers = [...new Map(signed.map((each) => [`${each.signedBy?.site} ${each.name}`, each])).values()];
  const integrator = await atOrigin('integrator');
  return {
    provenance: {
      author: named ?? (developer ? { time, ...developer } : null),
      reviewers: reviewers.filter(({ account }) => account === undefined),
      integrator: integrator ?? null,
      receivedBy: null,
    },
    developer: developer?.name ?? null,
    teamReviewers: reviewers.flatMap(({ account, name }) => (account === undefined ? [] : name)),
    importedTime: made,
    pastDate: made !== undefined && named ? (developer?.time ?? named.time ?? made) : made,
    teamIntegrator: integrator?.account === undefined ? null : integrator.name,
  };
}

/** Undefined unless the change arrived in a file. */
export async function provenanceOfDelivery(
  reader: Reader,
  change: Change,
  delivery: DeliveryView | undefined,
): Promise<Provenance | undefined> {
  if (delivery === undefined) return undefined;
  const { reviewers = [], integrator } = delivery.claims ?? {};
  const arrival = change.history.findLast(ofKind('next_version', 'import', 'new_change'));
  return {
    author: await claimedAuthor(reader, change),
    reviewers: reviewers.map(claimed),
    integrator: integrator === undefined ? null : claimed(integrator),
    receivedBy: await nameOf(reader, arrival?.who ?? change.creator),
  };
}
