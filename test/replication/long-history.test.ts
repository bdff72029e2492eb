// A history of many pages reaches a new mirror and a new peer, which fetch ahead, whatever the link does meanwhile.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'nats';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../events/hash.js';
import { listPack } from '../../events/pack.js';
import { uploadOf } from '../../services/client/project.js';
import { newTeam } from '../audit/team.js';
import { Peer } from './sites.js';
import { Wire } from './wire.js';

const wire = await new Wire().open();
const origin = await Peer.start('origin', wire.options);
const STRAY = Buffer.from('uploaded for a command that was never sent\n');
let id: string;

afterAll(() => wire.close());

beforeAll(async () => {
  const team = await newTeam(origin.home, 'p');
  const texts = Array.from({ length: 300 }, () => randomBytes(600).toString('hex'));
  for (let round = 0; round < 4; round++) {
    const files = texts.map((text, n) => ({ [`d${n % 9}/f${n}`]: `${text}${round}\n` }));
    if (round === 2)
      await team.ann.upload([STRAY, ...files.flatMap(Object.values).map(Buffer.from)].map((each) => uploadOf(each)));
    await team.adopt(...files.map((each, n) => ({ brief: `Change ${round}.${n}`, files: each })));
  }
  id = team.ann.id;
});

async function messagesOf(site: Peer, kind: 'LOG' | 'PACKS') {
  const { url, token } = JSON.parse(readFileSync(join(site.home, 'nats/access.json'), 'utf8'));
  const nats = await connect({ servers: url, token });
  const { streams } = await nats.jetstreamManager();
  const name = `AEGIS_${kind}_${id}`;
  const found = [];
  for (let seq = (await streams.info(name)).state.last_seq; seq > 0; seq--)
    found.push((await streams.getMessage(name, { seq })).data);
  await nats.close();
  return found;
}

const cutEvery = (bytes: number) => {
  let next = wire.carried.down + bytes;
  let cuts = 0;
  wire.judge = (way, piece) => {
    if (way === 'up' || cuts === 3 || wire.carried.down + piece.length < next) return 'pass';
    next += bytes;
    cuts++;
    return 'cut';
  };
  return () => cuts;
};

test('a mirror keeps long messages and packs as they are stored, and takes no blob that no record names', async () => {
  const mirror = await Peer.start('mirror');
  const cuts = cutEvery(400_000);
  await mirror.try(`aegis peer add ${await origin.invite('--mirror')} --mirror`);
  await expect.poll(async () => (await mirror.try('aegis peer sync -p p')).status, { timeout: 60_000 }).toBe(0);
  expect(cuts()).toBeGreaterThan(1);
  const [ours, theirs] = await Promise.all([mirror, origin].map((site) => site.json('aegis audit verify -p p')));
  expect([ours.root, ours.blobs]).toEqual([theirs.root, theirs.blobs - 1]);
  for (const kind of ['LOG', 'PACKS']) {
    const stored = new Set((await messagesOf(origin, kind)).map((each) => sha256(each)));
    const long = (await messagesOf(mirror, kind)).filter((each) => each.length > 20_000 && stored.has(sha256(each)));
    expect(long.length, kind).toBeGreaterThan(2);
  }
  const blobs = (await messagesOf(mirror, 'PACKS')).flatMap(listPack).map(({ hash }) => hash);
  expect(blobs).not.toContain(sha256(STRAY));
  expect(new Set(blobs).size).toBe(blobs.length);
});

test('a peer integrates each change set once', async () => {
  const peer = await Peer.start('peer');
  const cuts = cutEvery(300_000);
  const adding = peer.try(`aegis peer add ${await origin.invite()} --trust`);
  // It is never shown as up to date before it has everything.
  const isUpToDate = async () => (await peer.try('aegis peer list --json')).stdout.includes('up to date');
  await expect.poll(isUpToDate, { timeout: 60_000, interval: 1 }).toBe(true);
  expect((await peer.project()).branch.delta).toBe(1200);
  await adding;
  await expect.poll(async () => (await peer.try('aegis peer sync -p p')).status, { timeout: 60_000 }).toBe(0);
  expect(cuts()).toBeGreaterThan(1);
  const [ours, theirs] = await Promise.all([peer, origin].map((site) => site.project()));
  expect([ours.branch.tree, ours.branch.delta]).toEqual([theirs.branch.tree, 1200]);
  await peer.sh('aegis audit verify -p p');
});
