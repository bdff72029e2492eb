// Verifies the evidence in a receipt: that people signed those acts, and that the acts are about this change set.
import { isGrantOf, type ReadAct, readAct, rolesFor } from '../commands/acts.js';
import { digestsFrom } from '../history/digest-inputs.js';
import type { Signed } from '../log/verifier.js';
import type { Act, Dossier, FullReceipt } from '../model/dossier.js';
import type { ChangeSet } from '../model/types.js';

export function signatureOf({ signers }: Dossier, { signer, text, signature }: Act): Signed | undefined {
  const by = signers[signer];
  return by && [by.key, { kind: 'command', site: by.site, bytes: Buffer.from(text) }, Buffer.from(signature, 'base64')];
}

function isAbout(receipt: FullReceipt, dossier: Dossier, { command }: ReadAct): boolean {
  switch (command.type) {
    case 'PassReview':
      return [dossier.digest, ...dossier.carried, ...dossier.partial].includes(command.digest);
    case 'RecordCheck':
      return [dossier.content, ...dossier.partial].includes(command.content);
    case 'WaiveNewTest':
      return command.waiver === dossier.waiver;
    case 'BeginIntegrate':
      return command.emergency?.reason === dossier.emergency?.reason;
    case 'PassIntegrate':
      return command.tree === receipt.tree;
    case 'EndDevelop':
    case 'EndRestack':
    case 'RequestTry':
    case 'EndTry':
    case 'AcceptArrivals':
      return true;
    case 'SetRole':
    case 'OpenTrunk':
      return false;
  }
}

export type Verify = (...signed: Signed) => boolean;

/** What is wrong with the evidence, as a phrase. A grant is in many receipts, so it has a verifier of its own. */
export function dossierFault(
  receipt: FullReceipt,
  set: ChangeSet,
  verify: Verify,
  verifyGrant: Verify = verify,
): string | undefined {
  const dossier = receipt.evidence;
  if (dossier === undefined) return undefined;
  const faultOf = (act: Act, check: Verify, fits: (read: ReadAct) => boolean): string | undefined => {
    const read = readAct(act);
    const signed = signatureOf(dossier, act);
    if (read === undefined || signed === undefined) return 'an act cannot be read';
    const { actor, command } = read;
    if (dossier.signers[act.signer]?.account !== actor || !check(...signed))
      return `a ${command.type} is not signed by its actor`;
    if (!dossier.people.some(({ account }) => account === actor)) return `the actor of a ${command.type} has no name`;
    if (!fits(read)) return `a ${command.type} is about something else`;
    const roles = rolesFor(read);
    const isEntitled = dossier.grants.some(({ account, role }) => account === actor && roles.includes(role));
    return roles.length === 0 || isEntitled ? undefined : `the actor of a ${command.type} has no role for it`;
  };
  const made = dossier.inputs && digestsFrom(set, dossier.inputs, dossier);
  if (made && (made.digest !== dossier.digest || made.content !== dossier.content))
    return 'its digest is not that of the change set';
  return [
    ...dossier.acts.map((act) => faultOf(act, verify, (read) => isAbout(receipt, dossier, read))),
    ...dossier.grants.map((grant) => grant.act && faultOf(grant.act, verifyGrant, (read) => isGrantOf(read, grant))),
  ].find(Boolean);
}
