import { expect, test } from 'vitest';
import { PEER_KEY, SITE_KEY } from '../../test/support/rules/names.js';
import { emptyLog } from '../../test/support/rules/project.js';
import { signStatement } from '../signing.js';
import { verifierOf } from './verifier.js';

const key = PEER_KEY.publicKey;
const statementOf = (bytes) => ({ kind: 'receipt', site: key, bytes: Buffer.from(bytes) });
const statement = statementOf('said');
const signature = signStatement(PEER_KEY, statement);
const long = statementOf('x'.repeat(5000));

test.each([
  ['a genuine signature', [key, statement, signature], true],
  ['one on a long statement', [key, long, signStatement(PEER_KEY, long)], true],
  ['other bytes', [key, statementOf('not said'), signature], false],
  ['another kind of statement', [key, { ...statement, kind: 'command' }, signature], false],
  ['another key', [SITE_KEY.publicKey, statement, signature], false],
  ['a malformed key', ['not a key', statement, signature], false],
  ['a cut signature', [key, statement, signature.subarray(1)], false],
])('checking ahead changes no answer: %s', async (_, signed, genuine) => {
  const verifier = verifierOf(emptyLog().state);
  expect(verifier.verify(...signed)).toBe(genuine);
  await verifier.checkAhead(key, statement, signature);
  await verifier.checkAhead(...signed);
  expect(verifier.verify(...signed)).toBe(genuine);
});
