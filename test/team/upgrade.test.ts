// Two linked sites of the first release are upgraded one after the other, and become a team.
import { expect, test } from 'vitest';
import { DrivenSite } from '../history/site.js';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { bin } from '../support/site.js';
import { EVENTUALLY } from './team.js';

async function oldSite(name: string) {
  const site = new DrivenSite(releaseBin);
  site.env.AEGIS_PROJECT = 'p';
  return site.start(`--name ${name}`);
}

async function upgrade(site: DrivenSite) {
  await site.stop();
  site.use(bin);
  await site.start();
}

const write = (site: DrivenSite, file: string, options = '') =>
  site.sh(`cd p; aegis start "Write ${file}"; echo text >${file}; aefinish --no-new-test "Only data" ${options}`);

const changesAt = async (site: DrivenSite) =>
  (await site.json('aegis list changes')).map(({ name, state, brief }) => `${name} ${state} ${brief}`).sort();

describeWithRelease('two linked sites of the first release', () => {
  test('lose nothing on their way to being a team', async () => {
    const [pune, oslo] = await Promise.all([oldSite('pune'), oldSite('oslo')]);
    await pune.sh(`mkdir p; cd p; echo 'build_command = "true";' >aegis.conf; aegis init p`);
    await oslo.sh(
      `aegis peer add ${(await pune.sh('aegis site invite --peer --trust')).trim()} --trust; aegis peer sync; aegis checkout p`,
    );
    await write(pune, 'old');
    await pune.sh('aegis comment -c 11 "Said at pune"');
    await oslo.sh('aegis peer sync; aegis comment -c 11 "Said at oslo"');
    await upgrade(pune);
    await write(oslo, 'between');
    await write(oslo, 'open', '--stop-at-review');
    await oslo.sh('aegis peer sync; aegis comment -c 13 "Please look"');
    await upgrade(oslo);

    await oslo.sh(
      `aegis peer add ${(await pune.sh('aegis site invite --peer --team')).trim()} --team; aegis peer sync`,
    );
    await pune.sh('aegis team match ann@oslo ann@pune');
    for (const site of [pune, oslo]) {
      expect((await changesAt(site)).filter((line) => !line.startsWith('pune/10 '))).toEqual([
        'oslo/12 completed Write between',
        'oslo/13 being_reviewed Write open',
        'pune/11 completed Write old',
      ]);
      expect((await site.json('aegis comment -c pune/11')).map(({ text }) => text)).toEqual([
        'Said at pune',
        'Said at oslo',
      ]);
    }
    expect(await pune.sh('aegis comment -c oslo/13')).toContain('Please look');
    await pune.sh('aegis new-reviewer rev; AEGIS_USER=rev aegis review-pass -c oslo/13');
    await oslo.sh('aegis peer sync; aeintegratq p');
    await expect.poll(() => changesAt(pune), EVENTUALLY).toContain('oslo/13 completed Write open');
    for (const site of [pune, oslo]) await site.sh('aegis audit verify');
  });
});
