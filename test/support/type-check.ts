// Tests are outside tsconfig.json, so a test of types hands the compiler a small program of its own.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { projectRoot } from './shared.js';

/** Runs tsc on the program, with the project's own options. */
export function typeCheck(program: string) {
  const directory = mkdtempSync(join(tmpdir(), 'aegis-types-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'program.mts'), program);
  const config = {
    extends: join(projectRoot, 'tsconfig.json'),
    compilerOptions: { typeRoots: [join(projectRoot, 'node_modules/@types')] },
    include: ['program.mts'],
  };
  writeFileSync(join(directory, 'tsconfig.json'), JSON.stringify(config));
  return spawnSync(join(projectRoot, 'node_modules/.bin/tsc'), ['-p', directory], { encoding: 'utf8' });
}
