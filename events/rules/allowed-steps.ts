// What an account may do next with a change. Each answer is a dry run of `decide`, so it cannot differ from the rules.
import type { ProjectCommand } from '../commands/project.js';
import type { Hash } from '../hash.js';
import type { AccountId, ChangeId } from '../ids.js';
import { oracleFrom } from '../log/oracle.js';
import type { Change } from '../model/tables.js';
import type { State } from '../state/store.js';
import { textBlob } from '../text-blob.js';
import { digestOf } from './conditions.js';
import { decide } from './decide.js';

/** A placeholder for fields that do not affect who may issue a command. */
export const ANY_TEXT = textBlob('', new Uint8Array()).hash;

function commandsAbout(change: ChangeId, digest: Hash) {
  return [
    { type: 'EditChange', change, brief: ANY_TEXT },
    { type: 'AddComment', change, digest, text: ANY_TEXT, place: null, replyTo: null, resolves: false },
    { type: 'BeginDevelop', change, directory: ANY_TEXT },
    { type: 'EndDevelop', change, digest },
    { type: 'UndoEndDevelop', change },
    { type: 'BeginReview', change },
    { type: 'PassReview', change, digest },
    { type: 'FailReview', change, digest, reason: ANY_TEXT },
    { type: 'UndoPassReview', change },
    { type: 'BeginIntegrate', change },
    { type: 'PassIntegrate', change, tree: ANY_TEXT },
  ] satisfies ProjectCommand[];
}

export type Step = ReturnType<typeof commandsAbout>[number]['type'];

/** The steps that the change's state and the account's roles allow. A gate may still block one of them. */
export function allowedSteps(state: State, change: Change, actor: AccountId): Step[] {
  const { oracle } = oracleFrom({});
  const context = { state, oracle, actor, id: change.id, n: 0, time: 0, permissionOnly: true } as const;
  const commands = commandsAbout(change.id, digestOf(state, change));
  return commands.filter((command) => decide(context, command).ok).map(({ type }) => type);
}
