import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Overlay, scratchOn, stateAt } from './store.js';
import { listedTable, table } from './table.js';

const letters = table('letters');
const KEYS = ['a', 'b', 'c'];
const write = fc.tuple(fc.constantFrom(...KEYS), fc.constantFrom(undefined, 0, false, '', 1, 2, 3));

test('every past state reads as it was, through any layers of writes', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.array(write), fc.boolean()), { maxLength: 30, size: 'max' }), (records) => {
      let rows = new Overlay();
      const models = [{}];
      for (const [writes, newLayer] of records) {
        if (newLayer) rows = new Overlay(rows);
        const draft = rows.draft(models.length);
        for (const [key, value] of writes) draft.set(letters, key, value);
        models.push({ ...models.at(-1), ...Object.fromEntries(writes) });
      }
      for (const [position, model] of models.entries())
        for (const key of KEYS) expect(stateAt(rows, records.length).at(position).get(letters, key)).toBe(model[key]);
    }),
  );
});

test('a state cannot see past its own record, and a scratch draft leaves it alone', () => {
  const rows = new Overlay();
  for (const position of [1, 2]) rows.draft(position).set(letters, 'a', position);
  const state = stateAt(rows, 1);
  const scratch = scratchOn(state);
  scratch.set(letters, 'a', undefined);
  expect([state.at(2).get(letters, 'a'), scratch.get(letters, 'a'), state.get(letters, 'a')]).toEqual([
    1,
    undefined,
    1,
  ]);
});

test('the keys of a table sort as their numbers do', () => {
  const rows = new Overlay();
  const numbered = listedTable<[number], number>('n');
  for (const n of [10, 9, 100]) numbered.set(rows.draft(1), [n], n);
  expect(
    rows.versions
      .map(({ key }) => key)
      .sort()
      .map((key) => stateAt(rows, 1).get(numbered, key)),
  ).toEqual([9, 10, 100]);
});

test('a task that throws leaves no write behind', () => {
  const rows = new Overlay();
  rows.draft(1).set(letters, 'a', 'kept');
  const failing = () => {
    rows.draft(2).set(letters, 'a', 'lost');
    rows.draft(2).set(letters, 'b', 'lost');
    table('absent').need(stateAt(rows, 2), 'row');
  };
  expect(() => rows.atomically(failing)).toThrow('the row absent/row is missing');
  expect(['a', 'b'].map((key) => stateAt(rows, 2).get(letters, key))).toEqual(['kept', undefined]);
  expect(rows.versions).toHaveLength(1);
});
