// The people of a lost site get new accounts at the mirror that takes its place, and are still the same people.
import { expect, test } from 'vitest';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { bin, TestSite } from '../support/site.js';

function siteOf(programs: string) {
  const site = new TestSite();
  Object.assign(site.env, { PATH: `${programs}:${process.env.PATH}`, AEGIS_PROJECT: 'p' });
  return site;
}

/** Change 11 is ann's and 12 is bo's, and both wait for review. Change 13, by ann, has bo's review. */
async function promotedMirror(programs: string, mirrorOption: string) {
  const origin = siteOf(programs);
  const mirror = siteOf(programs);
  const develop = (user: string, file: string) =>
    origin.sh(`aegis checkout ${file}; cd ${file}; aegis start x; echo x >${file}; aefinish --no-new-test x`, { user });
  await origin.sh(`aegis site start; mkdir p; cd p; echo 'build_command = "true";' >aegis.conf; aegis init p
    aegis new-developer bo cy; aegis new-reviewer bo
    aegis project-attributes developer_may_review=false reviewer_may_integrate=false`);
  await develop('ann', 'a');
  await develop('bo', 'b');
  await develop('ann', 'c');
  await origin.sh('aegis review-pass -c 13', { user: 'bo' });
  const invitation = (await origin.sh(`aegis site invite --peer ${mirrorOption}`)).trim();
  await mirror.sh(`aegis site start; aegis peer add ${invitation} --mirror; aegis peer sync`);
  await origin.sh('aegis site stop');
  return { mirror, said: await mirror.sh('aegis peer promote 2>&1') };
}

async function expectSamePeople(mirror: TestSite) {
  expect(await mirror.sh('aegis list reviewers --terse; aegis list developers --terse')).toBe('ann\nbo\nann\n');
  expect(await mirror.refused('aegis review-pass -c 11')).toContain('You developed it');
  expect(await mirror.refused('aegis review-pass -c 12', { user: 'bo' })).toContain('You developed it');
  expect(await mirror.refused('aegis integrate-begin -c 13', { user: 'bo' })).toContain('You reviewed it');
  const inbox = await mirror.json('aegis inbox', { user: 'bo' });
  expect(inbox.map(({ change, task }) => [change, task])).toEqual([[11, 'review']]);
  await mirror.sh('aegis review-pass -c 12; AEGIS_USER=bo aegis review-pass -c 11; aegis audit verify');
}

const WELCOME = 'aegis new-reviewer bo; aegis new-integrator bo';

test('after a promotion the old staff is gone, and nobody approves their own work', async () => {
  const { mirror, said } = await promotedMirror(bin, '--mirror');
  expect(said).toContain('its developers were: ann bo cy');
  await mirror.sh(WELCOME);
  await expectSamePeople(mirror);
});

describeWithRelease('a mirror that the first release promoted', () => {
  test('is put right by the upgrade', async () => {
    const { mirror } = await promotedMirror(releaseBin, '');
    await mirror.sh(`${WELCOME}; aegis site stop`);
    mirror.env.PATH = `${bin}:${process.env.PATH}`;
    await expectSamePeople(mirror);
  });
});
