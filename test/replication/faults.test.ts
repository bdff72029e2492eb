import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { MAX_MESSAGE_BYTES } from '../../protocols/replication/messages.js';
import { EVENTUALLY, Peer } from './sites.js';
import { Wire } from './wire.js';

const MB = 1024 * 1024;

/** The second site dials the first, through the wire. */
async function wired(env = {}) {
  const wire = await new Wire().open();
  onTestFinished(() => wire.close());
  const [far, near] = await Promise.all([Peer.start('far', wire.options, env), Peer.start('near', '', env)]);
  await far.create();
  await near.follow(far);
  await near.sh('aegis peer sync -p p');
  return { wire, far, near };
}

test('a site that is killed during a transfer catches up by itself', async () => {
  const { wire, far, near } = await wired();
  const { pid, natsPid } = await near.json('aegis site status');
  const killed = new Promise<void>((resolve) => {
    wire.judge = () => {
      if (wire.carried.down < 5 * MB) return 'pass';
      wire.judge = () => 'pass';
      for (const each of [pid, natsPid]) process.kill(each, 'SIGKILL');
      resolve();
      return 'cut';
    };
  });
  await far.commit({ large: randomBytes(10 * MB) });
  await killed;
  await near.sh('aegis site start');
  await expect.poll(() => near.tree(), EVENTUALLY).toBe(await far.tree());
  await near.sh('aegis peer sync -p p; aegis audit verify -p p');
});

// A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
test.skipIf(spawnSync('prlimit', ['--version']).error)('a site whose disk was full catches up by itself', async () => {
  const { far, near } = await wired();
  const { pid, natsPid } = await near.json('aegis site status');
  const limit = (bytes) =>
    [pid, natsPid].map((each) => execFileSync('prlimit', [`--pid=${each}`, `--fsize=${bytes}:`]));
  limit(MB);
  await far.commit({ large: randomBytes(3 * MB) });
  await expect.poll(async () => (await near.peers())[0].state, EVENTUALLY).toBe('failing');
  limit('unlimited');
  await expect.poll(() => near.tree(), EVENTUALLY).toBe(await far.tree());
  await near.sh('aegis peer sync -p p; aegis site stop; aegis site rebuild; aegis audit verify -p p');
});

test('a silent link is given up and delays no other, and a slow one is not cut', async () => {
  const { wire, far, near } = await wired({ AEGIS_PEER_IDLE_MS: '2000' });
  const third = await Peer.start('third');
  await third.follow(near);
  await third.sh(`aegis peer trust ${(await far.json('aegis site status')).key} -p p`);
  wire.judge = (way) => (way === 'down' ? 'half' : 'pass');
  const { status, stdout } = await near.try('aegis peer sync -p p');
  expect(status).toBe(1);
  expect(stdout).toMatch(/far .*unreachable, silent since \d{4}-.*it was silent for 2 s/s);
  await near.commit({ one: '1\n' });
  await expect.poll(() => third.files(), EVENTUALLY).toEqual({ one: '1\n' });

  wire.judge = () => 'pass';
  await expect.poll(() => far.files(), EVENTUALLY).toEqual({ one: '1\n' });
  await near.sh('aegis peer pause -p p');
  await far.commit({ slow: randomBytes(140_000) });
  wire.judge = () => 'trickle';
  await near.sh('aegis peer resume -p p; aegis peer sync -p p');
  expect(await near.tree()).toBe(await far.tree());
});

test('a backlog over the request limit is delivered by the site that dials, and a cut does not restart it', async () => {
  const { wire, far, near } = await wired();
  wire.judge = () => 'cut';
  wire.cutAll();
  const size = MAX_MESSAGE_BYTES + 2 * MB;
  for (let index = 0; index < 300; index++)
    await near.commit({ [`f${index % 20}`]: index === 150 ? randomBytes(size) : `${index}\n` });
  expect((await near.peers())[0]).toMatchObject({ state: 'unreachable', lag: { send: 300 } });
  wire.judge = () => {
    if (wire.carried.up < size / 2) return 'pass';
    wire.judge = () => 'pass';
    return 'cut';
  };
  await near.try('aegis peer sync -p p');
  await expect.poll(() => far.tree(), EVENTUALLY).toBe(await near.tree());
  expect(wire.largestRequest).toBeGreaterThan(MB);
  expect(wire.largestRequest).toBeLessThan(MAX_MESSAGE_BYTES);
  expect(wire.carried.up).toBeLessThan(size * 1.25);
});
