import { createReadStream } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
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

describe('encodings', () => {
  const declaring = (encoding: string, body: string) =>
    Buffer.from(`<?xml version="1.0" encoding="${encoding}"?>\n<revml>${body}</revml>\n-- \nZo\xeb\n`, 'latin1');
  const AEGIS_4 = '<rep_type>Aegis</rep_type><rep_desc>4.25.D510</rep_desc>';

  test.each([
    ['UTF-8', '<comment>\xc3\xa9</comment>', 'é'],
    ['ISO-8859-1', '<comment>\xc3\xa9</comment>', 'Ã©'],
    ['windows-1252', '<comment>\x80 \xe9</comment>', '€ é'],
    ['UTF-8', '<comment>&#195;&#169;&#8364;</comment>', 'Ã©€'],
    ['UTF-8', `${AEGIS_4}<comment>&#195;&#169;</comment>`, 'é'],
  ])('%s: %j', async (encoding, body, description) => {
    expect((await read(declaring(encoding, body))).change.description).toBe(description);
  });

  test.each([
    ['UTF-8', 'the RevML is not valid UTF-8'],
    ['UTF-16', 'the RevML declares UTF-16, but is not in it'],
    ['klingon', 'the RevML declares the encoding "klingon", which is not supported'],
  ])('ISO 8859-1 that is declared as %s is refused', async (encoding, message) => {
    await expect(read(declaring(encoding, '<comment>\xe9</comment>'))).rejects.toThrow(message);
  });

  test('a character may straddle two pieces of a long line', async () => {
    const description = '€'.repeat(100_000);
    expect((await read(`<revml><comment>${description}</comment></revml>`)).change.description).toBe(description);
  });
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
  test('a binary file keeps its bytes', async () => {
    const { files } = await readRevml(createReadStream(sharedPath('aegis-4.25', 'forms', 'binary.revml')), collect);
    const everyByteThrice = Buffer.from(Array.from({ length: 3 * 256 }, (_, index) => index % 256));
    expect(files.find(({ path }) => path === 'doc/logo.bin')?.content).toEqual(everyByteThrice);
  });

  test.each(['04.revml', '04.plain.revml'])('%s says what the package says', async (name) => {
    const open = (file: string) => createReadStream(sharedPath('aegis-4.25', 'forms', file));
    const { files, ...header } = await readRevml(open(name), collect);
    const expected = await readPackage(open('04.none.ae'), collect);
    expect(expected).toMatchObject(header);
    expect(files[0]?.patch).toEqual(expected.files[0]?.patch);
    expect(files.slice(1)).toEqual(expected.files.slice(1).map((file) => ({ ...file, patch: undefined })));
  });
});
