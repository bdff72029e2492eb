// An invitation grants what it says, once, and only while its maker could still make it.
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';

let site: Peer;

beforeAll(async () => {
  site = await Peer.start('berlin');
  await site.create();
  await site.commit({ secret: 'stays here\n' }, { localOnly: true });
});

const word = async (at: Peer, options: string) => (await at.sh(`aegis site invite ${options}`)).trim();
const linkNames = async () => (await site.json('aegis peer list -p p')).map(({ name }) => name);

async function administrator(name: string) {
  const user = await site.remoteUser(name);
  await site.grant(name, 'administrator');
  return user;
}

test('only an invitation that says so admits a mirror, and a refusal does not use it up', async () => {
  const other = await Peer.start('other');
  const forPeer = await word(site, '--peer -p p');
  expect(await other.refused(`aegis peer add ${forPeer} --mirror`)).toContain('site invite --peer -p p --mirror');
  expect(await other.json('aegis list projects')).toEqual([]);
  await other.sh(`aegis peer add ${forPeer}; aegis peer sync -p p`);
  expect(await other.sh('aegis audit log -p p --json; aegis list changes -p p')).not.toContain('secret');

  await other.sh(
    `aegis peer add ${await word(site, '--peer -p p --mirror')} --mirror -p copy; aegis peer sync -p copy`,
  );
  expect(await other.files('copy')).toEqual({ secret: 'stays here\n' });
});

test('open invitations are listed to those whom they concern, without their secrets, and can be withdrawn', async () => {
  const bo = await site.remoteUser('bo');
  const machine = new Peer();
  const forCy = await site.json('aegis site invite --user cy');
  const forPeer = await site.json('aegis site invite --peer -p p --trust');
  const own = await bo.json('aegis site invite --user bo');
  expect(await site.json('aegis site invitations')).toMatchObject([
    { id: forCy.id, kind: 'user', user: 'cy', by: 'ann' },
    { id: forPeer.id, kind: 'peer', project: 'p', trust: true },
    { id: own.id, user: 'bo', by: 'bo' },
  ]);
  expect(await site.sh('aegis site invitations; aegis site invitations --json')).not.toContain('aegis1_');
  expect(await bo.json('aegis site invitations')).toMatchObject([{ id: own.id }]);
  expect(await bo.refused(`aegis site invitations --withdraw ${forCy.id}`)).toContain('no such open invitation');

  await site.sh(`aegis site invitations --withdraw ${forCy.id.slice(0, 12)}`);
  await site.sh(`aegis site invitations --withdraw ${forPeer.invitation}`);
  await bo.sh(`aegis site invitations --withdraw ${own.id}`);
  await site.sh('aegis site rebuild');
  expect(await site.json('aegis site invitations')).toEqual([]);
  expect(await machine.refused(`aegis login ${forCy.invitation}`)).toContain('has been withdrawn');
  expect(await machine.refused(`aegis peer add ${forPeer.invitation}`)).toContain('has been withdrawn');
});

test.each([
  ['di', 'aegis key revoke --user di'],
  ['ed', 'aegis key revoke KEY'],
  ['flo', 'aegis remove-user flo'],
])('an invitation that %s made for themselves is dead after: %s', async (name, shutOut) => {
  const user = await site.remoteUser(name);
  const spare = await word(user, `--user ${name}`);
  const [{ key }] = await user.json('aegis key list');
  await site.sh(shutOut.replace('KEY', key));
  expect(await new Peer().refused(`aegis login ${spare}`)).toContain('the invitation ended');
});

test("revoking a person's keys also ends the invitation that the owner had sent them", async () => {
  await site.remoteUser('gus');
  const sent = await word(site, '--user gus');
  await site.sh('aegis key revoke --user gus');
  expect(await new Peer().refused(`aegis login ${sent}`)).toContain('the invitation ended');
  await new Peer().sh(`aegis login ${await word(site, '--user gus')}`);
});

test("an administrator's invitation to a trusted peer dies with their role, even if they get it back", async () => {
  const hal = await administrator('hal');
  const theirs = await Peer.start('theirs');
  const prepared = await word(hal, '--peer -p p --trust');
  await site.sh('aegis remove-administrator hal -p p');
  expect(await theirs.refused(`aegis peer add ${prepared}`)).toContain('ceased to be an administrator');
  await site.grant('hal', 'administrator');
  expect(await theirs.refused(`aegis peer add ${prepared}`)).toContain('ceased to be an administrator');
  expect(await linkNames()).not.toContain('theirs');

  await theirs.sh(`aegis peer add ${await word(hal, '--peer -p p --trust')}`);
  expect(await site.json('aegis peer list -p p')).toContainEqual(
    expect.objectContaining({ name: 'theirs', trusted: true }),
  );
});

test('of two machines that use one invitation at once, one gets in', async () => {
  const invitation = await word(site, '--user ivy');
  const tries = await Promise.all([new Peer(), new Peer()].map((machine) => machine.try(`aegis login ${invitation}`)));
  expect(tries.map(({ status }) => status).sort()).toEqual([0, 1]);
  expect((await site.json('aegis key list --all')).filter(({ user }) => user === 'ivy')).toHaveLength(1);
});
