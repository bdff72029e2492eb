import { expect, test } from 'vitest';
import { looksSecret } from './secrets.js';

const header = (kind: string) => `-----BEGIN ${kind}-----`;
const BODY = 'MIIEvQIBADANBgkqhkiG9w0BAQEFAASC';

test.each(['.env', 'app/.env.local', '.env.production', 'prod.env', '.ssh/id_ed25519', 'a.p12', '.aws/credentials'])(
  '%s is a secret by its name',
  (path) => expect(looksSecret(path, '')).toBe(true),
);

test.each([
  '.env.example',
  '.env.local.sample',
  'example.env',
  'id_rsa.pub',
  '.env.d.ts',
  'env.js',
  'ca.pem',
  '.envrc',
])('%s is no secret by its name', (path) => expect(looksSecret(path, '')).toBe(false));

test.each([
  ['deploy', `${header('OPENSSH PRIVATE KEY')}\nabc\n`, true],
  ['a.pem', `${header('CERTIFICATE')}\r\n${BODY}\r\n${header('RSA PRIVATE KEY')}\r\n${BODY}`, true],
  ['account.json', `{"private_key": "${header('PRIVATE KEY')}\\n${BODY}"}`, true],
  ['.env.example', `KEY="${header('EC PRIVATE KEY')}\n${BODY}"`, true],
  ['.npmrc', '//registry.example/:_authToken=abc', true],
  ['.npmrc', 'save-exact=true\n//registry.example/:_authToken=${TOKEN}', false],
  ['a.pem', `${header('PUBLIC KEY')}\n${BODY}`, false],
  ['parse.js', `if (line === '${header('PRIVATE KEY')}') begin();`, false],
])('%s with %j: %s', (path, contents, expected) => expect(looksSecret(path, contents)).toBe(expected));
