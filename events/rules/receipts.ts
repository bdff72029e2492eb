// Receipts: a site's signed statement that it integrated a change set, and how another site verifies and trusts one.

import { receipt as receiptSchema } from '../commands/parts.js';
import { identity } from '../log/rows.js';
import { type Signed, verifierOf } from '../log/verifier.js';
import { formerSites } from '../model/replication-tables.js';
import { trustedSites } from '../model/tables.js';
import type { Receipt, SignedReceipt } from '../model/types.js';
import { isPublicKey, type KeyPair, type PublicKey, signStatement, verifyStatement } from '../signing.js';
import type { State } from '../state/store.js';

export function signReceipt(site: KeyPair, receipt: Omit<Receipt, 'v' | 'site'>): SignedReceipt {
  const text = JSON.stringify({ v: 1, site: site.publicKey, ...receipt });
  const signature = signStatement(site, { kind: 'receipt', site: site.publicKey, bytes: Buffer.from(text) });
  return { text, signature: signature.toString('base64') };
}

const signedBy = (site: PublicKey, { text, signature }: SignedReceipt): Signed => [
  site,
  { kind: 'receipt', site, bytes: Buffer.from(text) },
  Buffer.from(signature, 'base64'),
];

function open(signed: SignedReceipt, verify: (...signed: Signed) => boolean): Receipt | undefined {
  try {
    const receipt = receiptSchema.parse(JSON.parse(signed.text));
    return verify(...signedBy(receipt.site, signed)) ? receipt : undefined;
  } catch {
    return undefined;
  }
}

/** Parses a receipt. Returns undefined unless the site that it names signed it. */
export const openReceipt = (signed: SignedReceipt): Receipt | undefined => open(signed, verifyStatement);

/** Like `openReceipt`, but uses the results cached by `checkReceiptAhead`. */
export const openReceiptIn = (state: State, signed: SignedReceipt): Receipt | undefined =>
  open(signed, (...parts) => verifierOf(state).verify(...parts));

/** Verifies a receipt's signature in advance. A malformed receipt is ignored here, and the rules refuse it later. */
export async function checkReceiptAhead(state: State, signed: SignedReceipt): Promise<void> {
  const site = /"site":"([0-9a-f]{64})"/.exec(signed.text)?.[1];
  if (site !== undefined && isPublicKey(site)) await verifierOf(state).checkAhead(...signedBy(site, signed));
}

/** A site trusts its own receipts, which come back to it after a restore or a promotion. */
export const trustedAmong = (state: State, receipts: readonly Receipt[]): Receipt[] =>
  receipts.filter(
    ({ site }) => trustedSites.get(state, site) || formerSites.get(state, site) || site === identity.get(state)?.site,
  );

export const vouchesForReview = ({ review }: Receipt): boolean => review !== 'owed' && review !== 'none';
