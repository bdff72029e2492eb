// Someone alone may review their own work. That ends with the first colleague who can review, unless it was chosen.
import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const COLLEAGUE = 'aegis new-developer bo; aegis new-reviewer bo; aegis new-integrator bo';

async function newProject() {
  const site = new TestSite();
  site.cwd = `${site.root}/p`;
  site.write('aegis.conf', 'build_command = "true";\n');
  await site.sh('aegis init p');
  return site;
}

/** Gives the state in which `aefinish` leaves a new change. */
async function finishAChange(site: TestSite) {
  await site.sh('aegis start Work; date +%N >>notes; aefinish --no-new-test x');
  return (await site.json('aegis list changes -p p')).at(-1).state;
}

test.each([
  ['nobody else is there', 'true', /completed/],
  ['a colleague cannot review', 'aegis new-developer bo', /completed/],
  ['a colleague can review', COLLEAGUE, /review/],
  ['the reviewer has left again', `${COLLEAGUE}; aegis remove-reviewer bo`, /review/],
  ['another attribute was set', `aegis project-attributes default_test_exemption=true; ${COLLEAGUE}`, /review/],
  [
    'the attributes were listed and read back',
    `aegis project-attributes -list >../all; aegis project-attributes -file ../all; ${COLLEAGUE}`,
    /review/,
  ],
  ['it was chosen before', `aegis project-attributes developer_may_review=true; ${COLLEAGUE}`, /completed/],
  ['it was chosen afterwards', `${COLLEAGUE}; aegis project-attributes developer_may_review=true`, /completed/],
])('when %s', async (_, steps, state) => {
  const site = await newProject();
  await site.sh(steps);
  expect(await finishAChange(site)).toMatch(state);
  await site.sh('aegis audit verify');
});

test('the developer is told, cannot pass the change, and the colleague can', async () => {
  const site = await newProject();
  expect((await site.try(COLLEAGUE)).stderr).toContain('developer_may_review');
  await finishAChange(site);
  await site.refused('aegis review-pass -c 11');
  await site.sh('AEGIS_USER=bo aegis review-pass -c 11; aeintegratq p');
  expect((await site.json('aegis list changes -p p')).at(-1).state).toBe('completed');
});

test('it also ends on a branch that was made while the developer was alone', async () => {
  const site = await newProject();
  await site.sh('aegis new-branch 1; aegis new-reviewer bo -p p.1');
  expect(await site.sh('aegis project-attributes -list -p p.1')).toContain('developer_may_review = false');
});

test('naming a reviewer says which branches still review themselves', async () => {
  const site = await newProject();
  await site.sh('aegis new-branch 2 -p p');
  expect((await site.try('aegis new-reviewer bo')).stderr).toContain('self-review goes on in p.2');
  await site.sh('aegis new-reviewer bo --descend-project-tree');
  expect(await site.json('aegis project-attributes -list -p p.2')).toMatchObject({ developer_may_review: false });
});

test("a project that follows another does not take over that site's choice", async () => {
  const origin = await newProject();
  const follower = new TestSite();
  await origin.sh('aegis site start; aegis project-attributes developer_may_review=true');
  await follower.sh(`aegis peer add ${await origin.sh('aegis site invite --peer')}`);
  const attributes = () => follower.json('aegis project-attributes -list -p p');
  expect(await attributes()).toMatchObject({ developer_may_review: true });
  await follower.sh('aegis new-reviewer bo -p p');
  expect(await attributes()).toMatchObject({ developer_may_review: false });
});
