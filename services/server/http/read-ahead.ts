// Adds to an answer the queries that commands make next, for a client that asks for them.
import type { Context } from 'hono';
import { type AccountId, type BranchId, type ChangeId, isUuid } from '../../../events/ids.js';
import { changeFiles, changeNumbers, changes, deltas } from '../../../events/model/tables.js';
import { AHEAD_HEADER, type Foreseen, type WithAhead } from '../../../protocols/api/read-ahead.js';
import type { QueryArgs, QueryName } from '../../reader/project-reader.js';
import { QUERIES } from '../../reader/queries/index.js';
import type { Reader } from '../../reader/queries/reader.js';
import type { Env } from './env.js';

/** The differences of a larger delta are sent only when they are asked for. */
const MAX_DELTA_FILES = 200;

async function foresee(
  reader: Reader,
  named: string,
  on: BranchId | undefined,
  me: AccountId | undefined,
): Promise<Foreseen[]> {
  const ahead: Foreseen[] = [];
  const add = async <Name extends QueryName>(name: Name, args: QueryArgs<Name>) => {
    try {
      ahead.push({ name, args, result: await QUERIES[name].run(reader, args) });
    } catch {
      // The answer itself stands. A client that needs this query makes it, and gets its error then.
    }
  };
  const numbered = on && /^\d{1,9}$/.test(named) ? changeNumbers.get(reader.state, on, Number(named)) : undefined;
  const row = changes.get(reader.state, isUuid<ChangeId>(named) ? named : numbered);
  const branch = row?.branch ?? on;
  if (branch) await add('branch', { branch });
  if (row === undefined) return ahead;
  const change = row.id;
  await add('change', { change });
  if (row.state === 'being_developed') await add('localFiles', {});
  if (row.state === 'being_integrated') await add('integration', { change });
  if (row.state === 'being_developed' || row.state === 'being_integrated') await add('baseDrift', { change });
  if (row.state === 'being_reviewed' && me) await add('allowedSteps', { changes: [change], accounts: [me] });
  const delta = row.state === 'completed' ? deltas.get(reader.state, row.branch, row.delta ?? 0) : undefined;
  const files = delta?.changes.reduce((sum, id) => sum + (changeFiles.get(reader.state, id)?.length ?? 0), 0) ?? 0;
  if (delta && files > 0 && files <= MAX_DELTA_FILES)
    await add('differences', { from: delta.rootBefore, to: delta.root });
  return ahead;
}

/** `open` gives the project as it is now, and the branch on which a change's number is to be looked up. */
export async function answerAhead(
  c: Context<Env>,
  answer: object | null,
  open: () => Promise<{ reader: Reader; branch?: BranchId }>,
): Promise<Response> {
  const named = c.req.header(AHEAD_HEADER);
  if (named === undefined) return c.json(answer);
  const { reader, branch } = await open();
  const ahead = await foresee(reader, named, branch, c.var.caller.account?.id);
  c.header(AHEAD_HEADER, '1');
  return c.json({ answer, ahead } satisfies WithAhead<unknown>);
}
