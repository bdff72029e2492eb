// Validates one command, and turns it into either a record or a list of refusals.

import type { CommandOf, FileEdit } from '../../../events/commands/project.js';
import { isHash, sha256 } from '../../../events/hash.js';
import type { LogId } from '../../../events/ids.js';
import type { SignedCommand } from '../../../events/log/envelope.js';
import { judge, openCommand } from '../../../events/log/judge.js';
import type { Machine } from '../../../events/log/machine.js';
import { collectBlobs, mayLackBlobs } from '../../../events/log/named-blobs.js';
import { encodeRecord, readsBackAs, recordHash, startsAsBody } from '../../../events/log/record.js';
import { answered } from '../../../events/log/rows.js';
import { RULES_VERSION } from '../../../events/log/rules-version.js';
import { erasures, revisions } from '../../../events/model/tables.js';
import { Problem } from '../../../events/problem.js';
import type { Refusal } from '../../../events/refusals.js';
import type { State } from '../../../events/state/store.js';
import type { Pending } from '../../../projections/log-projection.js';
import type { Outcome } from '../../../protocols/api/wire.js';
import type { BlobStore } from '../../reader/blobs.js';
import { withFacts } from '../../reader/facts.js';
import { commentFault } from './comment-fault.js';

export interface Admission {
  readonly log: LogId;
  readonly machine: Machine;
  readonly blobs: BlobStore;
  readonly pending: Pending;
  /** The number of the message that will hold the record. */
  readonly message: number;
}

/** A baseline file can be replaced or removed even if its contents were erased, or never received from a peer. */
function withoutLostOrigin(state: State, edit: FileEdit): FileEdit {
  const blob = edit.origin?.blob;
  if (!blob) return edit;
  const isKnown = edit.origin?.heads.some((head) => revisions.get(state, head)?.revision.blob === blob);
  return isKnown || erasures.get(state, blob) ? { ...edit, origin: null } : edit;
}

/** Refuses a command whose blobs have not been uploaded yet. */
function absentBlobs({ machine, blobs, pending: { state } }: Admission, command: { type: string }): Refusal[] {
  if (mayLackBlobs(command)) return [];
  const put = 'put' in command && (command.put as readonly FileEdit[]).map((edit) => withoutLostOrigin(state, edit));
  return [...collectBlobs(machine.findBlobs, put ? { ...command, put } : command).keys()]
    .filter((blob) => blobs.sizeOf(blob) === undefined)
    .slice(0, 20)
    .map((blob) => ({ code: erasures.get(state, blob) ? 'erased-blob' : 'missing-blob', blob }));
}

async function erasesRecord(blobs: BlobStore, command: { type: string }): Promise<boolean> {
  if (!('erased' in command && command.type === 'EraseBlob')) return false;
  const erased = String(command.erased);
  if (!isHash(erased) || (blobs.sizeOf(erased) ?? 0) === 0) return false;
  for await (const start of blobs.stream(erased)) return startsAsBody(start);
  return false;
}

export async function admit(
  admission: Admission,
  signed: SignedCommand,
): Promise<{ outcome: Outcome; stored?: Uint8Array }> {
  const { log, machine, blobs, pending, message } = admission;
  const { state, end } = pending;
  const opened = openCommand(machine, state, signed.bytes);
  if (!opened.ok) return { outcome: opened };
  if (opened.rules !== RULES_VERSION)
    throw new Problem(
      `the log has not been raised to rules version ${RULES_VERSION} yet, and takes nothing else until it is`,
      'Run the command again. If that fails too, see: aegis doctor',
    );
  const { envelope } = opened;
  const earlier = answered.get(state, envelope.id);
  if (earlier !== undefined) {
    const same = sha256(signed.bytes).startsWith(earlier.bytes);
    return {
      outcome: same ? { ok: true, record: earlier.record } : { ok: false, refusals: [{ code: 'repeated-id' }] },
    };
  }

  // Record times are monotonic, even if the clock goes backwards.
  const n = end.n + 1;
  const time = Math.max(end.time, Date.now());
  const { result, facts } = await withFacts(blobs, (oracle) =>
    judge(machine, { state, n, time, oracle }, { log, envelope, signed }),
  );
  if (!result.ok) return { outcome: result };
  const refusals = absentBlobs(admission, envelope.command);
  if (await erasesRecord(blobs, envelope.command))
    refusals.push({ code: 'malformed', detail: 'that blob is the body of a record, and the log is never rewritten' });
  if (refusals.length === 0 && envelope.command.type === 'AddComment') {
    const detail = await commentFault({ state, blobs, latest: end.n }, envelope.command as CommandOf<'AddComment'>);
    if (detail !== undefined) refusals.push({ code: 'malformed', detail });
  }
  if (refusals.length > 0) return { outcome: { ok: false, refusals } };
  if (result.events.length === 0) return { outcome: { ok: true, record: end.n } };

  const { key, signature } = signed;
  const head = {
    n,
    prev: end.hash,
    time,
    actor: envelope.actor,
    id: envelope.id,
    key,
    signature,
  } as const;
  const body = {
    command: signed.bytes,
    facts: Object.keys(facts).length > 0 ? facts : undefined,
    events: result.events,
  };
  const encoded = encodeRecord(head, body);
  const record = Object.assign(head, body);
  // A record that does not survive an encode and decode round trip would fail every future audit.
  if (!readsBackAs(record, encoded)) {
    const detail = 'its record would not read back as it was written';
    return { outcome: { ok: false, refusals: [{ code: 'malformed', detail }] } };
  }
  const { stored, spilled } = encoded;
  if (spilled !== undefined) await blobs.stage(spilled);
  pending.apply(record, recordHash(stored), message);
  return { outcome: { ok: true, record: n }, stored };
}
