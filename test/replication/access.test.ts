import { randomBytes, randomUUID } from 'node:crypto';
import { request } from 'node:http';
import { connect } from 'nats';
import { beforeAll, expect, test } from 'vitest';
import { keyPairFromSeed } from '../../events/signing.js';
import { makeToken } from '../../protocols/api/wire.js';
import { readInvitation, writeInvitation } from '../../protocols/replication/invitation.js';
import { agentFor } from '../../services/client/agent.js';
import { Peer } from './sites.js';

let site: Peer;
let status: { url: string; key: string; natsUrl: string };

beforeAll(async () => {
  site = await Peer.start('berlin', '--tls');
  await site.create();
  status = await site.json('aegis site status');
});

async function passReview(user: Peer, { id, digest }) {
  await (await user.project()).act('pass', { type: 'PassReview', change: id, digest });
}

test('a person logs in over TLS at two sites, and sees what waits at both', async () => {
  expect(status.url).toMatch(/^https:/);
  const bo = await site.remoteUser('bo');
  const other = await Peer.start('tokyo');
  await expect(bo.project()).rejects.toThrow('there is no such project');
  await other.follow(site);
  await other.sh('aegis peer sync -p p');
  await bo.sh(`aegis login ${await other.sh('aegis site invite --user bo')}`);
  const made = [];
  for (const at of [site, other]) {
    await at.grant('bo', 'reviewer');
    made.push((await at.develop({ one: '1\n' })).view);
  }
  const waiting = async () => (await bo.json('aegis inbox')).map(({ site, task }) => `${site} ${task}`).sort();
  expect(await waiting()).toEqual(['berlin review', 'tokyo review']);
  await passReview(bo, made[0]);
  expect(await waiting()).toEqual(['tokyo review']);
  expect(await bo.refused('aegis key list', { user: 'ann' })).toContain('you are not logged in');
  expect(await bo.refused('aegis site invite --user ann')).toContain("only the site's owner may invite others");
});

test('an invitation is held to its key, and works once', async () => {
  const user = new Peer();
  const word = await site.sh('aegis site invite --user cy');
  const wrong = writeInvitation({ ...readInvitation(word, 'user'), key: keyPairFromSeed(randomBytes(32)).publicKey });
  expect(await user.refused(`aegis login ${wrong}`)).toContain("does not hold the site's key");
  await user.sh(`aegis login ${word}`);
  expect(await user.refused(`aegis login ${word}`)).toContain('has been used');
});

test('keys are added, rotated and revoked, in the project too, and history still holds', async () => {
  const laptop = await site.remoteUser('di');
  const desk = new Peer();
  await site.grant('di', 'reviewer');
  Object.assign(desk.env, { AEGIS_USER: 'di', AEGIS_SERVER: status.url });
  await desk.sh(`aegis login ${await laptop.sh('aegis site invite --user di')}`);
  await passReview(laptop, (await site.develop({ two: '2\n' })).view);
  await laptop.sh('aegis key rotate');
  expect((await laptop.json('aegis key list')).map(({ revoked }) => revoked)).toEqual([true, false, false]);
  await site.sh('aegis key revoke --user di');
  for (const machine of [laptop, desk]) expect(await machine.refused('aegis key list')).toContain('has been revoked');
  expect(await site.sh('aegis audit verify -p p; aegis audit log -p p --json')).toContain('KeyRevoked');
  await site.sh('unset AEGIS_USER; aegis key rotate; aegis key list');
});

function ask(method: string, url: string, pair, { headers = {}, agent = undefined } = {}) {
  const authorization = pair && { authorization: `Bearer ${makeToken(pair, status.key, Date.now())}` };
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method, agent, headers: { ...authorization, ...headers } }, (response) =>
      resolve(response.resume().statusCode),
    );
    outgoing.on('error', reject).end(method === 'GET' ? undefined : '{"commands":[],"blobs":[]}');
  });
}

test('calls that name a project hide it from outsiders, and keep its links to administrators', async () => {
  const { id: project } = await site.project();
  const user = await (await site.remoteUser('flo')).connection();
  const calls = [
    ['invitePeer', { project }],
    ['setPeer', { project, site: status.key, to: 'paused' }],
    ['peers', { project, sync: true }],
    ['resolution', { project, change: randomUUID(), undo: true }],
  ];
  for (const [name, args] of calls) await expect(user.call(name, args)).rejects.toThrow('there is no such project');
  await site.grant('flo', 'developer');
  for (const [name, args] of calls.slice(0, 2))
    await expect(user.call(name, args)).rejects.toThrow('not an administrator');
});

test('the embedded NATS server takes no one without its token', async () => {
  await expect(connect({ servers: status.natsUrl })).rejects.toThrow(/authorization/i);
});

test('sizes and rates are limited', async () => {
  const agent = agentFor({ url: status.url, pinned: true }, status.key);
  const stranger = keyPairFromSeed(randomBytes(32));
  const headers = { 'content-length': '5000', connection: 'close' };
  expect(await ask('POST', `${status.url}/peer/v1/join`, stranger, { agent, headers })).toBe(413);
  await expect
    .poll(() => ask('POST', `${status.url}/v1/site/me`, stranger, { agent }), { interval: 1, timeout: 60_000 })
    .toBe(429);
  agent.destroy();
});
