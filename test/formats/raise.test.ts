// A site of the first release is raised to today's rules when it is opened, and loses the doors that were open.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { RULES_VERSION } from '../../events/log/rules-version.js';
import { chance } from '../support/chance.js';
import type { TestSite } from '../support/site.js';
import { Fixture } from './fixture.js';
import { answersAt, eventsAt, expectHistoryHolds, IN_TALLY, jsonLines } from './team.js';

const raisesIn = async (site: TestSite, options = '') =>
  (await eventsAt(site, options)).filter(({ type }) => type === 'RulesRaised');

describe('a site that rests on loose defaults', () => {
  const fixture = new Fixture('unsafe', { rewindClock: true });
  const invitations = fixture.json('invitations.json');
  let site: TestSite;
  let notices: string;

  beforeAll(async () => {
    site = fixture.unpack('site');
    const asked = ['solo', 'branched'].map((name) => `aegis list changes -p ${name}`);
    notices = (await site.try(`aegis site start; ${asked.join(';')}`)).stderr;
  });

  test.each([
    ['solo', /review/],
    ['chosen', /completed/],
    ['alone', /completed/],
  ])('a change in the project "%s" gets as far as %s', async (name, state) => {
    await site.sh(`cd ${name}; aegis start More; echo more >>notes; aefinish --no-new-test x`);
    expect((await site.json(`aegis list changes -p ${name}`)).at(-1).state).toMatch(state);
    expect(await site.json(`aegis audit verify -p ${name}`)).toMatchObject({ rulesVersion: 2, excused: [] });
    expect(await raisesIn(site, `-p ${name}`)).toHaveLength(1);
  });

  test('the owner is told what the raise changed', () => {
    expect(notices).toContain('project "solo" has several reviewers, so developer_may_review is now false');
    expect(notices).toContain('removed is no longer developer of "branched.2"');
  });

  test('a role that was left on branches is gone, and one that was given there stays', async () => {
    expect(await fixture.unpackLogin('removed').refused('aegis list changes -p branched')).toContain('no ');
    expect(await fixture.unpackLogin('guest').sh('aegis list developers -p branched.2')).toContain('guest');
    await site.sh('aegis audit verify -p branched');
  });

  test('invitations whose maker was shut out are dead, and the others work', async () => {
    const other = fixture.blank();
    expect(await other.refused(`aegis login ${invitations.userByRevoked}`)).toContain('the invitation ended');
    expect(await other.refused(`aegis peer add ${invitations.trustedPeerByDeposed}`)).toContain('the invitation ended');
    expect(await other.refused(`aegis peer add ${invitations.peerByOwner} --mirror`)).toContain('is for a peer');
    await other.sh(`aegis peer add ${invitations.peerByOwner}; aegis peer sync -p invited`);
    await other.sh(`aegis login ${invitations.userByOwner}`);
  });
});

/** Kills the site and its NATS server after so long. Says whether it was ready by then. */
async function killWhileStarting(site: TestSite, afterMs: number) {
  const server = spawn('aegis', ['site', 'start', '--foreground'], { env: site.env, cwd: site.root, detached: true });
  const ended = once(server, 'exit');
  let said = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (said += text));
  await sleep(afterMs);
  process.kill(-server.pid, 'SIGKILL');
  await ended;
  return said.includes('is ready');
}

// This site has peers, so it opens and raises its project as it starts.
test.each([1, 2])('a raise that is killed at random moments loses nothing (seed %i)', async (seed) => {
  const fixture = new Fixture('team');
  const site = fixture.unpack('site', IN_TALLY);
  const pick = chance(seed);
  for (let afterMs = 200; !(await killWhileStarting(site, afterMs)); ) afterMs *= 1.05 + pick(20) / 100;

  expect(await answersAt(site, fixture)).toMatchObject(fixture.json('answers.json'));
  const stored = jsonLines(fixture.text('events.jsonl'));
  expect((await eventsAt(site)).slice(0, stored.length)).toMatchObject(stored);
  expect(await raisesIn(site)).toMatchObject([{ data: { rules: RULES_VERSION } }]);
  await expectHistoryHolds(site);
});

test('the owner is told of each branch that only inherited public_read', async () => {
  const site = new Fixture('team').unpack('site');
  const { stderr } = await site.try('aegis site start; aegis list projects');
  expect(stderr).toMatch(/project "tally\.\d+" is no longer public/);
  expect(stderr).not.toContain('project "tally" is no longer public');
});
