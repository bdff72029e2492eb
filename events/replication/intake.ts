// Turns the items that a peer sends into this site's commands.
import type { ProjectCommand } from '../commands/project.js';
import type { Hash } from '../hash.js';
import type { BranchId } from '../ids.js';
import { deltaOfTree } from '../model/replication-tables.js';
import { branches, deltaNames, deltas, knownChangeSets } from '../model/tables.js';
import type { SignedReceipt } from '../model/types.js';
import type { PublicKey } from '../signing.js';
import type { Note } from '../site/peers.js';
import type { State } from '../state/store.js';
import { hasNotice } from '../team/notices.js';
import type { BranchItem, Item } from './offer.js';
import { awaitedFor, differencesFrom } from './pinned-tree.js';

const MAX_RECEIPTS_IN_COMMAND = 200;

function lacks(state: State, item: Item): boolean {
  if (item.kind === 'notice') return !item.signed && !hasNotice(state, item.id, item);
  if (item.kind === 'change-set') return !item.body && !knownChangeSets.get(state, item.id);
  if (item.kind !== 'branch' || item.files !== 'on-request') return false;
  return !branches.get(state, item.id) && deltaOfTree.get(state, item.parent, item.pinned) === undefined;
}

/** Whether any item omits a change set, a notice or a pinned tree that this site does not have. */
export const lacksAny = (state: State, items: readonly Item[]): boolean => items.some((item) => lacks(state, item));

/** The items as they are taken from a site that is not of this one's team. */
export const fromOutsider = (items: readonly Item[]): Item[] =>
  items.flatMap((item): Item[] => {
    if (item.kind === 'notice') return [];
    return [item.kind === 'branch' ? { ...item, files: undefined } : item];
  });

/** The change set after which a pinned branch's tree can be made here. */
export const awaitedBy = (state: State, { files }: BranchItem): Hash | undefined =>
  typeof files === 'object' ? awaitedFor(state, files) : undefined;

/**
 * The commands for change sets, their receipts and a team's notices. They run in order, and one refusal blocks no other.
 * `held` has the ids of those whose work may be here already. `site` sent the items.
 */
export function intakeOf(
  state: State,
  items: readonly Item[],
  held: ReadonlySet<Hash> = new Set(),
  site?: PublicKey,
): ProjectCommand[] {
  const commands: ProjectCommand[] = [];
  const loose: SignedReceipt[] = [];
  for (const item of items) {
    if (item.kind === 'notice' && item.signed && !hasNotice(state, item.id, item))
      commands.push({ type: 'TakeNotice', notice: item.signed });
    if (item.kind === 'git' && site)
      commands.push({ type: 'ReceiveGitHistory', commits: item.commits, refs: item.refs, site });
    if (item.kind !== 'change-set') continue;
    const known = knownChangeSets.get(state, item.id);
    if (known) loose.push(...item.receipts.filter(({ text }) => !known.receipts.some((old) => old.text === text)));
    else if (item.body)
      commands.push({
        type: 'ReceiveChangeSet',
        changeSet: item.body,
        receipts: item.receipts,
        ...(held.has(item.id) && { held: true }),
      });
  }
  while (loose.length > 0)
    commands.push({ type: 'ReceiveReceipts', receipts: loose.splice(0, MAX_RECEIPTS_IN_COMMAND) });
  return commands;
}

/**
 * Returns undefined until this site has the branch's parent and the tree that the branch is pinned to, or all its
 * revisions.
 */
export function branchCommand(
  state: State,
  { id, parent, number, label, brief, pinned, files }: BranchItem,
): ProjectCommand | undefined {
  const above = branches.get(state, parent);
  const delta = pinned === null ? 0 : deltaOfTree.get(state, parent, pinned);
  const isListed = delta === undefined && typeof files === 'object' && awaitedFor(state, files) === undefined;
  if (above === undefined || (delta === undefined && !isListed)) return undefined;
  // Use this site's own attributes, because a peer's could contain shell commands.
  const { details } = above;
  return {
    type: 'ReceiveBranch',
    branch: id,
    parent,
    number,
    ...(label && { label }),
    brief,
    details,
    pinned: pinned === null || delta === undefined ? null : { delta, tree: pinned },
    ...(isListed && { differences: differencesFrom(state, parent, files) }),
  };
}

/** Whether a peer's name for a tree can be applied here. */
export function nameStatus(
  state: State,
  { branch, label, tree }: { branch: BranchId; label: string; tree: Hash },
): 'given' | 'clash' | 'no-tree' | 'ready' {
  const named = deltaNames.get(state, branch, label);
  if (named !== undefined) return deltas.need(state, branch, named).tree === tree ? 'given' : 'clash';
  return deltaOfTree.get(state, branch, tree) === undefined ? 'no-tree' : 'ready';
}

export const nameCommands = (state: State, notes: readonly Note[]): ProjectCommand[] =>
  notes.flatMap((note) => {
    if (note.kind !== 'name' || nameStatus(state, note) !== 'ready') return [];
    const { branch, label, tree } = note;
    return { type: 'NameDelta', branch, label, delta: deltaOfTree.need(state, branch, tree), overwrite: false };
  });
