import fc from 'fast-check';
import { expect, test } from 'vitest';
import { QUICK } from '../exchange/testing.js';
import { digestOfEdits, orderPatches, readPatches } from './index.js';

function mail(subject: string, { from = 'ann', file = 'f', headers = '', ids = '1111111..2222222' } = {}) {
  return `From 0 Mon Sep 17 00:00:00 2001\nFrom: ${from}@example.org\nDate: Mon, 3 Feb 2020 04:05:06 +0000
${headers}Subject: ${subject}\n\n---\ndiff --git a/${file} b/${file}\nindex ${ids} 100644
--- a/${file}\n+++ b/${file}\n@@ -1 +1 @@\n-old\n+${subject}\n\n`;
}

const read = (...mails: string[]) => readPatches([Buffer.from(mails.join(''))]);
const briefs = (patches) => patches.map(({ brief }) => brief).join(' ');
const order = async (...mails: string[]) =>
  briefs(orderPatches(await read(...mails)).ordered.map(({ patch }) => patch));

test.each([
  ['[PATCH 2/3] x', [1, 2, 3]],
  ['[PATCH v2 02/10] x', [2, 2, 10]],
  ['[PATCHv3 2/3] x', [3, 2, 3]],
  ['[PATCH 2/3 V4] x', [4, 2, 3]],
  ['[dev] [RFC PATCH net/ipv6 v2 2/3] x', [2, 2, 3]],
  ['[PATCH 2 of 3 V2] x', [2, 2, 3]],
  ['[v2,2/3] x', [2, 2, 3]],
  ['Fwd: [PATCH 2/3] x', [1, 2, 3]],
  ['[PATCH v2] x', [2, 1, 1]],
  ['[PATCH 5.4/5.10] x', undefined],
  ['[PATCH] Use 2/3 of it', undefined],
  ['Re: [PATCH 2/3] x', undefined],
])('the place in %s', async (subject, place) => {
  const [{ series }] = await read(mail(subject));
  expect(series && [series.version, series.index, series.total]).toEqual(place);
});

test('a series is put in order, however it is shuffled and doubled, without its cover letter or its first version', () => {
  const subjects = ['v2 0/3] Cover', 'v2 1/3] A', 'v2 2/3] B', 'v2 3/3] C', 'v2 2/3] B', '1/2] B', '2/2] Old'];
  const mails = subjects.map((subject) => mail(`[PATCH ${subject}`));
  const property = fc.asyncProperty(fc.shuffledSubarray(mails, { minLength: mails.length }), async (shuffled) => {
    const { ordered, doubled, superseded } = orderPatches(await read(...shuffled));
    expect([ordered.map(({ patch }) => patch), doubled, superseded].map(briefs)).toEqual(['A B C', 'B', 'B Old']);
  });
  return fc.assert(property, QUICK);
});

test('gaps are reported beside the patches that are there', async () => {
  const { ordered } = orderPatches(await read(mail('[PATCH 5/6] E'), mail('[PATCH 2/6] B')));
  expect(ordered).toMatchObject([
    { missingBefore: [1], missingAfter: [] },
    { missingBefore: [3, 4], missingAfter: [6] },
  ]);
});

test.each([
  [
    'threads',
    { headers: 'References: <1@x>\n' },
    { headers: 'In-Reply-To: <1@x>\n' },
    { headers: 'References: <2@x>\n' },
  ],
  ['blob ids', { ids: 'aaaaaaa..bbbbbbb' }, { ids: 'bbbbbbb..ccccccc' }, {}],
  ['authors', { from: 'bob' }, { from: 'bob' }, {}],
  ['files', { file: 'g' }, { file: 'g' }, {}],
])('two series of one length are told apart by their %s', async (_, first, second, other) => {
  const mails = [mail('[PATCH 1/2] A', first), mail('[PATCH 1/2] X', other), mail('[PATCH 2/2] Y', other)];
  expect(await order(...mails, mail('[PATCH 2/2] B', second))).toBe('A B X Y');
});

test('unrelated series of different versions are both kept, and unnumbered patches stay in place', async () => {
  const subjects = ['[PATCH] First', '[PATCH v2 2/2] B', '[PATCH 1/1] X', '[PATCH v2 1/2] A', '[PATCH] Last'];
  expect(await order(...subjects.map((subject) => mail(subject)))).toBe('First A B X Last');
});

test('a cover letter alone is named as one', async () => {
  await expect(read(mail('[PATCH v2 0/3] Cover'))).rejects.toThrow('only the cover letter');
});

test('the digest of edits is the one that stored UUIDs were derived from', async () => {
  const text = '--- f\n+++ f\n@@ -1,3 +1,2 @@\n "a"\t\\\r\n\n-\xe9\x01\r\r\n@@ -9 +8 @@\n-b\n+c\r\n\\ No newline\n';
  const [{ files }] = await readPatches([Buffer.from(text, 'latin1')]);
  expect(digestOfEdits(files)).toMatchInlineSnapshot(
    `"7dccc88bcb8f52a157433c8769bea38958fdd7de9c60b67dbd16d12f36fb03e6"`,
  );
});
