import { expect, test } from 'vitest';
import { z } from 'zod';
import { step } from '../../test/support/rules/commands.js';
import { contents, hash, text } from '../commands/parts.js';
import { blobsIn, blobsOfRecord, mayLackBlobs } from './named-blobs.js';

const [A, B, C] = ['a', 'b', 'c'].map((digit) => digit.repeat(64));

test('blobs are found by what the schema declares, under any name and at any depth', () => {
  const schema = z.object({
    blob: hash,
    novel: text.nullable(),
    nested: z.array(z.tuple([z.string(), z.object({ attachment: contents.optional() })])),
  });
  const found = blobsIn(schema, {
    blob: A,
    novel: B,
    nested: [
      ['x', {}],
      ['y', { attachment: C }],
    ],
  });
  expect([...found]).toEqual([
    [B, { kind: 'text', field: 'novel' }],
    [C, { kind: 'contents', field: 'attachment' }],
  ]);
});

test('a kind of schema that is not looked into is an error, so that no blob in it is missed', () => {
  expect(() => blobsIn(z.object({ byName: z.record(z.string(), contents) }), { byName: { a: A } })).toThrow('byName');
});

test("a record names its command's blobs, and the result of each merge that had one", () => {
  const command = Buffer.from(JSON.stringify({ command: step('FailReview', { reason: A }) }));
  const merges = [B, null].map((result) => ({ base: null, left: C, right: C, result }));
  expect([...blobsOfRecord({ command, events: [] }).keys()]).toEqual([A]);
  expect([...blobsOfRecord({ command, events: [], facts: { merges } }).keys()]).toEqual([A, B]);
});

test('only what arrives from another site may name blobs that are absent', () => {
  const types = ['ReceiveChangeSet', 'ReceiveReceipts', 'EditFiles'];
  expect(types.map((type) => mayLackBlobs({ type }))).toEqual([true, true, false]);
});
