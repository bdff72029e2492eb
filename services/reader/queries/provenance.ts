// Who made a change that came from elsewhere: what its sender claims, and what other sites have signed.

import { z } from 'zod';
import { fingerprintOf } from '../../../events/log/checkpoint.js';
import { receiptsFor } from '../../../events/model/lookups.js';
import type { Change } from '../../../events/model/tables.js';
import { ofKind } from '../../../events/model/transitions.js';
import type { Receipt, Role } from '../../../events/model/types.js';
import { trustedAmong } from '../../../events/rules/receipts.js';
import type { Author, Credit, DeliveryView, Provenance } from '../../../protocols/api/views.js';
import { ERASED_TEXT, readJson, readText } from '../blobs.js';
import { nameOf, type Reader } from './reader.js';

/** The end of the year 9999. A sender can claim any number. */
const LAST_TIME = 253_402_300_799_999;

const authorSchema = z.object({ name: z.string(), email: z.string(), time: z.number() }).loose().nullable().catch(null);

export const authorOf = async ({ blobs }: Reader, { author }: Change): Promise<Author | null> =>
  author === null ? null : authorSchema.parse(await readJson(blobs, author));

/** Sorts by time, but puts the origin (the only receipt with a developer) first, since sites' clocks may disagree. */
export function inOrderOfCustody(receipts: readonly Receipt[]): Receipt[] {
  const rank = ({ people }: Receipt): number => (people.some(({ role }) => role === 'developer') ? 0 : 1);
  return receipts.toSorted((left, right) => rank(left) - rank(right) || left.time - right.time);
}

const claimed = (name: string): Credit => ({ name, signedBy: null });

async function claimedAuthor(reader: Reader, change: Change): Promise<Credit | null> {
  if (change.author !== null && reader.blobs.sizeOf(change.author) === undefined) return claimed(ERASED_TEXT);
  const author = await authorOf(reader, change);
  if (author === null) return null;
  const { name, email, time } = author;
  return { ...claimed(name || email), email, time: time >= 0 && time <= LAST_TIME ? time : undefined };
}

function signedFor({ state, blobs }: Reader, receipt: Receipt, wanted: Role): Promise<Credit[]> {
  const signedBy = { site: fingerprintOf(receipt.site), trusted: trustedAmong(state, [receipt]).length > 0 };
  const people = receipt.people.filter(({ role }) => role === wanted);
  return Promise.all(people.map(async ({ name }) => ({ name: await readText(blobs, name), signedBy })));
}

/** A change set has an author only if its origin took it from elsewhere too, so that author is still a claim. */
async function signedProvenance(reader: Reader, change: Change): Promise<Provenance> {
  const receipts = inOrderOfCustody(receiptsFor(reader.state, change.changeSet));
  const [origin] = receipts;
  const atOrigin = async (role: Role) => origin && (await signedFor(reader, origin, role)).at(-1);
  const developer = await atOrigin('developer');
  return {
    author: (await claimedAuthor(reader, change)) ?? (developer ? { ...developer, time: origin?.time } : null),
    reviewers: (await Promise.all(receipts.map((receipt) => signedFor(reader, receipt, 'reviewer')))).flat(),
    integrator: (await atOrigin('integrator')) ?? null,
    receivedBy: null,
  };
}

/** Undefined for a change that was made here, or imported. */
export async function provenanceOf(
  reader: Reader,
  change: Change,
  delivery: DeliveryView | undefined,
): Promise<Provenance | undefined> {
  if (change.source === 'received') return signedProvenance(reader, change);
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
