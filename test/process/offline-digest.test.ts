// What a change is called while its site is out of reach is what the site calls it afterwards.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const laptop = new TestSite();

beforeAll(async () => {
  site.cwd = join(site.root, 'poem');
  site.write('poem.txt', 'one\n');
  await site.sh('aegis init; aegis new-developer bo');
  const { url } = await site.json('aegis site status');
  laptop.env.AEGIS_USER = undefined;
  await laptop.sh(`aegis login ${await site.sh('aegis site invite --user bo')}`);
  await laptop.sh(`AEGIS_SERVER=${url} aegis checkout -p poem work`);
  laptop.cwd = join(laptop.root, 'work');
});

async function expectAgreementAfter(edit: string) {
  await laptop.sh('aegis status');
  await site.sh('aegis site stop');
  const { offline, digest } = await laptop.json(`{ ${edit}; aegis save; } >&2; aegis status`);
  expect(offline).toBe(true);
  await site.sh('aegis site start');
  const online = await laptop.json('aegis status');
  expect(online.offline).toBeFalsy();
  expect(online.digest).toBe(digest);
}

test('with a waiver', async () => {
  await laptop.sh(`aegis start Waived; echo two >> poem.txt
    aefinish --no-new-test Words --stop-at-review; aegis develop-end-undo`);
  await expectAgreementAfter('echo three >> poem.txt');
});

test('when a first test cancels the exemptions, and when they come back', async () => {
  await laptop.sh('aegis start Exempt; echo two >> poem.txt; aegis save');
  await site.sh(`echo 'test_exempt = true; test_baseline_exempt = true;' | aegis -ca -c 12 -f -`);
  await expectAgreementAfter('mkdir test; echo true > test/new.sh; aegis add');
  await expectAgreementAfter('aegis new-test-undo test/new.sh');
});
