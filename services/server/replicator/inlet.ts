// The receiving half of a link: records a page's items in the project's log.
import type { ProjectCommand } from '../../../events/commands/project.js';
import { branches, erasures, knownChangeSets } from '../../../events/model/tables.js';
import { awaitedBy, branchCommand, intakeOf, nameStatus } from '../../../events/replication/intake.js';
import { checkReceiptAhead } from '../../../events/rules/receipts.js';
import type { PublicKey } from '../../../events/signing.js';
import type { Note } from '../../../events/site/peers.js';
import { explainAll } from '../../../protocols/api/explain.js';
import type { Page } from '../../../protocols/replication/messages.js';
import { say } from '../site/say.js';
import type { ProjectLog } from '../site/site.js';
import { holdersOf } from './holdings.js';

/** Queues all the commands at once, so that they share one message and one fsync. */
async function runEach(log: ProjectLog, commands: readonly ProjectCommand[]): Promise<Note[]> {
  const { state } = log.snapshot();
  const receipts = commands.flatMap((command) => ('receipts' in command ? command.receipts : []));
  await Promise.all(receipts.map((receipt) => checkReceiptAhead(state, receipt)));
  const outcomes = await Promise.all(commands.map((command) => log.act(command)));
  return commands.flatMap((command, index): Note[] => {
    const outcome = outcomes[index]?.[0];
    // A notice about something that this site lacks is to be expected. Any other refusal is a fault at one of the sites.
    if (outcome?.ok === false && command.type === 'TakeNotice' && outcome.refusals[0]?.code !== 'not-found')
      say('warning', `a notice from the team was refused: ${explainAll(outcome.refusals).message}`);
    if (outcome?.ok !== false || command.type !== 'ReceiveChangeSet') return [];
    return [{ kind: 'refused', uuid: command.changeSet.uuid, code: outcome.refusals[0]?.code ?? 'malformed' }];
  });
}

/** What the site does with the change sets that come over one link. */
export interface Settler {
  /** Absorbs and integrates what has arrived, as far as it can. */
  settle(options?: { absorbNow: boolean }): Promise<void>;
  /** Whether the link is partway through a history that this site may hold already. */
  isMidHistory(): boolean;
  setMidHistory(value: boolean): void;
}

/** Returns notes on the items that could not be recorded. */
export async function takeItems(
  log: ProjectLog,
  { items, more, site }: Pick<Page, 'items' | 'more'> & { site: PublicKey },
  settler: Settler,
): Promise<Note[]> {
  const now = () => log.snapshot().state;
  const unknown = items.flatMap((item) =>
    item.kind === 'change-set' && item.body && !knownChangeSets.get(now(), item.id)
      ? { id: item.id, set: item.body }
      : [],
  );
  const held = new Set((await holdersOf(log, unknown)).keys());
  if (held.size > 0) settler.setMidHistory(true);
  const isMidHistory = settler.isMidHistory();
  const firstNew = unknown[unknown.findLastIndex(({ id }) => held.has(id)) + 1];
  const notes: Note[] = [];
  let start = 0;
  const takeUpTo = async (end: number): Promise<void> => {
    notes.push(...(await runEach(log, intakeOf(now(), items.slice(start, end), held, site))));
    start = end;
  };
  for (const [index, item] of items.entries()) {
    if (isMidHistory && item.kind === 'change-set' && item.id === firstNew?.id) {
      await takeUpTo(index);
      await settler.settle({ absorbNow: true });
    }
    if (item.kind !== 'branch' || branches.get(now(), item.id)) continue;
    // Record the earlier items first, since they may include the tree that this branch is pinned to.
    await takeUpTo(index);
    await settler.settle();
    const command = branchCommand(now(), item);
    if (command) await log.act(command);
    if (item.pinned === null || branches.get(now(), item.id)) continue;
    const awaits = awaitedBy(now(), item);
    notes.push({ kind: 'pinned', branch: item.id, parent: item.parent, tree: item.pinned, ...(awaits && { awaits }) });
  }
  await takeUpTo(items.length);
  if (isMidHistory && !more) settler.setMidHistory(false);
  await settler.settle();
  for (const item of items) {
    if (item.kind === 'name' && nameStatus(now(), item) !== 'given') notes.push(item);
    if (item.kind === 'erasure' && !erasures.get(now(), item.blob)) notes.push({ kind: 'erasure', erased: item.blob });
  }
  return notes;
}
