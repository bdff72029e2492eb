// Inputs and checks that the tests of several formats share.
import fc from 'fast-check';
import { Problem } from '../../events/problem.js';
import type { SentChange, SentFile } from './change-set.js';
import { checkUuid } from './change-set.js';

export const QUICK = { seed: 425, numRuns: 150 };

export const sampleChange: SentChange = {
  brief: 'Größe of a "rate"',
  description: 'Two lines,\nwith <marks> & 100%.',
  cause: 'internal_bug',
  testExempt: true,
  baselineExempt: false,
  regressionExempt: true,
  attributes: [['ticket', 'OPS-41']],
  uuid: checkUuid('11111111-2222-4333-8444-555555555555'),
};

export function sampleFile(path: string, fields: Partial<SentFile> = {}): SentFile {
  return { path, action: 'create', usage: 'source', mode: 'plain', attributes: [], ...fields };
}

/** Text made from a few lines that are edge cases for some format. Two such texts have many lines in common. */
export const awkwardText = fc
  .array(
    fc.constantFrom('a\n', 'b\n', 'c\n', '\n', 'd\r\n', '-- \n', '--- x\n', 'From me\n', '=41 \n', '\xe9\n', 'z'),
    {
      maxLength: 30,
      size: 'max',
    },
  )
  .map((lines) => Buffer.from(lines.join(''), 'latin1'));

export const anyContent = fc.oneof(
  awkwardText,
  fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes)),
);

/** Fails if any damaged copy of `sound` makes `read` throw anything but a Problem. */
export async function survivesDamage(sound: Buffer, read: (bytes: Buffer) => Promise<unknown>): Promise<void> {
  const edit = fc.tuple(
    fc.nat(sound.length),
    fc.constantFrom(0, 1, 1, 9, sound.length),
    fc.uint8Array({ maxLength: 2 }),
  );
  const property = fc.asyncProperty(edit, async ([at, removed, added]) => {
    await read(Buffer.concat([sound.subarray(0, at), added, sound.subarray(at + removed)])).catch((error: unknown) => {
      if (!(error instanceof Problem)) throw error;
    });
  });
  await fc.assert(property, { ...QUICK, numRuns: 400, unbiased: true });
}
