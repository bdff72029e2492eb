// Erasure on a real site. Stored contents are compressed, so the test unpacks them as well as searching the files.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../events/hash.js';
import { listPack } from '../../events/pack.js';
import { uploadOf } from '../../services/client/project.js';
import { connectBroker } from '../../services/storage/nats/connect.js';
import { Stream } from '../../services/storage/nats/stream.js';
import { filesBelow } from '../storage/disk.js';
import { TestSite } from '../support/site.js';
import { newTeam, projectAs } from './team.js';

const site = new TestSite();
const SECRET = `token=${randomBytes(20).toString('hex')}`;
const FILLER = randomBytes(600).toString('base64').replace(/.{40}/g, '$&\n');
const leaked = `${FILLER}${SECRET}\n`;
const edited = `${FILLER}${SECRET}\nmore\n`;
const mended = `${FILLER}more\n`;
const large = randomBytes(1_300_000);
let team: Awaited<ReturnType<typeof newTeam>>;

const onDisk = (bytes) => filesBelow(site.home).filter((path) => readFileSync(path).includes(bytes));

async function storedHashes() {
  const { url, token } = JSON.parse(site.read(`${site.home}/nats/access.json`));
  const broker = await connectBroker({ servers: url, token }, { shared: false });
  const packs = new Stream(broker, 'packs', team.ann.id);
  const found = [];
  for await (const [, pack] of packs.read(1, (await packs.state()).last)) if (pack) found.push(...listPack(pack));
  await broker.connection.close();
  return found.map(({ hash }) => hash);
}

beforeAll(async () => {
  await site.sh('aegis site start');
  team = await newTeam(site.home, 'tally');
  await team.complete({ brief: 'Leak', files: { settings: leaked, large } });
  await team.complete({ brief: 'Edit', files: { settings: edited } });
  await team.complete({ brief: `Take out ${SECRET}`, files: { settings: mended } });
});

test('only an administrator erases, and only with a reason', async () => {
  expect(await site.refused('aegis erase settings -p tally')).toContain('needs --reason');
  expect(await site.refused('aegis erase settings -p tally --reason x', { user: 'bo' })).toContain('administrator');
  expect(await site.refused('aegis erase nothing -p tally --reason x')).toContain('is no file');
});

test('erasing one version keeps those built on it, and names those that still hold its lines', async () => {
  const said = await site.sh('aegis erase settings -p tally --delta 1 --reason "Leaked token"');
  expect(said).toMatch(/^Erased \w+: settings of tally.C10.*\n.*still in \w+: settings of tally.C11/);
  expect(await storedHashes()).not.toContain(sha256(leaked));
  await site.sh('aegis site stop; aegis site start');
  const ann = await projectAs(site.home, 'tally', 'ann');
  expect((await ann.read(sha256(edited))).toString()).toBe(edited);
  await ann.upload([uploadOf(Buffer.from(leaked))]);
  expect(await storedHashes()).not.toContain(sha256(leaked));
  await expect(ann.read(sha256(leaked))).rejects.toThrow('erased');
});

test('a secret is erased wherever it stands, and the audit passes and lists it', async () => {
  await (await projectAs(site.home, 'tally', 'ann')).upload([uploadOf(Buffer.from(`never recorded: ${SECRET}`))]);
  await site.sh('aegis erase --containing - -p tally --reason "Leaked token"', { input: `${SECRET}\n` });
  expect(await storedHashes()).not.toContain(sha256(edited));
  // A short text stands in the projection as base64, after 16 bytes of salt and its own first words.
  const encoded = [0, 1, 2].map((skip) => Buffer.from(SECRET.slice(skip, skip + 39)).toString('base64'));
  expect([SECRET, ...encoded].flatMap(onDisk)).toEqual([]);
  const { erasures } = await site.json('aegis audit verify -p tally');
  expect(erasures.map(({ by, reason }) => `${by}: ${reason}`)).toEqual(Array(5).fill('ann: Leaked token'));
  expect((await site.json('aegis audit report -p tally')).changes.at(-1).brief).toBe('[erased]');
  expect((await (await projectAs(site.home, 'tally', 'ann')).read(sha256(mended))).toString()).toBe(mended);
});

test('an erasure that was recorded just before a kill is finished afterwards, with every piece of a large file', async () => {
  const pieces = [1000, 600_000, 1_200_000].map((at) => large.subarray(at, at + 32));
  expect(pieces.map((piece) => onDisk(piece).length > 0)).toEqual([true, true, true]);
  const ann = await projectAs(site.home, 'tally', 'ann');
  const { pid } = await site.json('aegis site status');
  await ann.act('erase', { type: 'EraseBlob', erased: sha256(large), reason: ann.text('Personal data') });
  process.kill(pid, 'SIGKILL');
  await site.sh('aegis site start; aegis audit verify -p tally; aegis site rebuild; aegis audit verify -p tally');
  expect(pieces.flatMap(onDisk)).toEqual([]);
});
