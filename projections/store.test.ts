import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ProjectionStore, UnusableProjection } from './store.js';

test('a store is tried once after a crash, and given up if the process dies with it again', async () => {
  const root = mkdtempSync(join(tmpdir(), 'aegis-store-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  // A copy of an open store is what a kill leaves.
  const crash = (from: string, to: string) => cpSync(join(root, from), join(root, to), { recursive: true });
  const open = (name: string) => ProjectionStore.open(join(root, name));

  const first = await open('first');
  await first.write(new Map([['row', 1]]));
  crash('first', 'once');
  await first.close();

  const once = await open('once');
  expect([once.isUnsealed, once.get('row')]).toEqual([true, 1]);
  crash('once', 'twice');
  await once.close();
  await (await open('once')).close();
  await expect(open('twice')).rejects.toThrow(UnusableProjection);
});

test('a long key is found on disk, wherever its characters fall', async () => {
  const root = mkdtempSync(join(tmpdir(), 'aegis-store-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const keys = ['я', '版', '😀'].flatMap((letter) =>
    [0, 1, 2, 3].map((shift) => 'k'.repeat(shift + 1) + letter.repeat(60)),
  );
  const first = await ProjectionStore.open(join(root, 'store'));
  await first.write(new Map(keys.map((key, index) => [key, index])));
  await first.close();
  for (const [index, key] of keys.entries()) {
    // LevelDB's buffer for keys grows with use, so each needs a store that has just been opened.
    const store = await ProjectionStore.open(join(root, 'store'));
    expect(store.get(key)).toBe(index);
    await store.close();
  }
});

test('keys that UTF-8 would spell alike keep their own rows across a restart', async () => {
  const root = mkdtempSync(join(tmpdir(), 'aegis-store-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const keys = ['name/\ud83d', 'name/\ude00', 'name/\ufffd', 'name/\ud83d\ude00', 'name/\ude00\ud83d'];
  const before = await ProjectionStore.open(join(root, 'store'));
  await before.write(new Map(keys.map((key, index) => [key, index])));
  await before.close();

  const after = await ProjectionStore.open(join(root, 'store'));
  const found = keys.map((key) => after.get(key));
  await after.close();
  expect(found).toEqual([0, 1, 2, 3, 4]);
});
