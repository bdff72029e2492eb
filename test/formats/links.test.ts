// Sites that a release had linked go on exchanging, and its webhooks go on posting.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import type { TestSite } from '../support/site.js';
import { Fixture, versionsWith } from './fixture.js';
import { baselineFile, eventsAt, expectHistoryHolds, finishIntegration, IN_TALLY } from './team.js';

async function filesAt(site: TestSite) {
  const files = await site.json('aegis list project_files');
  return Object.fromEntries(files.map(({ path, blob }) => [path, blob]));
}

describe.each(versionsWith('team'))('links of format %s', (version) => {
  let fixture: Fixture;
  let site: TestSite;

  beforeAll(async () => {
    fixture = new Fixture('team', { version });
    site = fixture.unpack('site', IN_TALLY);
  });

  test('the webhook makes the post that it owed and then new ones, signed with its stored secret', async () => {
    const posts: { headers: IncomingHttpHeaders; body: string }[] = [];
    const receiver = createServer(async (request, response) => {
      posts.push({ headers: request.headers, body: await text(request) });
      response.end();
    });
    onTestFinished(() => void receiver.close().closeAllConnections());
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    fixture.forward('webhook', receiver.address().port);

    await finishIntegration(site);
    await expect.poll(() => posts.length, { timeout: 60_000 }).toBe(2);
    const subjects = posts.map(({ body }) => JSON.parse(body).events[0].subject);
    expect(subjects).toEqual(['tally.C30', 'tally.C45']);

    const key = Buffer.from(fixture.text('webhook-secret').trim().slice('whsec_'.length), 'base64');
    for (const { headers, body } of posts) {
      const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
      expect(headers['webhook-signature']).toBe(`v1,${createHmac('sha256', key).update(signed).digest('base64')}`);
    }
  });

  test('the site and its peer exchange what each had done alone', async () => {
    const peer = fixture.unpack('peer', IN_TALLY);
    await site.sh('aegis site start');
    await peer.sh('aegis peer sync');
    await site.sh('aeintegratq tally', { user: 'integrator' });
    await peer.sh('aeintegratq tally', { user: 'integrator' });
    await peer.sh('aegis peer sync');

    expect(await baselineFile(site, 'unsent')).toBe('The file unsent.\n');
    expect(await baselineFile(peer, 'latest')).toBe('The file latest.\n');
    expect(await filesAt(peer)).toEqual(await filesAt(site));
    expect(await peer.json('aegis peer list')).toMatchObject([{ name: 'site', trusted: true, state: 'up to date' }]);
    expect(await peer.sh('aegis audit verify')).toContain('history holds');
    await peer.sh('aegis site stop');
  });

  test('the mirror catches up, through old records and new', async () => {
    const mirror = fixture.unpack('mirror', IN_TALLY);
    await mirror.sh('aegis peer sync');
    expect(await eventsAt(mirror)).toEqual(await eventsAt(site));
    expect(await filesAt(mirror)).toEqual(await filesAt(site));
    await expectHistoryHolds(mirror);
  });

  test('the site that is reached by files gets only what it lacks', async () => {
    const offline = fixture.unpack('offline', IN_TALLY);
    await site.sh('aegis peer export offline -o $FIXTURE/next.news');
    await site.sh('aegis peer export offline --all -o $FIXTURE/all.news');
    expect(fixture.text('next.news').length).toBeLessThan(fixture.text('all.news').length);
    await offline.sh('aegis peer import $FIXTURE/next.news');
    expect(await baselineFile(offline, 'latest')).toBe('The file latest.\n');
    expect(await baselineFile(offline, 'being_integrated')).toBe('The file being_integrated.\n');
  });
});

describe.each(versionsWith('recovery'))('recovered sites of format %s', (version) => {
  const LAND = `cd tally
    aegis start 'Go on'
    echo 'After the upgrade.' >upgraded
    aefinish --no-new-test 'Only data'`;
  let fixture: Fixture;

  beforeAll(() => {
    fixture = new Fixture('recovery', { version });
  });

  async function unpackChecked(machine: string) {
    const site = fixture.unpack(machine, IN_TALLY);
    expect(await site.json('aegis list changes')).toMatchObject(fixture.json(`${machine}.changes.json`));
    return site;
  }

  test('a restored site goes on with the peer that accepted the restore', async () => {
    const site = await unpackChecked('site');
    const peer = await unpackChecked('peer');
    await site.sh(LAND);
    await peer.sh('aegis peer sync');
    expect(Object.keys(await filesAt(peer))).toEqual(expect.arrayContaining(['after-backup', 'upgraded']));
    expect(await filesAt(peer)).toEqual(await filesAt(site));
    await expectHistoryHolds(site, 'site.checkpoint');
    await expectHistoryHolds(peer, 'peer.checkpoint');
  });

  test('a promoted mirror goes on under its own key', async () => {
    const promoted = await unpackChecked('promoted');
    // The lost origin's account is still a reviewer beside the new one, so the raise has ended self-review.
    await promoted.sh(`aegis project-attributes developer_may_review=true\n${LAND}`);
    await promoted.sh('aegis site rebuild');
    expect(await baselineFile(promoted, 'upgraded')).toBe('After the upgrade.\n');
    await expectHistoryHolds(promoted, 'promoted.checkpoint');
  });
});
