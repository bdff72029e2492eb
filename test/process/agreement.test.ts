// `status`, `inbox`, the page and a client that is offline must say what the rules would do.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { DrivenSite } from '../history/site.js';
import { TestSite } from '../support/site.js';

/** ann administers and develops, bo and cy review, and bo and di integrate. Change 11 is in development. */
async function team(...attributes: string[]) {
  const site = await new DrivenSite().start();
  site.cwd = join(site.root, 'p');
  site.write('aegis.conf', 'build_command = "true";\n');
  await site.sh(`aegis init p; aegis new-reviewer bo cy; aegis new-integrator bo di
    aegis remove-reviewer ann; aegis remove-integrator ann
    aegis project-attributes developer_may_review=false reviewer_may_integrate=false ${attributes.join(' ')}
    aegis start Work; echo one >poem.txt; aegis save`);
  const [{ id }] = await site.owner.post('/v1/site/projects');
  const page = () => site.owner.post(`/v1/projects/${id}/views/review`, { args: { branch: TRUNK, number: 11 } });
  const row = async (name: string) => (await page()).gates.find((gate) => gate.name === name);
  const as = (user: string) => ({ user, cwd: site.root });
  const status = (user = 'ann') => site.json('aegis status -p p -c 11', as(user));
  return { site, row, as, status };
}

const requiring = (point: string) => `'required_checks=[{ name = "ci"; before = ${point}; }]'`;
const codesOf = ({ needs }) => needs.map(({ code }) => code);
const END = 'aefinish --no-new-test Words';

test("a developer's own check counts nowhere, and status names a check that the review needs", async () => {
  const { site, row, as, status } = await team(requiring('review_pass'));
  await site.sh(`${END}; aegis check ci pass -c 11`);
  expect(await site.refused('aegis review-pass -p p -c 11', as('bo'))).toContain('The check "ci"');
  expect.soft(await row('ci')).toMatchObject({ status: 'pending' });
  expect.soft(codesOf(await status('bo'))).toEqual(['check-needed']);

  await site.sh('aegis check ci pass -p p -c 11', as('cy'));
  expect(await row('ci')).toMatchObject({ status: 'passed' });
  expect(await status('bo')).toMatchObject({ needs: [], next: 'aegis review-pass -p p -c 11' });
});

test('a review that no longer covers the change is not shown as passed', async () => {
  const { site, row, as, status } = await team();
  await site.sh(END);
  await site.sh('aegis review-pass -p p -c 11', as('bo'));
  await site.sh(`echo 'test_exempt = true;' | aegis -ca -c 11 -f -`);
  expect(await site.refused('aegis integrate-begin -p p -c 11', as('di'))).toContain('No review covers');
  expect.soft(await row('Review')).toMatchObject({ status: 'pending' });
  expect.soft(codesOf(await status('di'))).toEqual(['review-stale']);
  expect.soft(await site.json('aegis inbox', as('di'))).toEqual([]);
});

test('a review that outlasts a reopening is shown as passed, and the integrator is told', async () => {
  const { site, row, as } = await team();
  await site.sh(END);
  await site.sh('aegis review-pass -p p -c 11', as('bo'));
  await site.sh('aegis develop-end-undo -c 11; aegis develop-end -c 11');
  expect.soft(await row('Review')).toMatchObject({ status: 'passed' });
  expect.soft(await site.json('aegis inbox', as('di'))).toMatchObject([{ change: 11, task: 'integrate' }]);
  await site.sh('aegis integrate-begin -p p -c 11', as('di'));
});

test('status suggests a step only to those who may take it', async () => {
  const { site, as, status } = await team('develop_end_action=goto_awaiting_review');
  await site.sh(END);
  await site.sh('aegis review-begin -p p -c 11', as('bo'));
  expect(await site.refused('aegis review-pass -p p -c 11', as('cy'))).toContain('bo');
  expect.soft((await status('cy')).next).toBe('aegis review-pass -p p -c 11   (by bo)');

  await site.sh('aegis review-pass -p p -c 11', as('bo'));
  expect(await site.refused('aegis integrate-begin -p p -c 11', as('bo'))).toContain('You reviewed it');
  expect.soft((await status('bo')).next).toBe('aegis integrate-begin -p p -c 11   (by di)');
  expect.soft((await site.json('aegis status -p p', as('bo'))).next).toBe('aegis status -p p -c 11');
});

test('status counts the checks that edits on disk would void', async () => {
  const { site } = await team(requiring('develop_end'));
  await site.sh('aegis build; echo two >>poem.txt');
  expect(codesOf(await site.json('aegis status'))).toEqual(['no-test', 'no-build', 'check-needed']);
});

describe('a name that was erased', () => {
  async function eraseNameOf(site, user: string) {
    const lines = (await site.sh('aegis audit log -p p --kind AccountIntroduced --json')).trim().split('\n');
    const { data } = lines.map((line) => JSON.parse(line)).find(({ texts }) => texts.name === user);
    await site.sh(`aegis erase ${data.name} -p p --reason Asked`);
  }

  test('leaves its owner their change, their roles and their list of changes', async () => {
    const { site } = await team();
    await eraseNameOf(site, 'ann');
    expect.soft(await site.json('aegis list users_changes')).toMatchObject([{ number: 11 }]);
    await site.sh(`echo two >>poem.txt; ${END}; aegis start More`);
  });
});

test('offline, a change lacks what it lacks at the site', async () => {
  const { site } = await team(requiring('develop_end'));
  await site.sh('aegis new-developer cy');
  const laptop = new TestSite();
  laptop.env.AEGIS_USER = undefined;
  await laptop.sh(`aegis login ${await site.sh('aegis site invite --user cy')}`);
  await laptop.sh(`AEGIS_SERVER=${site.running.localUrl} aegis checkout -p p work`);
  laptop.cwd = join(laptop.root, 'work');
  await laptop.sh('aegis start Away; echo one >note.txt; aegis save; aegis build; aegis status');

  await site.stop();
  const offline = await laptop.json('{ echo two >>note.txt; aegis save; } >&2; aegis status');
  expect(offline.offline).toBe(true);
  await site.start();
  const online = await laptop.json('aegis status');
  expect(codesOf(online)).toEqual(['no-test', 'no-build', 'check-needed']);
  expect(offline.needs).toEqual(online.needs);
});

test('a stacked change is offered for integration only when the change below allows it', async () => {
  const { site, as } = await team();
  const upper = (user: string) => site.json('aegis status -p p -c 12', as(user));
  const integrable = async () => (await site.json('aegis inbox', as('di'))).map(({ change }) => change);
  await site.sh(`${END}; aegis start Upper --after 11; echo up >upper.txt; ${END}`);
  await site.sh('aegis review-pass -p p -c 12', as('bo'));
  expect.soft(codesOf(await upper('di'))).toEqual(['waits-for']);
  expect.soft(await integrable()).toEqual([]);

  await site.sh(`aegis develop-end-undo -c 11; aegis switch 11; echo two >>poem.txt; ${END}`);
  await site.sh('aegis review-pass -p p -c 11', as('bo'));
  await site.sh('aegis integrate-begin -p p -c 11; aefinish -p p -c 11', as('di'));
  expect(await site.refused('aegis integrate-begin -p p -c 12', as('di'))).toContain('changed after this one');
  expect
    .soft(await upper('ann'))
    .toMatchObject({ needs: [{ code: 'stack-changed' }], next: 'aegis restack -p p -c 12' });
  expect.soft(await integrable()).toEqual([]);
});

test('status says how to free a review that was begun by someone who is no longer a reviewer', async () => {
  const { site, as, status } = await team('develop_end_action=goto_awaiting_review');
  await site.sh(END);
  await site.sh('aegis review-begin -p p -c 11', as('bo'));
  await site.sh('aegis remove-reviewer bo');
  await site.sh((await status()).next.replace(/ +\(.*/, ''));
  expect((await status('cy')).next).toBe('aegis review-begin -p p -c 11');
});

test('a developer is told that their own check does not count, and that another must run it', async () => {
  const { site } = await team(requiring('review_pass'));
  await site.sh(END);
  expect((await site.json('aegis status')).next).toMatch(
    /^aegis check ci pass -p p -c 11 --digest \w+ {3}\(by bo or cy or di, after running it\)$/,
  );
  expect((await site.try('aegis check ci pass')).stderr).toContain('does not count');
});
