// Keeps the statements that were made away from a change's home, and that site's rulings on them.
import type { ChangeId } from '../ids.js';
import type { Occasion } from '../log/machine.js';
import { type Statement, statementRecords, statements, unruledRecords } from '../model/team-tables.js';
import type { StatementEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

export function addStatement(
  draft: Draft,
  change: ChangeId,
  fields: Omit<Statement, 'id' | 'who' | 'time' | 'standing'>,
  { id, actor: who, time, n }: Occasion,
): void {
  statements.set(draft, [change, n], { id, who, time, ...fields, standing: null });
  statementRecords.set(draft, [id], { change, record: n });
  unruledRecords.set(draft, [change], [...(unruledRecords.get(draft, change) ?? []), n]);
}

export function evolveStatement(draft: Draft, event: StatementEvent, occasion: Occasion): void {
  // This site's own statements are added as they are offered to the team.
  if (event.type === 'VerdictStated') return;
  if (event.type === 'StatementHeard') {
    const { type, change, ...fields } = event;
    return addStatement(draft, change, fields, occasion);
  }
  const { change, record } = statementRecords.need(draft, event.statement);
  statements.set(draft, [change, record], { ...statements.need(draft, change, record), standing: event.standing });
  unruledRecords.set(
    draft,
    [change],
    unruledRecords.need(draft, change).filter((each) => each !== record),
  );
}
