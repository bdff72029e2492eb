// The first release and today's programs side by side, as while the machines of a team are upgraded one by one.
import { expect, test } from 'vitest';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { bin } from '../support/site.js';
import { DrivenSite } from './site.js';

/** The limit only catches a hang. */
const EVENTUALLY = { timeout: 60_000, interval: 250 };

async function startSite(name: string, programs: string) {
  const site = new DrivenSite(programs);
  site.env.AEGIS_PROJECT = 'p';
  return site.start(`--name ${name}`);
}

async function startOrigin(programs: string) {
  const site = await startSite('origin', programs);
  await site.sh(`mkdir p; cd p; echo 'build_command = "true";' >aegis.conf; aegis init p`);
  return site;
}

const invite = async (site, options: string) => (await site.sh(`aegis site invite ${options}`)).trim();

const land = (site, file: string) =>
  site.sh(`cd p; aegis start "Write ${file}"; echo text >${file}; aefinish --no-new-test "Only data"`);

async function pathsAt(site) {
  const [{ id }] = await site.owner.post('/v1/site/projects');
  const { query } = site.reader(id);
  const [{ root }] = await query('branches');
  return (await query('files', { root })).map(({ path }) => path);
}

async function upgrade(site) {
  await site.stop();
  site.use(bin);
  await site.start();
}

describeWithRelease('the first release beside this one', () => {
  test.each([
    ['an old peer dials a new one', bin, releaseBin],
    ['a new peer dials an old one', releaseBin, bin],
  ])('%s, and changes go both ways', async (_, originPrograms, peerPrograms) => {
    const [origin, peer] = await Promise.all([startOrigin(originPrograms), startSite('peer', peerPrograms)]);
    await peer.sh(`aegis peer add ${await invite(origin, '--peer --trust')} --trust; aegis peer sync`);
    await peer.sh('aegis checkout p');
    await land(origin, 'from-origin');
    await peer.sh('aegis peer sync');
    await land(peer, 'from-peer');
    for (const site of [origin, peer]) {
      await expect.poll(() => pathsAt(site), EVENTUALLY).toEqual(['aegis.conf', 'from-origin', 'from-peer']);
      await site.sh('aegis audit verify');
    }
  });

  test('an old peer of a site that started from a baseline is told to upgrade, and then catches up', async () => {
    const [origin, vendor, peer] = await Promise.all([
      startOrigin(bin),
      startSite('vendor', bin),
      startSite('peer', releaseBin),
    ]);
    await origin.sh(
      `cd p; aegis start Edit; echo >>aegis.conf; aefinish --no-new-test "Only data"; aedist -send -bl -o ../b.ae`,
    );
    await vendor.sh(`mkdir p; cd p; aegis init p --from ${origin.root}/b.ae`);
    await peer.sh(`aegis peer add ${await invite(vendor, '--peer --trust')} --trust`);
    const told = async () => Object.values(await peer.try('aegis peer sync; aegis peer list')).join('\n');
    await expect.poll(told, EVENTUALLY).toContain('Install a newer aegis at the peer');
    await upgrade(peer);
    await expect.poll(() => pathsAt(peer), EVENTUALLY).toEqual(['aegis.conf']);
  });

  test('an old mirror of an upgraded origin is told to upgrade, serves what it has, and then catches up', async () => {
    const [origin, mirror] = await Promise.all([startOrigin(releaseBin), startSite('mirror', releaseBin)]);
    await mirror.sh(`aegis peer add ${await invite(origin, '--peer')} --mirror; aegis peer sync`);
    await upgrade(origin);
    await land(origin, 'later');

    const told = async () => Object.values(await mirror.try('aegis peer sync; aegis peer list')).join('\n');
    await expect.poll(told, EVENTUALLY).toContain('Install a newer aegis at the mirror');
    expect(await pathsAt(mirror)).toEqual(['aegis.conf']);
    await mirror.sh('aegis audit verify');

    await upgrade(mirror);
    await expect.poll(() => pathsAt(mirror), EVENTUALLY).toEqual(['aegis.conf', 'later']);
    await mirror.sh('aegis audit verify');
  });

  test('a new mirror follows an old origin', async () => {
    const [origin, mirror] = await Promise.all([startOrigin(releaseBin), startSite('mirror', bin)]);
    await mirror.sh(`aegis peer add ${await invite(origin, '--peer')} --mirror; aegis peer sync`);
    await land(origin, 'later');
    await expect.poll(() => pathsAt(mirror), EVENTUALLY).toEqual(['aegis.conf', 'later']);
    const { root } = await origin.json('aegis audit verify');
    expect(await mirror.json('aegis audit verify')).toMatchObject({ root, rulesVersion: 1, excused: [] });
  });

  test('an old client takes a change through at a new site', async () => {
    const site = await startOrigin(bin);
    const client = new DrivenSite(releaseBin);
    Object.assign(client.env, { AEGIS_USER: 'bo', AEGIS_PROJECT: 'p' });
    await client.sh(`aegis login ${await invite(site, '--user bo')}`);
    await site.sh('aegis new-developer bo; aegis new-integrator bo');
    client.env.AEGIS_SERVER = (await client.json('aegis login'))[0].url;

    await client.sh(`aegis checkout p; cd p; aegis start "Write a file"; echo text >by-bo
      aefinish --no-new-test "Only data" --stop-at-review`);
    await site.sh('aegis review-pass -c 11');
    await client.sh('aeintegratq -p p');
    expect(await pathsAt(site)).toEqual(['aegis.conf', 'by-bo']);
    expect(await site.json('aegis audit verify')).toMatchObject({ excused: [] });
  });

  test('a new client is told to upgrade an old site, and works offline from what the old client kept', async () => {
    const site = await startOrigin(releaseBin);
    await site.sh('aegis new-developer bo');
    const client = new DrivenSite(releaseBin);
    client.env.AEGIS_USER = undefined;
    await client.sh(`aegis login ${await invite(site, '--user bo')}`);
    client.env.AEGIS_SERVER = (await client.json('aegis login'))[0].url;
    await client.sh('aegis checkout -p p work; cd work; aegis start Away; echo one >note; aegis save; aegis status');
    client.use(bin);
    expect(await client.refused('cd work; aegis status')).toContain('the site runs an older version');

    await site.stop();
    const status = await client.json('cd work; { echo two >>note; aegis save; aegis build; } >&2; aegis status');
    expect(status).toMatchObject({ offline: true, needs: [{ code: 'no-test' }] });
  });

  test('old programs call a new bundle or backup newer, and not damaged or forged', async () => {
    const site = await startOrigin(bin);
    const old = new DrivenSite(releaseBin);
    old.env.FROM = site.root;
    await site.sh('aegis audit bundle -o bundle; aegis site backup backup');
    for (const command of ['aegis audit verify --bundle $FROM/bundle', 'aegis site restore $FROM/backup']) {
      const said = await old.refused(command);
      expect(said).toMatch(/newer than this program knows/);
      expect(said).not.toMatch(/damaged|forged|altered|signature/);
    }
  });
});
