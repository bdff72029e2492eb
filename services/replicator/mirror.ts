// Copies another site's records into a mirror. Each is judged again first, and all must match the origin's checkpoint.
import { applyRecord, chainFault, EMPTY_LOG, type LogEnd } from '../../events/log/apply.js';
import type { Checkpoint } from '../../events/log/checkpoint.js';
import { judge, openCommand } from '../../events/log/judge.js';
import type { Machine } from '../../events/log/machine.js';
import { oracleFrom } from '../../events/log/oracle.js';
import { encodeMessage, type LogRecord, MAX_INLINE_BODY_BYTES, pack, recordHash } from '../../events/log/record.js';
import { recordTimes, subtreeRows, treeHeadOf } from '../../events/log/rows.js';
import type { Facts } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { projectMachine } from '../../events/project.js';
import { Overlay, type State, stateAt } from '../../events/state/store.js';
import type { Page } from '../../protocols/replication/messages.js';
import { wholeRecord } from '../log/read-log.js';
import type { ProjectLog } from '../site/site.js';

const MESSAGE_BYTES = 1024 * 1024 - MAX_INLINE_BODY_BYTES - 16_384;
const machine = projectMachine as Machine;

function faultOf(state: State, log: string, record: LogRecord): string | undefined {
  const { n, time, key, signature, command: bytes } = record;
  const opened = openCommand(machine, bytes);
  if (!opened.ok || opened.envelope.actor !== record.actor || opened.envelope.id !== record.id)
    return 'holds no valid command';
  const { oracle } = oracleFrom((record.facts ?? {}) as Facts);
  const decision = judge(
    machine,
    { state, n, time, oracle },
    { log, envelope: opened.envelope, signed: { bytes, key, signature } },
  );
  if (!decision.ok) return `breaks a rule (${decision.refusals[0]?.code})`;
  const typeFirst = (events: readonly { type: string }[]) => pack(events.map(({ type, ...rest }) => [type, rest]));
  return Buffer.compare(typeFirst(decision.events), typeFirst(record.events)) === 0
    ? undefined
    : 'holds events that its command does not give';
}

const refused = (what: string): Problem =>
  new Problem(`the origin's ${what}, so the mirror has not copied it`, 'Check the origin: aegis audit verify');

async function verify(log: ProjectLog, records: readonly Uint8Array[], checkpoint: Checkpoint): Promise<void> {
  const { state } = log.snapshot();
  const overlay = new Overlay(log.rows);
  let end: LogEnd = EMPTY_LOG;
  if (log.size > 0)
    end = { n: log.size, hash: subtreeRows.need(state, 0, log.size - 1), time: recordTimes.need(state, log.size) };
  for (const stored of records) {
    const record = await wholeRecord(log.content, { n: end.n + 1, stored });
    const fault = chainFault(end, record) ?? faultOf(stateAt(overlay, end.n), log.id, record);
    if (fault !== undefined) throw refused(`record ${end.n + 1} ${fault}`);
    end = applyRecord(machine, overlay, record, recordHash(stored));
  }
  if (checkpoint.size > end.n || treeHeadOf(stateAt(overlay, end.n), checkpoint.size).root !== checkpoint.root)
    throw refused('log is not what its checkpoint covers');
}

export async function copyRecords(log: ProjectLog, { after, records }: Page, checkpoint: Checkpoint): Promise<void> {
  await log.journal.refresh();
  await log.journal.exclusively(async () => {
    // Some may be here already, if the site stopped before it noted its position.
    const fresh = records.slice(log.size - after);
    await verify(log, fresh, checkpoint);
    await log.content.flush();
    let last: number | undefined = log.messages;
    while (fresh.length > 0 && last !== undefined) {
      let bytes = 0;
      const over = fresh.findIndex((stored) => {
        bytes += stored.length + 5;
        return bytes > MESSAGE_BYTES;
      });
      last = await log.stream.append(encodeMessage(fresh.splice(0, over === -1 ? fresh.length : over + 1)), last);
    }
  });
  await log.journal.refresh();
  if (log.size < checkpoint.size)
    throw new Problem('another process of this site is copying the same records', 'It is tried again.');
}
