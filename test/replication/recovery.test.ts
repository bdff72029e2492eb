import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { flipMiddleBit, streamDirectory } from '../storage/disk.js';
import { EVENTUALLY, Peer, pair } from './sites.js';

const types = async (site: Peer) => await site.sh('aegis audit verify -p p; aegis audit log -p p --json');

test.each(['the inviter', 'the site that dials'])(
  'when %s is restored, both say so until the other accepts it',
  async (which) => {
    const sites = await pair();
    const [a, b] = which === 'the inviter' ? sites : sites.toReversed();
    await a.sh('aegis site backup saved');
    await a.commit({ x: 'x\n' });
    await b.sh('aegis peer sync -p p');
    await a.sh('aegis site restore saved');
    await a.commit({ y: 'y\n' });
    for (const site of [b, a]) {
      const { status, stdout } = await site.try('aegis peer sync -p p');
      expect(status).toBe(1);
      expect(stdout).toMatch(/restored.*no longer extends the checkpoint.*aegis peer accept/s);
    }
    expect([await a.files(), await b.files()]).toEqual([{ y: 'y\n' }, { x: 'x\n' }]);
    await b.sh('aegis peer accept -p p; aegis peer sync -p p');
    for (const site of [a, b]) {
      await site.sh('aeintegratq p');
      expect(await site.files()).toEqual({ x: 'x\n', y: 'y\n' });
    }
    expect(await types(a)).toContain('LogRestored');
    expect(await types(b)).toContain('RestoreAccepted');
  },
);

test('a mirror is read-only, repairs its origin, and takes its place', async () => {
  const [origin, mirror] = await Promise.all([Peer.start('origin'), Peer.start('mirror')]);
  await origin.create();
  await mirror.follow(origin, '--mirror');
  await origin.commit({ one: '1\n' }, { localOnly: true });
  await expect.poll(() => mirror.files(), EVENTUALLY).toEqual({ one: '1\n' });
  await expect(mirror.commit({ two: '2\n' })).rejects.toThrow('is read-only');
  await mirror.sh('aegis peer sync -p p; aegis audit verify -p p; aegis site backup saved');

  const { id } = await origin.project();
  await origin.sh(`aegis site stop; rm -r site/nats/jetstream/*/streams/AEGIS_LOG_${id}; aegis site start`);
  await expect(origin.commit({ two: '2\n' })).rejects.toThrow('the log is damaged');
  await origin.sh(`aegis site restore ${mirror.root}/saved -p p`);
  await origin.commit({ two: '2\n' });
  await mirror.sh('aegis peer sync -p p');

  await origin.sh('aegis site stop');
  await mirror.sh('aegis peer promote -p p');
  await mirror.commit({ three: '3\n' });
  await mirror.sh('aegis site rebuild');
  expect(await mirror.files()).toEqual({ one: '1\n', two: '2\n', three: '3\n' });
  expect(await types(mirror)).toContain('MirrorPromoted');
});

test('a mirror says that it lacks contents which its origin has lost, and fetches them after a repair', async () => {
  const [origin, mirror] = await Promise.all([Peer.start('origin'), Peer.start('mirror')]);
  await origin.create();
  const text = randomBytes(50_000).toString('hex');
  await origin.commit({ large: text });
  const { id } = await origin.project();
  await origin.sh('aegis site backup saved; aegis site stop');
  flipMiddleBit(streamDirectory(origin.home, 'PACKS', id));
  await origin.sh('aegis site start; aegis site rebuild');

  await mirror.follow(origin, '--mirror');
  expect((await mirror.try('aegis peer sync -p p')).status).toBe(1);
  await mirror.sh('aegis site stop; aegis site start');
  const lacking = { state: 'failing', problem: expect.stringContaining('that the origin never erased') };
  await expect.poll(() => mirror.peers(), EVENTUALLY).toMatchObject([lacking]);

  await origin.sh('aegis site restore saved -p p');
  await mirror.sh('aegis peer sync -p p; aegis audit verify -p p');
  expect(await mirror.files()).toEqual({ large: text });
});

test('a backup restores into an empty home, and a damaged one changes nothing', async () => {
  const old = await Peer.start('old');
  const fresh = new Peer();
  await old.create();
  await old.commit({ one: '1\n' });
  const { key } = await old.json('aegis site status');
  await old.sh('aegis site backup saved; head -c -200 saved > cut');
  expect(await old.refused('aegis site restore cut')).toContain('damaged or cut short');
  expect(await old.files()).toEqual({ one: '1\n' });
  await old.sh('aegis site stop');
  await fresh.sh(`aegis site restore ${old.root}/saved`);
  expect(await fresh.json('aegis site status')).toMatchObject({ key, name: 'old' });
  expect(await fresh.files()).toEqual({ one: '1\n' });
});

test('a peer is told of an erasure, and a new one gets the change set without the contents', async () => {
  const [a, b] = await pair();
  const [{ blob }] = (await a.commit({ leak: 'password\n' })).files;
  await a.commit({ leak: 'gone\n' });
  await b.sh('aegis peer sync -p p');
  await a.sh(`aegis erase ${blob} -p p --reason leaked`);
  expect(await b.sh('aegis peer sync -p p')).toContain(
    `a has erased the contents ${blob}, which this site still holds`,
  );
  const c = await Peer.start('c');
  await c.follow(a);
  await c.sh('aegis peer sync -p p; aegis audit verify -p p');
  expect([await c.files(), await (await c.project()).sizes([blob])]).toEqual([{ leak: 'gone\n' }, [null]]);
});
