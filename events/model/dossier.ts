// The evidence that travels in a receipt: the signed acts behind a change. docs/formats.md specifies it.
import type { Hash } from '../hash.js';
import type { AccountId } from '../ids.js';
import type { PublicKey } from '../signing.js';
import type { Exemptions, FileState, Gate, Receipt, Role, TextRef } from './types.js';

/** A key as the site had recorded it, and the site that its commands were signed for. */
export interface Signer {
  readonly account: AccountId;
  readonly key: PublicKey;
  readonly held: boolean;
  readonly vouchedBy: AccountId;
  readonly site: PublicKey;
}

export interface Act {
  /** An index into `signers`. */
  readonly signer: number;
  readonly time: number;
  readonly text: string;
  readonly signature: string;
}

export interface Grant {
  readonly account: AccountId;
  readonly role: Role;
  /** The administrator's command. Without one, the site gave the role itself, or followed its steward. */
  readonly act?: Act | undefined;
}

/** A file that the change does not write. */
export interface OtherFile extends FileState {
  readonly action: 'insulate' | 'transparent';
  readonly from: string | null;
}

/** What the digests cover, beyond the change set. */
export interface DigestInputs {
  /** The files whose action or earlier path is not the plain one, by their place in the change set. */
  readonly unusual: readonly (readonly [index: number, action: 'create' | 'modify' | 'remove', from: string | null])[];
  readonly others: readonly OtherFile[];
}

export interface Dossier {
  readonly digest: Hash;
  readonly content: Hash;
  /** Null if they would tell of local-only files, or do not fit. Only the site then ties the digests to the change set. */
  readonly inputs: DigestInputs | null;
  /** The earlier digests whose passes a restack carried. */
  readonly carried: readonly Hash[];
  /** The digests that people at other sites of the team signed, which leave out local-only files. */
  readonly partial: readonly Hash[];
  readonly exemptions: Exemptions;
  /** The exemptions that the site's settings give unasked. Any other was an administrator's choice. */
  readonly byDefault: Exemptions;
  readonly waiver: TextRef | null;
  readonly emergency: { readonly reason: TextRef; readonly gates: readonly Gate[] } | null;
  readonly openThreads: number;
  readonly developers: readonly AccountId[];
  readonly people: readonly { readonly account: AccountId; readonly name: TextRef }[];
  readonly signers: readonly Signer[];
  readonly acts: readonly Act[];
  readonly grants: readonly Grant[];
}

/** The first release ignores `evidence`, and passes it on with the rest of the text. */
export interface FullReceipt extends Receipt {
  readonly evidence?: Dossier | undefined;
}
