import { expect, test } from 'vitest';
import { z } from 'zod';
import { hash, label, list, number } from './parts.js';
import { schemaFault } from './schema-fault.js';

test.each([
  [number.min(1), 0, 'must be at least 1'],
  [number, 1e10, 'must be at most 999,999,999'],
  [number, 1.5, 'must be a whole number'],
  [number, 'one', 'must be a number'],
  [number, undefined, 'is missing'],
  [z.date(), 1, 'must be a date'],
  [z.string().max(3), 'four', 'must have at most 3 characters'],
  [list(number, 1), [1, 2], 'must have at most 1 item'],
  [z.enum(['old', 'new']), 'other', 'must be "old" or "new"'],
  [z.strictObject({}), { extra: 1 }, 'has no field "extra"'],
  [hash, 'xyz', 'is not in a form that is allowed here'],
  [label, '', 'must be 1 to 200 characters on one line'],
])('case %#', (schema, value, words) => {
  expect(schemaFault(z.object({ field: schema }), { field: value }, 'body')).toBe(`field: ${words}`);
  expect(schemaFault(schema, value, 'body')).toBe(`body: ${words}`);
});
