// One set of people and rules at three real sites. The tests share the sites, and run in order.
import { userInfo } from 'node:os';
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { EVENTUALLY, join, personAt, sync, threeCities } from './team.js';

let pune: Peer;
let oslo: Peer;
let lima: Peer;
let rita: Peer;

const teamAt = async (site: Peer) => {
  const { id, connection } = await site.project();
  return connection.call('team', { project: id });
};
const rolesAt = async (site: Peer) =>
  Object.fromEntries(
    (await teamAt(site)).people.map((each) => [each.accounts.join('='), each.removed ? 'removed' : each.roles.join()]),
  );
const reaches = async (site: Peer, name: string) =>
  (await teamAt(site)).sites.find((each) => each.name === name).reachable;

beforeAll(async () => {
  ({ pune, oslo, lima } = await threeCities());
});

test('every site has every account, and the owner of a site that joins is an integrator', async () => {
  for (const site of [pune, oslo, lima])
    expect(await rolesAt(site)).toEqual({
      'ann@lima': 'integrator',
      'ann@oslo': 'integrator',
      'ann@pune': 'administrator,developer,reviewer,integrator',
    });
  expect(await lima.tree()).toBe(await pune.tree());
  await expect.poll(() => reaches(lima, 'oslo'), EVENTUALLY).toBe(true);
});

test('a site is refused by name, before anything is made, if it has a taken name or leaves out --team', async () => {
  const twin = await Peer.start('Oslo');
  const invitation = await pune.invite('--team');
  expect(await twin.refused(`aegis peer add ${invitation}`)).toContain('the invitation is to join a team');
  expect(await twin.refused(`aegis peer add ${invitation} --team`)).toContain(
    'the team has a site called Oslo already',
  );
  expect(await twin.refused(`aegis peer add ${await pune.invite('')} --team`)).toContain('not to join a team');
  expect(await twin.json('aegis list projects')).toEqual([]);
  await twin.dispose();
});

test('one invitation gives a key that works at every site, and a role is given from any', async () => {
  rita = await oslo.remoteUser('rita');
  await sync(oslo);
  await pune.sh('aegis new-administrator rita -p p');
  await sync(oslo, lima);
  await rita.sh('aegis new-reviewer ann@lima -p p');
  for (const site of [oslo, pune]) expect((await rolesAt(site))['ann@lima']).toBe('reviewer,integrator');
  const atLima = { env: { AEGIS_SERVER: 'lima' } };
  await rita.sh('aegis project-attributes -p p threads_must_be_resolved=true description=ours', atLima);
  expect((await pune.project()).branch.settings.threadsMustBeResolved).toBe(true);
  expect([
    (await lima.project()).branch.details.description,
    (await pune.project()).branch.details.description,
  ]).toEqual(['ours', undefined]);
  expect(await rita.refused('aegis key list --all', atLima)).toContain("only the site's owner");
});

test('a hint names a person in full, and one who has logged in before those who have not', async () => {
  expect(await rita.refused('aegis new-reviewer rita -p p; aegis integrate-begin -p p -c pune/10')).toContain(
    'aegis new-integrator rita@oslo -p p',
  );
  await pune.sh(
    'aegis new-reviewer abe amy ava -p p; aegis remove-reviewer ann ann@lima rita -p p; aegis new-reviewer rita -p p',
  );
  const { view } = await pune.develop({ 'hint.txt': 'hint\n' });
  expect((await pune.json(`aegis status -p p -c ${view.name}`)).step.by[0]).toBe('rita');

  await sync(oslo, lima);
  await rita.sh('aegis login pune');
  const sitesListed = async (server: string) =>
    (await rita.json('aegis inbox', { env: { AEGIS_SERVER: server } })).map(({ site, name }) => `${site} ${name}`);
  expect(await sitesListed('lima')).toEqual([`lima ${view.name}`]);
  expect(await sitesListed('oslo')).toEqual([`oslo ${view.name}`]);

  await pune.sh(
    `aegis abandon -p p -c ${view.name}; aegis remove-reviewer abe amy ava rita -p p; aegis new-reviewer ann -p p`,
  );
  await sync(oslo, lima);
});

test("a directory is its site's, and a site's name is no invitation", async () => {
  const refusal = await rita.refused('aegis checkout -p p work; cd work; AEGIS_SERVER=pune aegis status');
  expect(refusal).toContain('this directory was checked out from oslo, and cannot be used with pune');
  expect(refusal).toContain('The edits in this directory are untouched');
  expect(await lima.refused('aegis login pune')).toContain('no login of yours knows a site called pune');
});

test('the same name at another site is another person, until an administrator says that it is not', async () => {
  expect((await lima.try('aegis site invite --user rita')).stderr).toContain('the team also has rita@oslo');
  expect(await lima.refused('aegis site invite --user rita@oslo')).toContain("another site's user");
  expect(await pune.refused('aegis new-reviewer nobody@lima -p p')).toContain('has not heard of a user nobody at lima');
  await lima.sh('aegis site invite --user kim@lima');
  await sync(lima);
  // Not even an administrator hands out another site's account without naming it in full.
  expect((await pune.try('aegis site invite --user kim')).stderr).toContain('the team also has kim@lima');
  expect((await pune.try('aegis site invite --user kim@lima')).stderr).toBe('');
  await sync(lima);
  expect(Object.keys(await rolesAt(lima)).filter((name) => name.startsWith('kim'))).toEqual(['kim@lima', 'kim@pune']);
  expect((await rolesAt(pune))['rita@lima']).toBe('');
  expect(await pune.refused('aegis new-developer rita -p p')).toContain('rita@lima or rita@oslo');
  await pune.sh('aegis team match rita@lima rita@oslo -p p; aegis new-developer rita -p p');
  await sync(lima, oslo);
  expect((await rolesAt(lima))['rita@lima=rita@oslo']).toBe('administrator,developer');
  await personAt(lima, 'rita').develop({ 'left.txt': 'by a leaver\n' });
});

test('with the steward out of reach, a role is refused, and a removal acts at once and then spreads', async () => {
  await sync(lima, oslo);
  await oslo.sh('aegis peer pause -p p');
  expect(await rita.refused('aegis new-reviewer rita -p p')).toContain('steward, pune, which is out of reach');
  await expect.poll(() => reaches(lima, 'oslo'), EVENTUALLY).toBe(false);
  const report = await oslo.sh('aegis remove-user rita');
  expect(report).toMatch(/change lima\/\d+ was submitted by them.*at lima, run aegis change-owner/);
  expect(report).toContain('Out of reach now: ');
  expect(await rita.refused('aegis list changes -p p')).toContain('revoked');
  // She can still act at a site that has not heard, but nothing that she prepares there lasts.
  const spare = (await rita.sh('aegis site invite --user rita', { env: { AEGIS_SERVER: 'lima' } })).trim();
  await oslo.sh('aegis peer resume -p p');
  await sync(oslo, lima);
  for (const site of [pune, oslo, lima]) expect((await rolesAt(site))['rita@lima=rita@oslo']).toBe('removed');
  expect(await rita.refused('aegis list changes -p p', { env: { AEGIS_SERVER: 'lima' } })).toContain('revoked');
  expect(await rita.refused(`aegis login ${spare}`)).toContain('shut out');
  expect(await lima.refused('aegis list changes -p p', { user: 'rita' })).toContain('removed');
  expect((await teamAt(lima)).orphans).toMatchObject([{ site: null, isSubmitted: true }]);
});

test('a readmission spreads too, with no roles and no old key', async () => {
  const again = await oslo.remoteUser('rita');
  await sync(oslo, lima);
  expect((await rolesAt(lima))['rita@lima=rita@oslo']).toBe('');
  await pune.sh('aegis new-reviewer rita -p p');
  await sync(lima);
  expect(await again.sh('aegis login lima; aegis list reviewers -p p', { env: { AEGIS_SERVER: '' } })).toContain(
    'rita',
  );
  expect(await rita.refused('aegis list changes -p p', { env: { AEGIS_SERVER: 'lima' } })).toContain('revoked');
});

test("only an administrator removes another site's owner, who can let themselves back", async () => {
  const own = { env: { AEGIS_USER: '' } };
  const { username } = userInfo();
  await lima.sh('aegis list projects', own);
  await sync(lima, oslo);
  expect(await oslo.refused(`aegis remove-user ${username}@lima`)).toContain('only an administrator may remove them');
  expect(await pune.sh(`aegis remove-user ${username}@lima`)).toContain('aegis team dismiss lima');
  await sync(lima);
  await lima.sh((await lima.refused('aegis list projects', own)).split('let yourself back: ')[1]);
  expect(await lima.refused('aegis list projects', own)).toContain('Run the command again');
  await lima.sh('aegis list projects', own);
});

test('a key that was revoked before a site heard of it is not promised a welcome there', async () => {
  await oslo.sh('aegis peer pause -p p');
  const brief = await oslo.remoteUser('brief');
  expect(await brief.refused('aegis login lima')).toContain(
    'Either it has not heard of it from oslo, or the key is no',
  );
  await oslo.sh('aegis remove-user brief; aegis peer resume -p p');
  await sync(oslo, lima);
  expect(await brief.refused('aegis login lima')).toContain('your account removed');
});

test('a steward that cannot be dialled is reached too, and a lost one is replaced', async () => {
  await pune.sh('aegis team hand-over lima -p p');
  await sync(lima, oslo);
  await pune.sh('aegis new-developer ann@oslo -p p');
  expect((await rolesAt(lima))['ann@oslo']).toBe('developer,integrator');
  expect(await oslo.refused('aegis team claim -p p')).toContain('the steward, lima, is in reach');
  await lima.dispose();
  await expect.poll(() => reaches(oslo, 'lima'), EVENTUALLY).toBe(false);
  await oslo.sh('aegis team claim -p p; aegis team dismiss lima -p p');
  await sync(oslo);
  expect((await teamAt(pune)).sites.map(({ name, isSteward, dismissed }) => [name, isSteward, dismissed])).toEqual([
    ['lima', false, true],
    ['oslo', true, false],
    ['pune', false, false],
  ]);
  expect((await pune.peers()).map(({ name }) => name)).toEqual(['oslo']);
  await join(oslo, pune);
  await sync(oslo);
  for (const site of [pune, oslo]) await site.sh('aegis audit verify -p p');
});
