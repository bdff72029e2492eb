// Several change sets in one input, in every format and envelope.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Problem } from '../../events/problem.js';
import { readPackage, readPackages, writePackage } from '../aedist/index.js';
import { collect } from '../collect.js';
import { contentOf } from '../exchange/contents.js';
import { sampleChange, sampleFile } from '../exchange/testing.js';
import { readPatches, writeAegisPatch, writeGitPatch } from '../patch/index.js';
import { readRevmls, writeRevml } from '../revml/index.js';
import { COMPRESSIONS, ENCODINGS, envelopeInRange, rangeId, writeRange } from './index.js';

const BRIEFS = ['One', 'Second', 'Third'];
const TEXT = Buffer.from('a \n\n');
const headerOf = (brief) => ({ project: 'demo', change: { ...sampleChange, brief }, files: [sampleFile('f')] });
const briefsOf = (packages) => packages.map(({ change }) => change.brief);

const FORMATS = {
  packages: {
    write: (brief, envelope) => writePackage(headerOf(brief), () => contentOf(TEXT), envelope),
    read: async (bytes) => briefsOf(await readPackages([bytes], collect)),
  },
  RevML: {
    write: (brief, envelope) => writeRevml(headerOf(brief), () => contentOf(TEXT), envelope),
    read: async (bytes) => briefsOf(await readRevmls([bytes], collect)),
  },
  patches: {
    write: (brief, envelope) => writeAegisPatch(headerOf(brief), () => ({ after: TEXT }), envelope),
    read: async (bytes) => briefsOf(await readPatches([bytes])),
  },
};
const ENVELOPES = ENCODINGS.flatMap((encoding) => COMPRESSIONS.map((compression) => ({ encoding, compression })));
const joined = (...pieces) => Buffer.concat(pieces.flat(2).map((piece) => Buffer.from(piece)));

describe.each(Object.entries(FORMATS))('%s', (_, { write, read }) => {
  const members = BRIEFS.map((brief) => (envelope) => write(brief, envelope));
  const range = (envelope) => {
    const written = members.map((member) => member(envelopeInRange(envelope)));
    return collect(writeRange({ subject: 'Three', id: rangeId(BRIEFS), count: 3, members: written }, envelope));
  };
  const singles = (envelope) => Promise.all(members.map((member) => collect(member(envelope))));

  test.each(ENVELOPES)('as a range, and joined with cat: $encoding, $compression', async (envelope) => {
    const whole = await range(envelope);
    expect(await read(whole)).toEqual(BRIEFS);
    expect(await read(joined(whole, whole))).toEqual([...BRIEFS, ...BRIEFS]);
    expect(await read(joined(await singles(envelope)))).toEqual(BRIEFS);
  });

  test.each(['base64', 'uuencode', 'none'])('joined with no mail headers, in %s', async (encoding) => {
    expect(await read(joined(await singles({ encoding, mimeHeaders: false })))).toEqual(BRIEFS);
  });

  test.each(['base64', 'quoted-printable'])('in a mailbox, and as attachments, in %s', async (encoding) => {
    const each = await singles({ encoding });
    const mails = each.map((one) => ['From ann Mon Sep 17 00:00:00 2001\nFrom: ann\n', one, '\n']);
    expect(await read(joined(mails))).toEqual(BRIEFS);
    const parts = each.map((one) => ['--b\n', one, '\n']);
    expect(await read(joined('Content-Type: multipart/mixed; boundary=b\n\n', parts, '--b--\n'))).toEqual(BRIEFS);
  });

  test('a range survives CRLF and a note above it', async () => {
    const text = `Here they are.\n\n${await range({})}\n-- \nAnn\n`;
    expect(await read(Buffer.from(text.replaceAll('\n', '\r\n')))).toEqual(BRIEFS);
  });

  test.each([{}, { encoding: 'none', compression: 'none' }])('a cut range is refused: %o', async (envelope) => {
    const whole = await range(envelope);
    for (let end = whole.indexOf('\n'); end < whole.length - 1; end = whole.indexOf('\n', end + 1)) {
      await expect(read(whole.subarray(0, end + 1))).rejects.toThrow(Problem);
    }
  });

  test('a range that lost a member is refused', async () => {
    const pieces = String(await range({})).split(/(?=^--aegis)/m);
    await expect(read(joined(pieces.toSpliced(2, 1)))).rejects.toThrow('a range of 3 change sets, but holds 2');
  });

  test('twelve layers are read, and more are refused by that limit', async () => {
    let bytes = await collect(write('One', { encoding: 'none', compression: 'none', mimeHeaders: false }));
    for (let layer = 0; layer < 12; layer++) bytes = gzipSync(bytes);
    expect(await read(bytes)).toEqual(['One']);
    await expect(read(gzipSync(bytes))).rejects.toThrow('more than 12 layers');
  });
});

test('the reader of one package does not take the first of several', async () => {
  const one = await collect(FORMATS.packages.write('One', {}));
  await expect(readPackage([one, one], collect)).rejects.toThrow('holds 2 change sets');
});

test('a mail of a range for git is refused if it is cut between two files', async () => {
  const header = {
    brief: 'One',
    description: '',
    author: { name: 'Ann', email: 'ann@example.org' },
    date: { seconds: 0, offsetMinutes: 0 },
    files: ['f', 'g'].map((path) => ({ after: { path, mode: 'plain' } })),
    range: { id: 'x', index: 2, total: 3 },
  };
  const mail = await collect(writeGitPatch(header, () => ({ after: TEXT })));
  expect(await readPatches([mail])).toMatchObject([{ series: { version: 1, index: 2, total: 3 } }]);
  await expect(readPatches([mail.subarray(0, mail.lastIndexOf('diff --git'))])).rejects.toThrow('2/3 ends early');
});
