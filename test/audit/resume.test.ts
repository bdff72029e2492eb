// A resumed verification gives the verdict of a full one, and what it keeps cannot make a bad history pass.
import { randomBytes, randomUUID } from 'node:crypto';
import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../events/hash.js';
import { TRUNK } from '../../events/model/types.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { VerifierState } from '../../services/audit/verifier-state.js';
import { verifyHistory } from '../../services/audit/verify.js';
import { Home } from '../../services/platform/home.js';
import { entriesFor } from '../../services/storage/content/entries.js';
import { TestSite } from '../support/site.js';
import { Forge } from './forge.js';
import { newTeam } from './team.js';

const site = new TestSite();
const work = (n: number) => ({ brief: `Change ${n}`, files: { [`f${n % 3}`]: `version ${n}\n` } });
const usurpation = (forge: Forge) => {
  const grant = { branch: TRUNK, account: forge.people.bo.id, role: 'administrator' };
  return forge.add('bo', { type: 'SetRole', ...grant, held: true }, { events: [{ type: 'RoleGranted', ...grant }] });
};

function verifierOf(forge: Forge) {
  const directory = mkdtempSync(join(site.root, 'verifier-'));
  const openState = () =>
    new VerifierState(directory, { home: new Home(site.home), log: forge.log, site: forge.site.publicKey });
  const said = [];
  const verify = async (bundle: Buffer | Promise<Buffer>, resume = true) => {
    const bytes = await bundle;
    const file = (offset, length) => bytes.subarray(offset, offset + length);
    const say = (line) => said.push(line);
    return verifyHistory({ bundle: async () => file, checkAnchors: () => [], openState, resume, say });
  };
  const kept = () =>
    join(
      directory,
      readdirSync(directory).find((name) => name.endsWith('.verified')),
    );
  return { verify, said, kept, directory };
}

function forgeOf(changes: number, options = {}) {
  const forge = new Forge(options);
  for (let n = 0; n < changes; n++) forge.complete(work(n));
  return forge;
}

test('resuming after any record, again and again, ends with the verdict of one full run', async () => {
  const forge = forgeOf(6);
  const full = await verifierOf(forge).verify(forge.bundle(), false);
  for (const stride of [1, 7, 23]) {
    const { verify, said } = verifierOf(forge);
    let last = 0;
    for (let size = 9; size < forge.end.n; size += stride) {
      expect((await verify(forge.bundle({ size }))).resumed?.records ?? 0).toBe(last);
      last = size;
    }
    expect(await verify(forge.bundle())).toEqual({
      ...full,
      resumed: { records: last, lastFull: { records: 9, time: expect.any(String) } },
    });
    expect(said).toEqual([expect.stringContaining('no earlier run')]);
  }
});

const FORGERIES = {
  'a broken rule': usurpation,
  'a forged signature': (forge) =>
    forge.add('ann', { type: 'BeginImport' }, { alter: (record) => ({ ...record, signature: randomBytes(64) }) }),
  'a command that was replayed from the verified part': (forge, id) => forge.add('ann', { id, type: 'BeginImport' }),
  'contents that are missing'(forge) {
    const first = forge.end.n + 1;
    forge.complete({ brief: 'Hollow', files: { hollow: 'never stored\n' } });
    forge.blobs.delete(sha256('never stored\n'));
    return expect.toSatisfy((record) => record >= first);
  },
};

test.each(Object.keys(FORGERIES))('%s in the new part is named, however often it is tried', async (name) => {
  const forge = forgeOf(2);
  const id = randomUUID();
  forge.all('ann', { id, type: 'BeginImport' }, { type: 'EndImport' });
  const { verify } = verifierOf(forge);
  const { records } = await verify(forge.bundle(), false);
  const record = FORGERIES[name](forge, id);
  forge.complete(work(9));
  for (const resume of [true, false, true])
    await expect(verify(forge.bundle(), resume)).rejects.toMatchObject({ record });
  expect((await verify(forge.bundle({ size: records }))).resumed.records).toBe(records);
});

test('a new blob with wrong bytes is found, even in a pack that was read before', async () => {
  const forge = forgeOf(1);
  const { verify } = verifierOf(forge);
  await verify(forge.bundle());
  forge.complete({ brief: 'New', files: { new: 'honest\n' } });
  const entries = [...forge.blobs.values()].flatMap(entriesFor);
  entries.find(({ hash }) => hash === sha256('honest\n')).bytes = Buffer.from('forged\n');
  await expect(verify(forge.bundle({ entries }))).rejects.toThrow('do not match their hash');
});

test('a history that the site rewrote or shortened since is refused, although it holds by itself', async () => {
  const same = { site: keyPairFromSeed(randomBytes(32)), log: randomUUID() };
  const forge = forgeOf(2, same);
  const { verify } = verifierOf(forge);
  await verify(forge.bundle());
  await expect(verify(forgeOf(3, same).bundle())).rejects.toThrow('rewritten since the checkpoint in your last');
  await expect(verify(forge.bundle({ size: 12 }))).rejects.toThrow('record 13 is missing');
  const honest = forge.records[10];
  forge.records[10] = forgeOf(1, same).records[10];
  await expect(verify(forge.bundle())).rejects.toMatchObject({ record: 11 });
  forge.records[10] = honest;
  expect((await verify(forge.bundle())).resumed.records).toBe(forge.end.n);
});

test('kept state that is damaged, cut short or another verifier’s is not used', async () => {
  const forge = forgeOf(2);
  const other = verifierOf(forge);
  await other.verify(forge.bundle());
  const whole = readFileSync(other.kept());
  const spoilers = [
    (path) => cpSync(other.kept(), path),
    ...[0, 20, 40, whole.length >> 1, -1].flatMap((at) => [
      (path) => writeFileSync(path, readFileSync(path).subarray(0, at)),
      (path) => writeFileSync(path, readFileSync(path).with(at, readFileSync(path).at(at) ^ 1)),
    ]),
  ];
  for (const spoil of spoilers) {
    const { verify, said, kept } = verifierOf(forge);
    await verify(forge.bundle(), false);
    spoil(kept());
    expect((await verify(forge.bundle())).notResumed).toBe('damaged-state');
    expect(said).toEqual([expect.stringContaining('everything is verified again')]);
  }
});

test('an older history is noticed even after damage to the state or its secret, and a full run warns of it', async () => {
  const forge = forgeOf(2);
  const { verify, said, kept, directory } = verifierOf(forge);
  const older = () => forge.bundle({ size: 12 });
  await verify(older());
  await verify(forge.bundle());
  writeFileSync(kept(), readFileSync(kept()).subarray(0, -3));
  await expect(verify(older())).rejects.toThrow('record 13 is missing');
  writeFileSync(join(directory, 'verifier.key'), 'junk');
  await expect(verify(older())).rejects.toThrow('record 13 is missing');
  expect((await verify(older(), false)).records).toBe(12);
  expect(said.at(-1)).toContain('not the one that you last verified');
  expect((await verify(forge.bundle())).resumed.records).toBe(12);
});

test('a site sends only what is new, and old files serve as the bases of new ones', async () => {
  await site.sh('aegis site start');
  const team = await newTeam(site.home, 'p');
  const text = (n: number) => `${'a line that stays\n'.repeat(100)}version ${n}\n`;
  const large = randomBytes(9_000_000);
  await team.complete({ brief: 'First', files: { text: text(0), large, leak: 'secret\n' } });
  const first = await site.json('aegis audit verify -p p');
  await team.complete({ brief: 'Next', files: { text: text(1), large: Buffer.concat([large, Buffer.from('more')]) } });
  const said = await site.try('aegis audit verify -p p --resume');
  expect(said).toMatchObject({ status: 0, stderr: '' });
  expect(said.stdout).toContain(`Not reread  records 1 to ${first.records} and their contents`);

  await site.sh(`aegis erase -p p ${sha256('secret\n')} --reason Leak`);
  const { resumed, ...verdict } = await site.json('aegis audit verify -p p --resume');
  expect(resumed.records).toBeGreaterThan(first.records);
  expect(verdict).toEqual(await site.json('aegis audit verify -p p'));
  site.write('not-a-directory', '');
  const homeless = await site.try('XDG_CACHE_HOME=$PWD/not-a-directory aegis audit verify -p p --resume');
  expect(homeless).toMatchObject({ status: 0, stderr: expect.stringMatching(/not kept.*not-a-directory/) });
  expect(await site.refused('aegis audit verify --resume --proof file')).toMatch(/--proof.*--resume/);
});

test('the other cores find the first forged signature, and a forged blob, in a long history', async () => {
  const forge = forgeOf(0);
  const padding = [1, 2, 3].map(() => randomBytes(500_000));
  const forged = [];
  for (let n = 0; n < 600; n++) {
    const alter = (record) => (n === 140 || n === 400 ? { ...record, signature: randomBytes(64) } : record);
    const record = forge.add('ann', { type: n % 2 ? 'EndImport' : 'BeginImport' }, { alter });
    if (n === 140) forged.push(record);
  }
  const packs = padding.map(entriesFor);
  const verdictOn = async (options) => {
    site.write('long.bundle', await forge.bundle({ ...options, morePacks: packs }));
    return JSON.parse((await site.try('aegis audit verify --bundle long.bundle --json')).stdout);
  };
  expect(await verdictOn({})).toMatchObject({ ok: false, record: forged[0], rules: ['bad-signature'] });
  expect(await verdictOn({ size: forged[0] - 1 })).toMatchObject({ ok: true });
  packs[0][0].bytes[9] ^= 1;
  expect((await verdictOn({ size: forged[0] - 1 })).error).toContain('do not match their hash');
});
