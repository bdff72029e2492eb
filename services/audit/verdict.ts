// The result of verifying a history, as `aegis audit verify --json` and the library return it.
import type { Hash } from '../../events/hash.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import { identity } from '../../events/log/rows.js';
import { rulesOf } from '../../events/log/rules-version.js';
import { erasures } from '../../events/model/tables.js';
import { EXCUSES } from '../../events/rules/excuses.js';
import type { PublicKey } from '../../events/signing.js';
import { rowsOf } from '../../projections/rows-of.js';
import type { Fault } from '../../protocols/bundle/format.js';
import type { History } from './history.js';
import { isoTime, Names } from './names.js';

export interface VerifiedHistory {
  readonly ok: true;
  readonly project: string;
  /** The public key of the site that made the bundle. */
  readonly key: PublicKey;
  readonly fingerprint: string;
  /** The fingerprint of the log's own site, if the bundle came from a mirror. */
  readonly mirrorOf: string | null;
  readonly records: number;
  /** The root of the Merkle tree over all records. */
  readonly root: Hash;
  readonly signatures: number;
  readonly blobs: number;
  /** Whether the bundle includes file contents and build output. */
  readonly contents: boolean;
  /** How many records each of the given checkpoints covers. */
  readonly checkpoints: readonly number[];
  /** Results that could not be recomputed, because their inputs were erased or left out of the bundle. */
  readonly unchecked: readonly {
    readonly record: number;
    readonly what: 'merge' | 'configuration' | 'list of owners';
  }[];
  readonly rulesVersion: number;
  /** With --resume: the first records, which were not judged again, and the last run that read everything. */
  readonly resumed?: {
    readonly records: number;
    readonly lastFull: { readonly records: number; readonly time: string };
  };
  /** With --resume: why everything was verified after all. */
  readonly notResumed?: 'no-state' | 'damaged-state' | 'does-not-follow';
  /** Records of a restore, a promotion or another event at which the log may have lost records. */
  readonly breaks: readonly { readonly record: number; readonly what: string }[];
  /** Records that are valid only when a known bug in the first release is taken into account. */
  readonly excused: readonly { readonly record: number; readonly excuse: string; readonly what: string }[];
  /** Blobs that a peer referred to but never sent. */
  readonly neverCame: readonly Hash[];
  readonly erasures: readonly {
    readonly blob: Hash;
    readonly record: number;
    readonly time: string;
    readonly by: string;
    readonly reason: string | null;
  }[];
}

export interface BrokenHistory {
  readonly ok: false;
  readonly error: string;
  readonly hints: readonly string[];
  /** The first invalid record, if the failure is in a record. */
  readonly record: number | null;
  /** The codes of the rules that the record breaks. */
  readonly rules: readonly string[];
}

export const brokenHistory = ({ message, hints, record, rules }: Fault): BrokenHistory => ({
  ok: false,
  error: message,
  hints,
  record,
  rules,
});

export async function verifiedHistory(history: History, checkpoints: number[]): Promise<VerifiedHistory> {
  const { header, head, judged, content } = history;
  const names = new Names(history);
  const erased = [];
  for (const [blob, { record, time, who, reason }] of await rowsOf(names.reader, erasures))
    erased.push({
      blob,
      record,
      time: isoTime(time),
      by: await names.person(who),
      reason: await names.text(reason),
    });
  const origin = identity.get(history.state)?.site ?? header.site;
  return {
    ok: true,
    project: header.name,
    key: header.site,
    fingerprint: fingerprintOf(header.site),
    mirrorOf: origin === header.site ? null : fingerprintOf(origin),
    records: head.size,
    root: head.root,
    signatures: judged?.signatures ?? 0,
    blobs: content.count,
    contents: header.contents,
    checkpoints,
    unchecked: judged?.unchecked ?? [],
    rulesVersion: rulesOf(history.state),
    breaks: judged?.breaks ?? [],
    excused: (judged?.excused ?? []).map((each) => ({ ...each, what: EXCUSES[each.excuse] })),
    neverCame: [...(judged?.contents.neverCame ?? [])].filter((blob) => !content.isErased(blob)),
    erasures: erased.sort((left, right) => left.record - right.record),
  };
}
