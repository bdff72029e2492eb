// One act shuts a person out, and nothing that they had prepared, granted or claimed lets them back in.
import { once } from 'node:events';
import { request } from 'node:http';
import { beforeAll, expect, test } from 'vitest';
import { makeToken } from '../../protocols/api/wire.js';
import { Peer } from '../replication/sites.js';

let site: Peer;
let status: { url: string; key: string };

beforeAll(async () => {
  site = await Peer.start('berlin');
  status = await site.json('aegis site status');
  await site.create();
  await site.sh('aegis new-branch 1 -p p');
});

const tokenOf = async (user: Peer) => makeToken((await user.connection()).endpoint.pair, status.key, Date.now());
const staffOf = (project: string) =>
  site.sh(`for role in administrators developers reviewers integrators; do aegis list $role -p ${project}; done`);

test('a removed administrator loses keys, roles on every branch, claims, links and trust', async () => {
  const bo = await site.remoteUser('bo');
  const theirs = await Peer.start('theirs');
  await site.grant('bo', 'administrator', 'developer', 'integrator');
  await site.sh('aegis new-branch 2 -p p; aegis new-reviewer bo -p p.1');
  await theirs.sh(`aegis peer add ${await bo.sh('aegis site invite --peer -p p --trust')}`);
  await theirs.sh('aegis peer sync -p p');
  await bo.sh('aegis new-project own -version -');
  const { project, view } = await site.develop({ claimed: 'x\n' });
  await project.act('pass', { type: 'PassReview', change: view.id, digest: view.digest });
  await (await bo.project()).act('begin', { type: 'BeginIntegrate', change: view.id });

  const said = await site.sh('aegis remove-user bo');
  expect(said).toContain('bo is removed: 1 key revoked');
  expect(said).toContain('own: they were its only administrator, so now you are');
  expect(said).toContain('the link that they made to theirs is paused');

  expect(await bo.refused('aegis list changes -p p')).toContain('your account removed');
  expect(await site.refused('aegis list changes -p p', { user: 'bo' })).toContain('removed');
  for (const name of ['p', 'p.1', 'p.2', 'own']) expect(await staffOf(name)).not.toMatch(/\bbo\b/);
  expect((await project.change(view.id)).state).toBe('awaiting_integration');
  expect((await site.try('aegis peer resume -p p')).stderr).toContain('the person who made it was removed');
  expect(await site.json('aegis peer list -p p')).toMatchObject([{ state: 'paused', trusted: false }]);

  await site.sh('aeintegratq p');
  await theirs.try('aegis peer sync -p p');
  expect(await theirs.files()).toEqual({});
  expect(await site.sh('aegis audit verify -p p; aegis audit log -p p --json')).toContain('AccountRemoved');
});

test('they get no role until the owner invites them again, and then have none of their old ones', async () => {
  const old = await site.remoteUser('cy');
  await site.grant('cy', 'developer');
  await site.sh('aegis remove-user cy; aegis remove-user cy; aegis site rebuild');
  expect(await site.refused('aegis new-reviewer cy -p p')).toContain('aegis site invite --user cy');
  const back = await site.remoteUser('cy');
  expect(await back.json('aegis list projects')).toEqual([]);
  expect(await old.refused('aegis list projects')).toContain('revoked');
});

test('only the owner removes, and neither themselves nor a name that nobody has', async () => {
  const di = await site.remoteUser('di');
  await site.grant('di', 'administrator');
  expect(await di.refused('aegis remove-user ann')).toContain("only the site's owner");
  expect(await site.refused('aegis remove-user ann')).toContain('cannot remove yourself');
  expect(await site.refused('aegis remove-user typo')).toContain('there is no user "typo"');
});

test('a request that was begun before the removal, and finished after it, is refused', async () => {
  const ed = await site.remoteUser('ed');
  const body = JSON.stringify({ name: 'ed' });
  const headers = { authorization: `Bearer ${await tokenOf(ed)}`, 'content-length': body.length };
  const held = request(`${status.url}/v1/site/inviteUser`, { method: 'POST', headers });
  held.write(body.slice(0, 1));
  await site.sh('aegis remove-user ed');
  const [response] = await once(held.end(body.slice(1)), 'response');
  expect(response.resume().statusCode).toBe(401);
});

test('a stream of events that was open ends, and carries nothing from after the removal', async () => {
  const flo = await site.remoteUser('flo');
  await site.grant('flo', 'developer');
  const headers = { authorization: `Bearer ${await tokenOf(flo)}` };
  const stream = await fetch(status.url + (await site.project()).route('events'), { headers });
  await site.sh('aegis remove-user flo');
  await site.develop({ later: 'x\n' });
  const text = await stream.text();
  expect(text).toContain('your account removed');
  expect(text).not.toContain('later');
});
