import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { holderOf, tryToLock } from './file-lock.js';

vi.mock('fs-native-extensions', () => {
  throw new Error('no build for this system');
});

test('on a system for which the locking library has no build, a lock still has one holder', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'aegis-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const path = join(directory, 'lock');
  const first = await tryToLock(path);
  expect(await holderOf(path)).toMatchObject({ pid: process.pid, ticket: first.ticket });
  expect(await tryToLock(path)).toBeUndefined();
  first.release();
  expect(await holderOf(path)).toBeUndefined();
  expect(await tryToLock(path)).toBeDefined();
});
