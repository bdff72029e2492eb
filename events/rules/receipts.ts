// Receipts: a site's signed statement that it integrated a change set, and how another site verifies and trusts one.

import { receipt as receiptSchema } from '../commands/parts.js';
import type { Hash } from '../hash.js';
import { isTrusted } from '../history/trust.js';
import { rulesOf } from '../log/rules-version.js';
import { type Signed, verifierOf } from '../log/verifier.js';
import type { FullReceipt } from '../model/dossier.js';
import type { ChangeSet, Receipt, SignedReceipt } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type KeyPair, type PublicKey, signStatement, verifyStatement } from '../signing.js';
import type { State } from '../state/store.js';
import { dossierFault, signatureOf } from './dossier-check.js';

export function signReceipt(site: KeyPair, receipt: Omit<FullReceipt, 'v' | 'site'>): SignedReceipt {
  const text = JSON.stringify({ v: 1, site: site.publicKey, ...receipt });
  const signature = signStatement(site, { kind: 'receipt', site: site.publicKey, bytes: Buffer.from(text) });
  return { text, signature: signature.toString('base64') };
}

const signedBy = (site: PublicKey, { text, signature }: SignedReceipt): Signed => [
  site,
  { kind: 'receipt', site, bytes: Buffer.from(text) },
  Buffer.from(signature, 'base64'),
];

function open(signed: SignedReceipt, verify: (...signed: Signed) => boolean): FullReceipt | undefined {
  try {
    const receipt = receiptSchema.parse(JSON.parse(signed.text));
    return verify(...signedBy(receipt.site, signed)) ? receipt : undefined;
  } catch {
    return undefined;
  }
}

/** Parses a receipt. Returns undefined unless the site that it names signed it. */
export const openReceipt = (signed: SignedReceipt): FullReceipt | undefined => open(signed, verifyStatement);

/** Verifies a receipt's signatures in advance. A malformed receipt is ignored here, and the rules refuse it later. */
export async function checkReceiptAhead(state: State, signed: SignedReceipt): Promise<void> {
  const receipt = open(signed, () => true);
  if (receipt === undefined) return;
  const { site, evidence } = receipt;
  const acts = evidence?.acts.map((act) => signatureOf(evidence, act)) ?? [];
  await Promise.all([signedBy(site, signed), ...acts].map((each) => each && verifierOf(state).checkAhead(...each)));
}

/** Refuses a receipt that its site did not sign for this change set, or whose evidence does not hold. */
export function receiptFault(
  state: State,
  signed: SignedReceipt,
  setOf: (id: Hash) => ChangeSet | Refusal,
): Refusal | undefined {
  const verifier = verifierOf(state);
  const verify = (...parts: Signed): boolean => verifier.verify(...parts);
  const receipt = open(signed, verify);
  if (receipt === undefined) return { code: 'bad-signature' };
  const set = setOf(receipt.changeSet);
  if ('code' in set) return set;
  if (rulesOf(state) < 2) return undefined;
  const fault =
    receipt.evidence === undefined && 'evidence' in JSON.parse(signed.text)
      ? 'it cannot be read'
      : dossierFault(receipt, set, verify, (...parts) => verifier.verifyRecurring(...parts));
  return fault === undefined ? undefined : { code: 'bad-evidence', fault };
}

export const trustedAmong = <Some extends Receipt>(state: State, receipts: readonly Some[]): Some[] =>
  receipts.filter(({ site }) => isTrusted(state, site));
