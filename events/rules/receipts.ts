// A site's signed word that it integrated a change set, and what another site may make of it.
import { receipt as receiptSchema } from '../commands/parts.js';
import type { Hash } from '../hash.js';
import { identity } from '../log/rows.js';
import { knownChangeSets, trustedSites } from '../model/tables.js';
import type { Receipt, SignedReceipt } from '../model/types.js';
import { formerSites } from '../replication/rows.js';
import { checkAhead, type KeyPair, type PublicKey, signStatement, verifyStatement } from '../signing.js';
import type { State } from '../state/store.js';

export function signReceipt(site: KeyPair, receipt: Omit<Receipt, 'v' | 'site'>): SignedReceipt {
  const text = JSON.stringify({ v: 1, site: site.publicKey, ...receipt });
  const signature = signStatement(site, { kind: 'receipt', site: site.publicKey, bytes: Buffer.from(text) });
  return { text, signature: signature.toString('base64') };
}

const signedBy = (site: PublicKey, { text, signature }: SignedReceipt) =>
  [site, { kind: 'receipt', site, bytes: Buffer.from(text) }, Buffer.from(signature, 'base64')] as const;

/** What a receipt says, if the site that it names signed it. */
export function openReceipt(signed: SignedReceipt): Receipt | undefined {
  try {
    const receipt = receiptSchema.parse(JSON.parse(signed.text));
    return verifyStatement(...signedBy(receipt.site, signed)) ? receipt : undefined;
  } catch {
    return undefined;
  }
}

/** A receipt that cannot be read is left for the rules to refuse. */
export async function checkReceiptAhead(signed: SignedReceipt): Promise<void> {
  const site = /"site":"([0-9a-f]{64})"/.exec(signed.text)?.[1];
  if (site !== undefined) await checkAhead(...signedBy(site, signed));
}

/** Their signatures were checked when they were recorded. */
export const receiptsFor = (state: State, changeSet: Hash | null): Receipt[] =>
  (knownChangeSets.get(state, changeSet ?? '')?.receipts ?? []).map(({ text }) => JSON.parse(text) as Receipt);

/** A site takes its own word, which comes back to it after a restore or a promotion. */
export const trustedAmong = (state: State, receipts: readonly Receipt[]): Receipt[] =>
  receipts.filter(
    ({ site }) => trustedSites.get(state, site) || formerSites.get(state, site) || site === identity.get(state)?.site,
  );

export const vouchesForReview = ({ review }: Receipt): boolean => review !== 'owed' && review !== 'none';
