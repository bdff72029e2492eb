// The command table's types, shown by what the compiler refuses.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../support/shared.js';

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
  const directory = mkdtempSync(join(tmpdir(), 'aegis-types-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'program.mts'), PROGRAM);
  const config = {
    extends: join(projectRoot, 'tsconfig.json'),
    compilerOptions: { typeRoots: [join(projectRoot, 'node_modules/@types')] },
    include: ['program.mts'],
  };
  writeFileSync(join(directory, 'tsconfig.json'), JSON.stringify(config));
  const result = spawnSync(join(projectRoot, 'node_modules/.bin/tsc'), ['-p', directory], { encoding: 'utf8' });
  expect(result).toMatchObject({ stdout: '', status: 0 });
});
