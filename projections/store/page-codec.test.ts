import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PageReader, PageWriter } from './page-codec.js';

const hexLike = fc.stringMatching(/^([0-9a-f]{32}|[0-9a-f]{64}|[0-9a-fA-G]{32}|[0-9a-f]{63}\n)$/);
const anyUnits = fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) });
const text = fc.oneof(hexLike, anyUnits, fc.string({ maxLength: 300 }), fc.constantFrom('__proto__', 'a', 'é'));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.jsonValue({ maxDepth: 0 }), fc.integer(), fc.nat(300), fc.maxSafeInteger(), fc.uint8Array()),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.tuple(text, fc.option(tie('value'), { nil: undefined })), { maxLength: 4 }).map(Object.fromEntries),
  ),
}));
const key = fc.oneof(
  text,
  fc.nat(),
  fc.tuple(fc.uuid(), text).map((parts) => parts.join('/')),
);

test('each row of a page reads back, in any order, as it would from JSON', () => {
  const readsBack = (rows) => {
    const writer = new PageWriter();
    for (const row of [...rows, ...rows]) writer.add(...row);
    const reader = PageReader.of(Buffer.from(writer.page()), writer.count);
    for (let index = writer.count - 1; index >= 0; index--)
      expect(JSON.stringify(reader.read(index).row)).toBe(JSON.stringify(rows[index % rows.length]));
  };
  fc.assert(fc.property(fc.array(fc.tuple(text, key, value)), readsBack), { seed: 1, numRuns: 300 });
});
