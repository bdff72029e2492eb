// Signing, naming and opening the notices of a team.
import { type Notice, noticeSchema, type SignedNotice } from '../commands/notices.js';
import { derivedUuid } from '../derived-uuid.js';
import { type Hash, hashOf } from '../hash.js';
import type { ChangeId, Uuid } from '../ids.js';
import { timeOfRecord } from '../log/rows.js';
import type { Signed } from '../log/verifier.js';
import { earlierRemark, notices, sharedStatements } from '../model/team-tables.js';
import { type KeyPair, type PublicKey, signStatement } from '../signing.js';
import type { State } from '../state/store.js';
import { ownSite } from './sites.js';
import { statedAt } from './statements.js';

function subjectOf({ body }: Notice): string {
  switch (body.kind) {
    case 'site':
      return body.member.site;
    case 'address':
    case 'steward':
    case 'statement':
      return '';
    case 'rules':
      return body.branch;
    case 'person':
      return body.account;
    case 'proposal':
      return body.change;
    case 'withdrawal':
      return body.token;
    case 'ruling':
      return body.statement;
    case 'erasure':
      return body.erased;
  }
}

/** Not a hash of the text, which is made anew for each offer, and may then leave more out. */
export const noticeId = (notice: Notice): Hash =>
  hashOf('notice', [notice.site, notice.time, notice.record, notice.body.kind, subjectOf(notice)]);

export function signNotice(site: KeyPair, notice: Notice): SignedNotice {
  const text = JSON.stringify(notice);
  const signature = signStatement(site, { kind: 'notice', site: site.publicKey, bytes: Buffer.from(text) });
  return { text, signature: signature.toString('base64') };
}

export const noticeSignature = (site: PublicKey, { text, signature }: SignedNotice): Signed => [
  site,
  { kind: 'notice', site, bytes: Buffer.from(text) },
  Buffer.from(signature, 'base64'),
];

/** Undefined if the text is no notice. The signature is not looked at. */
export function parseNotice({ text }: SignedNotice): Notice | undefined {
  try {
    return noticeSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** A site lacks a notice of its own only if a restore has lost the record behind it. */
export function hasNotice(
  state: State,
  id: Hash,
  { site, time, record }: Pick<Notice, 'site' | 'time' | 'record'>,
): boolean {
  if (notices.get(state, id) !== undefined) return true;
  if (site !== ownSite(state) || timeOfRecord(state, record) !== time) return false;
  // A remark on a draft is shared by a later record, which may be the one that was lost.
  return (
    earlierRemark.get(state, record) === undefined ||
    sharedStatements.get(state, statedAt(state, record).id) !== undefined
  );
}

export const withdrawalToken = (change: ChangeId): Uuid => derivedUuid('withdrawal', change);
