import { describe, expect, test } from 'vitest';
import { applyFilePatch, readPatches } from './index.js';

const bytesOf = (text: string) => Buffer.from(text, 'latin1');
const read = async (mail: string) => (await readPatches([bytesOf(`From: ann@example.org\n${mail}`)]))[0];
const diffAdding = (line: string) => `--- a/f\n+++ b/f\n@@ -1 +1,2 @@\n a\n+${line}`;

async function applied(mail: string): Promise<string> {
  const [file] = (await read(mail)).files;
  return applyFilePatch(bytesOf('a\n'), file).bytes.toString('latin1');
}

const hexOf = (character: string) => `=${bytesOf(character).toString('hex').toUpperCase()}`;
const ENCODERS = {
  '8bit': (text: string) => text,
  'quoted-printable': (text: string) => text.replace(/[^!-<>-~\n]/g, hexOf),
  base64: (text: string) => `${bytesOf(text).toString('base64')}\n`,
};
const part = (type: string, encoding: string, text: string) =>
  `Content-Type: ${type}\nContent-Transfer-Encoding: ${encoding}\n\n${ENCODERS[encoding](text)}`;
const multipart = (boundary: string, ...parts: string[]) =>
  `Content-Type: multipart/mixed; boundary=${boundary}\n\n${parts.map((each) => `--${boundary}\n${each}\n`).join('')}--${boundary}--\n`;

describe.each(Object.keys(ENCODERS))('a diff sent as %s', (encoding) => {
  test.each([
    ['CRLF', 'b\r\n', 'b\r\n'],
    ['a bare CR', 'b\rc\n', 'b\rc\n'],
    ['UTF-8', '\xc3\xa9\n', '\xc3\xa9\n'],
    ['bytes that are not UTF-8', '\xe9\xff\n', '\xe9\xff\n'],
    ['a trailing space', 'b \n', 'b \n'],
    ['no final newline', 'b\n\\ No newline at end of file\n', 'b'],
  ])('keeps %s, inline, attached and nested', async (_, line, expected) => {
    const inline = part('text/plain; charset=UTF-8', encoding, diffAdding(line));
    const attached = multipart('inner', part('text/x-patch', encoding, diffAdding(line)));
    for (const mail of [inline, attached, multipart('outer', attached)]) {
      expect(await applied(mail)).toBe(`a\n${expected}`);
    }
  });
});

test.each([
  ['format=flowed', 'long \nline\n'],
  ['format=flowed; delsp=yes', 'long li \nne\n'],
])('%s is unwrapped', async (format, line) => {
  const stuffed = diffAdding(line).replace('\n a', '\n  a');
  expect(await applied(part(`text/plain; ${format}`, '8bit', stuffed))).toBe('a\nlong line\n');
});

describe('the message', () => {
  const DIFF = diffAdding('b\n');

  test('is decoded by the charset of its own part', async () => {
    const note = part('text/plain; charset=windows-1252', '8bit', '\x93Caf\xe9\x94\n');
    const mail = `Subject: =?ISO-8859-15*de?Q?5_=A4?=\n${multipart('b', note, part('text/x-patch', '8bit', DIFF))}`;
    expect(await read(mail)).toMatchObject({ brief: '5 €', description: '“Café”', warnings: [] });
  });

  test('may split a UTF-8 character between encoded words', async () => {
    expect(await read(`Subject: =?UTF-8?Q?=C3?= =?UTF-8?Q?=A9?=\n\n${DIFF}`)).toMatchObject({ brief: 'é' });
  });

  test('keeps bytes that declare no other charset, with a warning', async () => {
    expect(await read(`Subject: Caf\xe9\n\n${DIFF}`)).toMatchObject({
      brief: 'Caf\uefe9',
      warnings: [expect.stringContaining('is not UTF-8')],
    });
  });

  test.each([
    ['Shift_JIS', "the mail's text is not valid Shift_JIS"],
    ['klingon', 'declares the encoding "klingon", which is not supported'],
  ])('is refused if it cannot be read as %s', async (charset, message) => {
    await expect(read(part(`text/plain; charset=${charset}`, '8bit', `\xff\n${DIFF}`))).rejects.toThrow(message);
  });
});
