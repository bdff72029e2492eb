// The store against a plain model: a list of whole states, one for each record.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Overlay, stateAt } from '../../events/state/store.js';
import { fixedTable, listedTable, table } from '../../events/state/table.js';
import { snapshotOf } from '../range-reads.js';
import { hashOfKey } from './row-index.js';
import { RowStore } from './store.js';

const SECRET = Buffer.alloc(32, 7);
const SMALL = { rowsPerSnapshot: 8, keysInMemory: 3 };
const TABLES = { plain: table('plain'), fixed: fixedTable('fixed'), listed: listedTable('listed') };

function scratch() {
  const root = mkdtempSync(join(tmpdir(), 'aegis-store-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  let made = 0;
  return () => {
    const directory = join(root, String(made++));
    mkdirSync(directory);
    return directory;
  };
}

function keysWithOneHash(name: string) {
  const seen = new Map();
  for (let n = 0; ; n++) {
    const key = `g/${(n * 2654435761).toString(36)}`;
    const hash = hashOfKey(name, key);
    if (seen.has(hash)) return [seen.get(hash), key];
    seen.set(hash, key);
  }
}

/** Among them are keys that UTF-8 would spell alike, or sort in another order. */
const KEYS = [
  'g/a',
  'g/b',
  'g/b\n',
  'h/a',
  `${'u'.repeat(36)}/${'ab'.repeat(32)}`,
  'g/\ud83d',
  'g/\ufffd',
  'g/😀',
  'g/\ue000',
  `g/${'版'.repeat(90)}`,
].concat(keysWithOneHash('plain'), keysWithOneHash('listed'));
const VALUES = [undefined, 0, false, '', 'line\nbreak', '\udc00', { list: [1, null] }, 'long'.repeat(9000)];

const write = fc.tuple(fc.constantFrom(...Object.keys(TABLES)), fc.constantFrom(...KEYS), fc.constantFrom(...VALUES));
const upset = fc.constantFrom('none', 'none', 'none', 'stop', 'kill', 'cut', 'flip', 'replace');
const step = fc.record({ records: fc.array(fc.array(write, { maxLength: 6 }), { maxLength: 4 }), upset, at: fc.nat() });

async function replayInto(store, log) {
  const overlay = new Overlay(store);
  for (let n = (store.end?.n ?? 0) + 1; n <= log.length; n++)
    for (const [name, key, value] of log[n - 1]) TABLES[name].set(overlay.draft(n), [key], value);
  await store.write(overlay, log.length, { n: log.length });
}

async function expectModel(store, log) {
  const states = [new Map()];
  for (const record of log)
    states.push(new Map([...states.at(-1), ...record.map(([name, key, value]) => [`${name}/${key}`, value])]));
  for (const [position, model] of states.entries()) {
    const found = Object.values(TABLES).flatMap((each) => KEYS.map((key) => each.get(stateAt(store, position), key)));
    const wanted = Object.keys(TABLES).flatMap((name) =>
      KEYS.map((key) => (name === 'fixed' ? states.at(-1) : model).get(`${name}/${key}`)),
    );
    expect(found).toEqual(wanted);
  }
  const position = log.length >> 1;
  for (const at of [position, log.length]) {
    const all = [...states[at]]
      .filter(([key, value]) => key.startsWith('listed/g/') && value !== undefined)
      .sort(([left], [right]) => (left < right ? -1 : 1));
    const after = 'listed/g/b';
    for (const [range, wanted] of [
      [{}, all],
      [{ reverse: true }, all.toReversed()],
      [{ after }, all.filter(([key]) => key > after)],
      [{ after, reverse: true }, all.filter(([key]) => key < after).reverse()],
    ]) {
      const found = [];
      for await (const row of snapshotOf(store, at).rows({ prefix: TABLES.listed.prefix('g'), ...range }))
        found.push(row);
      expect(found).toEqual(wanted);
    }
  }
}

function damage(directory: string, how: string, at: number) {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const file = files[at % files.length];
  const path = file && join(file.parentPath, file.name);
  const bytes = path && readFileSync(path);
  if (!bytes?.length) return;
  bytes[at % bytes.length] ^= 1 << (at % 7);
  writeFileSync(path, how === 'cut' ? bytes.subarray(0, at % bytes.length) : bytes);
}

test('every row, at every record, is as in the model after stops, kills, damage and rebuilds', async () => {
  const newDirectory = scratch();
  let usedLevelDb = 0;
  const holds = async (steps) => {
    let directory = newDirectory();
    let store = new RowStore(join(directory, 'rows'), SECRET, SMALL);
    const log = [];
    for (const { records, upset, at } of steps) {
      log.push(...records);
      await replayInto(store, log);
      if (upset === 'replace') {
        const fresh = new RowStore(join(directory, 'rows.new'), SECRET, SMALL);
        await replayInto(fresh, log);
        await fresh.replace(store, () => (store = fresh));
      } else if (upset !== 'none') {
        // A copy of an open store is what a kill leaves.
        const next = newDirectory();
        await (upset === 'kill' ? store.writing(() => cpSync(directory, next, { recursive: true })) : store.save());
        await store.close();
        usedLevelDb += Number(existsSync(join(store.keysDirectory, 'CURRENT')));
        if (upset !== 'kill') cpSync(directory, next, { recursive: true });
        if (upset === 'cut' || upset === 'flip') damage(next, upset, at);
        directory = next;
        store = await RowStore.open(join(directory, 'rows'), SECRET, SMALL);
        if (upset === 'stop') expect([store.end, store.fault]).toEqual([{ n: log.length }, undefined]);
        await replayInto(store, log);
      }
    }
    await expectModel(store, log);
    await store.close();
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 12, size: 'max' }), holds), { seed: 1, numRuns: 100 });
  expect(usedLevelDb).toBeGreaterThan(20);
});

async function longStore(path: string, count: number) {
  const store = new RowStore(path, SECRET, { rowsPerSnapshot: 1000, keysInMemory: 4096 });
  const log = [];
  for (let n = 1; n <= count; n++) {
    log.push([
      ['plain', 'counter', n],
      ['listed', `g/${(n * 7919) % count}`, n],
    ]);
    if (n % 700 === 0 || n === count) await replayInto(store, log);
  }
  await store.save();
  await store.close();
  return RowStore.open(path, SECRET);
}

test('a row with many versions, and a table with many keys, read right from the disk', async () => {
  const count = 12_000;
  const store = await longStore(join(scratch()(), 'rows'), count);
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  expect(numbers.map((n) => TABLES.plain.get(stateAt(store, n), 'counter'))).toEqual(numbers);
  const keys = [];
  for await (const [key] of snapshotOf(store, count).rows({ prefix: TABLES.listed.prefix() })) keys.push(key);
  expect(keys).toEqual(numbers.map((n) => `listed/g/${n - 1}`).sort());
  await store.close();
});

test('snapshots that were sealed with another secret, or put in another order, are refused', async () => {
  const path = join(scratch()(), 'rows');
  await longStore(path, 2100);
  const refused = await RowStore.open(path, Buffer.alloc(32));
  expect([refused.end, refused.fault]).toEqual([undefined, 'its files were damaged']);
  const parts = [];
  const bytes = readFileSync(path);
  for await (const { bytes: body, offset } of new RowStore(path, SECRET).file.snapshots())
    parts.push({ start: offset - 6, end: offset + body.length + 32 });
  expect(parts.length).toBeGreaterThan(2);
  writeFileSync(path, Buffer.concat([bytes.subarray(0, parts[0].end), bytes.subarray(parts[2].start)]));
  const spliced = await RowStore.open(path, SECRET);
  expect([spliced.end, spliced.fault]).toEqual([{ n: 700 }, 'its files were damaged']);
});

test('damage that comes while a store is open fails the read, and is never taken for a row', async () => {
  const path = join(scratch()(), 'rows');
  const store = await longStore(path, 1400);
  expect(store.isLost).toBe(false);
  writeFileSync(
    path,
    readFileSync(path).map((byte, at) => (at % 500 === 499 ? byte ^ 1 : byte)),
  );
  expect(() => TABLES.plain.get(stateAt(store, 5), 'counter')).toThrow('a projection cannot be read');
  expect(store.isLost).toBe(true);
  await store.close();
});

test('a store that cannot write keeps its rows, and saves them all once it can', async () => {
  const directory = join(scratch()(), 'not yet');
  const store = new RowStore(join(directory, 'rows'), SECRET, SMALL);
  const log = [];
  for (const key of [...KEYS, ...KEYS]) {
    log.push([['listed', key, log.length]]);
    await replayInto(store, log);
  }
  await expect(store.save()).rejects.toThrow('ENOENT');
  await expectModel(store, log);
  mkdirSync(directory);
  await store.save();
  await store.close();
  const again = await RowStore.open(join(directory, 'rows'), SECRET, SMALL);
  await expectModel(again, log);
  await again.close();
});

test('keys are listed in full when LevelDB fails under an open store', async () => {
  const count = 5600;
  const store = await longStore(join(scratch()(), 'rows'), count);
  const overlay = new Overlay(store);
  TABLES.listed.set(overlay.draft(count + 1), ['g/unsaved'], 1);
  await store.write(overlay, count + 1, { n: count + 1 });
  rmSync(join(store.keysDirectory, 'CURRENT'));
  const keys = [];
  for await (const [key] of snapshotOf(store, count + 1).rows({ prefix: TABLES.listed.prefix() })) keys.push(key);
  expect([new Set(keys).size, keys.at(-1), store.isLost]).toEqual([count + 1, 'listed/g/unsaved', false]);
  await store.close();
});

test('a write that meets a damaged page stores nothing of its record', async () => {
  const path = join(scratch()(), 'rows');
  const store = await longStore(path, 1400);
  writeFileSync(path, Buffer.alloc(readFileSync(path).length));
  const overlay = new Overlay();
  TABLES.plain.set(overlay.draft(1401), ['new'], 1);
  TABLES.plain.set(overlay.draft(1401), ['counter'], 1);
  expect(() => store.write(overlay, 1401, { n: 1401 })).toThrow('a projection cannot be read');
  expect([store.end, TABLES.plain.get(stateAt(store, 1401), 'new')]).toEqual([{ n: 1400 }, undefined]);
  await store.close();
});

test.each(['flip', 'cut'])('a %s in a table of an open LevelDB loses no key, then or after a restart', async (how) => {
  const count = 5600;
  const path = join(scratch()(), 'rows');
  const countKeys = async (store) => {
    let found = 0;
    for await (const _ of snapshotOf(store, count).rows({ prefix: TABLES.listed.prefix() })) found++;
    return found;
  };
  for (const isReadAgain of [true, false]) {
    const store = await longStore(path, count);
    expect(await countKeys(store)).toBe(count);
    const tables = readdirSync(store.keysDirectory).filter((name) => name.endsWith('.ldb'));
    expect(tables).not.toEqual([]);
    for (const table of tables.map((name) => join(store.keysDirectory, name))) {
      const flipped = readFileSync(table).map((byte, at) => (at % 2000 === 700 ? byte ^ 4 : byte));
      writeFileSync(table, how === 'cut' ? '' : flipped, { flag: how === 'cut' ? 'w' : 'r+' });
    }
    if (isReadAgain) expect(await countKeys(store)).toBe(count);
    await store.close();
    const again = await RowStore.open(path, SECRET);
    expect(await countKeys(again)).toBe(count);
    await again.close();
  }
});
