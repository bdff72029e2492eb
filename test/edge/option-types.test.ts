// The command table's types, shown by what the compiler refuses.
import { expect, test } from 'vitest';
import { projectRoot } from '../support/shared.js';
import { typeCheck } from '../support/type-check.js';

const PROGRAM = `
import type { Invocation } from '${projectRoot}services/command/invocation.js';
import { option } from '${projectRoot}services/command/syntax.js';
import { command } from '${projectRoot}services/command/table.js';

async function run(call: Invocation<'FOrce' | 'User'>): Promise<void> {
  call.flag('FOrce');
  call.value('Project');
  // @ts-expect-error: misspelt
  call.flag('Force');
  // @ts-expect-error: another command's
  call.choice('FOrce', 'PAST');
}

const force = option('FOrce', '');
command({ summary: '', options: [force, option('User|Login=NAME...', '')], load: async () => run });
// @ts-expect-error: the row lacks an option that its code reads
command({ summary: '', options: [force], load: async () => run });
`;

test('code reads only the options of its own row, and the shared ones', () => {
  const result = typeCheck(PROGRAM);
  expect(result).toMatchObject({ stdout: '', status: 0 });
});
