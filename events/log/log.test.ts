import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NewerFormat } from '../format.js';
import { sha256 } from '../hash.js';
import { pack } from '../message-pack.js';
import { keyPairFromSeed, signStatement, verifyStatement, verifyStatementAside } from '../signing.js';
import { chainFault } from './apply.js';
import { openCheckpoint, signCheckpoint } from './checkpoint.js';
import { completedBy, consistencyProof, extendsLog, includesLeaf, inclusionProof, merkleRoot } from './merkle.js';
import {
  decodeBody,
  decodeMessage,
  decodeRecord,
  encodeMessage,
  encodeRecord,
  NO_RECORD,
  readsBackAs,
  startsAsBody,
} from './record.js';

const leaves = Array.from({ length: 40 }, (_, n) => sha256(String(n)));
const kept = new Map<string, string>();
const subtrees = (level: number, index: number) => kept.get(`${level}/${index}`);
for (const [index, leaf] of leaves.entries())
  for (const [level, hash] of completedBy(subtrees, index, leaf).entries())
    kept.set(`${level}/${index >> level}`, hash);
const headOf = (size: number) => ({ size, root: merkleRoot(subtrees, size) });
const [site, other] = [1, 2].map((byte) => keyPairFromSeed(Buffer.alloc(32, byte)));

/** The definition in RFC 9162, section 2.1.1. */
function rootByDefinition(hashes: string[]): string {
  if (hashes.length === 1) return hashes[0];
  const split = 2 ** Math.ceil(Math.log2(hashes.length) - 1);
  const halves = `01${rootByDefinition(hashes.slice(0, split))}${rootByDefinition(hashes.slice(split))}`;
  return createHash('sha256').update(halves, 'hex').digest('hex');
}

test('roots and proofs hold for every size, and no proof fits another leaf or root', () => {
  for (let size = 1; size <= leaves.length; size++) {
    expect(headOf(size).root).toBe(rootByDefinition(leaves.slice(0, size)));
    for (let index = 0; index < size; index++) {
      const path = inclusionProof(subtrees, index, size);
      const older = headOf(index + 1);
      const proof = consistencyProof(subtrees, older.size, size);
      expect(includesLeaf(headOf(size), index, leaves[index], path)).toBe(true);
      expect(includesLeaf(headOf(size), index, NO_RECORD, path)).toBe(false);
      expect(includesLeaf(headOf(size), index + 1, leaves[index], path)).toBe(false);
      expect(extendsLog(older, headOf(size), proof)).toBe(true);
      expect(extendsLog({ ...older, root: NO_RECORD }, headOf(size), proof)).toBe(false);
      expect(extendsLog(older, headOf(size), [NO_RECORD, ...proof])).toBe(false);
    }
  }
});

test('a checkpoint opens only with its key, and with no character changed', () => {
  const checkpoint = { log: crypto.randomUUID(), ...headOf(7) };
  const text = signCheckpoint(site, checkpoint);
  expect(openCheckpoint(text, site.publicKey)).toEqual(checkpoint);
  expect(openCheckpoint(text, other.publicKey)).toBeUndefined();
  for (let at = 0; at < text.length; at++) {
    const changed = text.slice(0, at) + String.fromCharCode(text.charCodeAt(at) ^ 1) + text.slice(at + 1);
    expect(openCheckpoint(changed, site.publicKey)).toBeUndefined();
  }
});

test('a signature is good for one kind of statement at one site', async () => {
  const statement = { kind: 'command', site: site.publicKey, bytes: Buffer.from('{}') } as const;
  const signature = signStatement(other, statement);
  const tried = [statement, { ...statement, kind: 'receipt' }, { ...statement, site: other.publicKey }];
  for (const check of [verifyStatement, verifyStatementAside])
    expect(await Promise.all(tried.map((each) => check(other.publicKey, each, signature)))).toEqual([
      true,
      false,
      false,
    ]);
});

test('a message gives back the very bytes of its records', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 3000, size: 'max' })), async (records) => {
      expect(decodeMessage(await encodeMessage(records)).map((bytes) => sha256(bytes))).toEqual(
        records.map((bytes) => sha256(bytes)),
      );
    }),
  );
});

test('a long body goes in a blob, and a newer format is refused by name', () => {
  const head = { n: 1, prev: NO_RECORD, time: 5, actor: 'site', id: 'x' } as const;
  const events = [{ type: 'Long', text: 'x'.repeat(200_000) }];
  const { stored, spilled } = encodeRecord(head, { command: Uint8Array.of(1), facts: undefined, events });
  expect(decodeRecord(stored)).toEqual({ ...head, body: sha256(spilled) });
  expect([decodeBody(spilled).events, startsAsBody(spilled), startsAsBody(stored)]).toEqual([events, true, false]);
  expect(() => decodeRecord(pack({ ...head, v: 2 }))).toThrow(NewerFormat);
});

test('a record must follow the end of the log in number, hash and time', () => {
  const end = { n: 3, hash: leaves[0], time: 10 };
  const next = { n: 4, prev: leaves[0], time: 10 };
  expect(chainFault(end, next)).toBeUndefined();
  for (const wrong of [{ n: 5 }, { prev: leaves[1] }, { time: 9 }])
    expect(chainFault(end, { ...next, ...wrong })).toBeDefined();
});

test('an empty log has the root of RFC 9162, and every log extends it', () => {
  expect(headOf(0).root).toBe(createHash('sha256').digest('hex'));
  expect(extendsLog(headOf(0), headOf(5), consistencyProof(subtrees, 0, 5))).toBe(true);
});

test('a shorter log extends no longer one, and an empty proof shows nothing', () => {
  expect(extendsLog(headOf(7), headOf(5), [])).toBe(false);
  expect(extendsLog(headOf(3), headOf(7), [])).toBe(false);
  expect(includesLeaf(headOf(7), 3, leaves[3], [])).toBe(false);
});

test.each([100, 200_000])('a record with a text of %i characters reads back, unless UTF-8 cannot hold it', (length) => {
  const head = { n: 1, prev: NO_RECORD, time: 5, actor: 'site', id: 'x' };
  const readsBack = (text: string) => {
    const body = { command: Uint8Array.of(1), events: [{ type: 'Text', text }] };
    return readsBackAs({ ...head, ...body }, encodeRecord(head, body));
  };
  expect(readsBack('x'.repeat(length))).toBe(true);
  expect(readsBack(`${'x'.repeat(length)}\ud800`)).toBe(false);
});
