// Holds docs/formats.md, and the examples written from it, to the product.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { projectCommandSchema } from '../../events/commands/project.js';
import { projectRoot } from '../support/shared.js';
import { TestSite } from '../support/site.js';
import { Forge } from './forge.js';
import { newTeam } from './team.js';

const site = new TestSite();
const source = (path: string) => readFileSync(join(projectRoot, path), 'utf8');
const example = (name: string) => `node ${join(projectRoot, 'docs/examples', name)}`;

beforeAll(async () => {
  await site.sh('aegis site start');
  const { complete, adopt } = await newTeam(site.home, 'tally');
  const text = randomBytes(900).toString('hex');
  await adopt({ brief: 'Old', files: { 'a/b': text, 'a.b': 'x', 'caf\uefe9': 'y', large: randomBytes(600_000) } });
  await complete({ brief: 'Edit', files: { 'a/b': `${text.slice(900)}new${text.slice(0, 900)}`, 'a.b': null } });
  await complete({
    brief: 'Many',
    files: Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`m/${n}`, `${n}`])),
  });
});

test('a verifier that imports nothing of the product agrees with it', async () => {
  expect(
    source('docs/examples/verify-bundle.mjs')
      .match(/from '[^']+'/g)
      .filter((from) => !from.includes('node:')),
  ).toEqual(["from '@msgpack/msgpack'"]);
  await site.sh('aegis audit bundle -p tally -o bundle');
  const { records, blobs, fingerprint } = await site.json('aegis audit verify --bundle bundle');
  expect(await site.sh(`${example('verify-bundle.mjs')} bundle`)).toBe(
    `${records} records and ${blobs} blobs hold, under the key ${fingerprint}\n`,
  );
  const forge = new Forge();
  const record = forge.add('bo', forge.develop().review, { alter: (old) => ({ ...old, signature: randomBytes(64) }) });
  site.write('forged', await forge.bundle());
  expect(await site.refused(`${example('verify-bundle.mjs')} forged`)).toContain(`the signature of record ${record}`);
});

test('events read straight from JetStream are those of the audit log', async () => {
  const parsed = (text: string) =>
    text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const { log } = await site.json('aegis audit checkpoint -p tally');
  const raw = parsed(await site.sh(`${example('read-events.mjs')} "$AEGIS_PATH" ${log}`));
  const spilled = new Set(raw.filter(({ body }) => body).map(({ record }) => record));
  const listed = parsed(await site.sh('aegis audit log -p tally --json')).filter(({ record }) => !spilled.has(record));
  expect(spilled.size).toBeGreaterThan(0);
  expect(raw.filter(({ body }) => !body)).toMatchObject(
    listed.map(({ record, type, data }) => ({ record, type, ...data })),
  );
});

test('the page names every command with its fields, and every event', () => {
  const page = source('docs/formats.md');
  for (const { shape } of projectCommandSchema.options) {
    const { type, ...fields } = shape;
    const row = page.split('\n').find((line) => line.split('|')[1]?.includes(`\`${type.value}\``)) ?? '';
    expect(row, type.value).not.toBe('');
    for (const field of Object.keys(fields)) expect(row, type.value).toContain(field);
  }
  for (const [, type] of source('events/project-events.ts').matchAll(/'([A-Z]\w+)'/g))
    expect(page).toContain(`\`${type}\``);
});
