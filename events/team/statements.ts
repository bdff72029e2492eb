// The commands that are statements, and what a team knows of those that were made about a change.
import type { CommandOf, ProjectCommand } from '../commands/project.js';
import type { Envelope } from '../log/envelope.js';
import { signedActs } from '../model/signed-acts.js';
import type { Change } from '../model/tables.js';
import { type Statement, statements, unruledRecords } from '../model/team-tables.js';
import type { StatementKind } from '../model/types.js';
import type { State } from '../state/store.js';

const KINDS = {
  AddComment: 'comment',
  RequestReview: 'request',
  RecordCheck: 'check',
  PassReview: 'pass',
  FailReview: 'fail',
  UndoPassReview: 'unpass',
} as const satisfies Record<string, StatementKind>;

export type StatingCommand = CommandOf<keyof typeof KINDS>;

export const isStating = (command: ProjectCommand): command is StatingCommand => Object.hasOwn(KINDS, command.type);

/** What a statement's row keeps of its command. */
export const gistOf = (command: StatingCommand): Pick<Statement, 'kind' | 'reason' | 'check'> => ({
  kind: KINDS[command.type],
  ...('reason' in command && { reason: command.reason }),
  ...(command.type === 'RecordCheck' && { check: command.check }),
});

/** For the record of a statement. */
export const statedAt = (state: State, record: number): Envelope<StatingCommand> =>
  JSON.parse(signedActs.need(state, record).text);

/** The statements that the change's home has not ruled on yet, oldest first. */
export const unruledOn = (state: State, { id }: Pick<Change, 'id'>): Statement[] =>
  (unruledRecords.get(state, id) ?? []).map((record) => statements.need(state, id, record));
