// A package's extension: the change set with its revisions, and the receipts that sites signed for it.

import { z } from 'zod';
import { changeSet, list, signedReceipt } from '../../events/commands/parts.js';
import { Format } from '../../events/format.js';
import { changeSetId } from '../../events/history/revision.js';
import type { Receipt } from '../../events/model/types.js';
import { openReceipt } from '../../events/rules/receipts.js';
import { damaged } from '../exchange/limits.js';
import type { Extension } from './extension.js';

export const evidenceSchema = z.object({
  changeSet,
  receipts: list(signedReceipt),
  /** The salted text blobs that the change set and receipts refer to, in base64. */
  texts: list(z.base64(), 10_000),
});

export type PackageEvidence = z.infer<typeof evidenceSchema>;

const EVIDENCE = new Format("a package's evidence", {
  1: (bytes: Uint8Array) => evidenceSchema.parse(JSON.parse(Buffer.from(bytes).toString())),
});

export const extensionOf = (evidence: PackageEvidence): Extension => ({
  version: EVIDENCE.version,
  bytes: Buffer.from(JSON.stringify(evidence)),
});

/** Verifies the receipts. Throws if one has a bad signature, or is for another change set. */
export function openReceipts({ changeSet, receipts }: PackageEvidence): Receipt[] {
  const id = changeSetId(changeSet);
  return receipts.map((signed) => {
    const receipt = openReceipt(signed);
    if (receipt?.changeSet !== id) throw damaged('the evidence in the package has a signature that does not hold');
    return receipt;
  });
}

/** Undefined for a later version, which is ignored, as Aegis 4.25 ignores any extension. */
export function evidenceIn(extension: Extension | undefined): PackageEvidence | undefined {
  if (extension === undefined || extension.version > EVIDENCE.version) return undefined;
  try {
    return EVIDENCE.read(extension.version, extension.bytes);
  } catch {
    throw damaged('the revisions and evidence in the package are malformed');
  }
}
