import { createReadStream } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToText } from '../../events/byte-text.js';
import { describeWithShared, sharedPath } from '../../test/support/shared.js';
import { readPackage } from '../aedist/index.js';
import { collect } from '../collect.js';
import { contentOf } from '../exchange/index.js';
import { anyContent, QUICK, sampleChange, sampleFile, survivesDamage } from '../exchange/testing.js';
import { readRevml, writeRevml } from './index.js';

const FILES = [
  sampleFile('a <\uefe9>', { mode: 'executable', attributes: [['colour', 'blue']] }),
  sampleFile('gone', { action: 'remove' }),
  sampleFile('new', { move: 'old', mode: 'symlink', uuid: sampleChange.uuid }),
  sampleFile('old', { move: 'new', action: 'remove', uuid: sampleChange.uuid }),
];
const HEADER = { project: 'ledger', changeNumber: 12, change: sampleChange, files: FILES };
const pack = (content: Buffer, header = HEADER) =>
  collect(writeRevml(header, () => contentOf(content), { compression: 'none', encoding: 'none' }));
const read = (input: Buffer | string) => readRevml([Buffer.from(input)], collect);

test('any contents and any description come back', async () => {
  const property = fc.asyncProperty(anyContent, async (content) => {
    const header = { ...HEADER, change: { ...sampleChange, description: bytesToText(content) } };
    const received = await read(await pack(content, header));
    expect(received).toMatchObject(header);
    expect(received.files[0]?.content).toEqual(content);
  });
  await fc.assert(property, QUICK);
});

test('CRLF, a byte-order mark and text around it change nothing', async () => {
  const text = (await pack(Buffer.from('a\nb\n'))).toString();
  expect(await read(`\ufeffHello\n${text}-- \nBo <bo@example.org>\n`.replaceAll('\n', '\r\n'))).toEqual(
    await read(text),
  );
});

test('entities that a document declares are never expanded', async () => {
  const text = '<!DOCTYPE revml [<!ENTITY x "y">]>\n<revml><comment>&x;</comment></revml>';
  await expect(read(text)).rejects.toThrow('not well formed');
});

test('a cut document is refused, and a damaged one is read or refused', async () => {
  const whole = await pack(Buffer.of(0, 1));
  await expect(read(whole.subarray(0, -10))).rejects.toThrow('ends early');
  await survivesDamage(whole, read);
});

describeWithShared('RevML made by Aegis 4.25', () => {
  test.each(['04.revml', '04.plain.revml'])('%s says what the package says', async (name) => {
    const open = (file: string) => createReadStream(sharedPath('aegis-4.25', 'forms', file));
    const { files, ...header } = await readRevml(open(name), collect);
    const expected = await readPackage(open('04.none.ae'), collect);
    expect(expected).toMatchObject(header);
    expect(files[0]?.patch).toEqual(expected.files[0]?.patch);
    expect(files.slice(1)).toEqual(expected.files.slice(1).map((file) => ({ ...file, patch: undefined })));
  });
});
