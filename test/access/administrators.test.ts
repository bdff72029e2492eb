import { beforeAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { Peer } from '../replication/sites.js';

let site: Peer;
let bo: Peer;
const administrators = async (name = 'p') => (await site.project(name)).branch.staff.administrator;

beforeAll(async () => {
  site = await Peer.start('a');
  await site.create();
  bo = await site.remoteUser('robert');
});

test('naming someone who has no account works, says so, and suggests a near name', async () => {
  const { status, stderr } = await site.try('aegis new-administrator robret -p p');
  expect(status).toBe(0);
  expect(stderr).toContain('robret had no account at this site, so one was made');
  expect(stderr).toContain('did you mean robert? To take the role back: aegis remove-administrator robret -p p');
  expect((await site.try('aegis new-developer robert -p p')).stderr).not.toContain('account');
  const { id: project, connection } = await bo.project();
  const { people } = await connection.call('candidates', { project, branch: TRUNK, names: ['anne'] });
  expect(people).toMatchObject([{ account: null, nearest: null }]);
});

test('the last administrator who can write stays, whoever else has the role', async () => {
  await site.remoteUser('eye', '--role auditor');
  await site.sh('aegis new-administrator eye -p p');
  const refusal = await site.refused('aegis remove-administrator ann -p p');
  expect(refusal).toContain('project "p" would have no administrator who can write');
  expect(refusal).toContain('robret, eye');
  await site.sh('aegis new-branch 1 -p p; aegis new-administrator robert -p p');
  expect(await site.refused('aegis remove-administrator robert ann -p p')).toContain('no administrator who can write');
  expect(await site.refused('aegis remove-administrator ann -p p')).toContain('project "p.1" would have no');
  expect(await administrators()).toEqual(['ann', 'eye', 'robert', 'robret']);
});

test('two administrators who step down at once do not both succeed', async () => {
  await site.sh('aegis new-administrator robert -p p --descend-project-tree');
  const tries = [site, bo].map(async (each) => {
    const project = await each.project();
    const command = { type: 'SetRole', branch: TRUNK, account: project.me.id, role: 'administrator', held: false };
    return () => project.act('step down', [command]);
  });
  const results = await Promise.allSettled((await Promise.all(tries)).map((act) => act()));
  expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  if (results[1].status === 'fulfilled')
    await site.sh('aegis new-administrator robert -p p; aegis remove-administrator ann -p p');
  expect(await administrators()).toEqual(['eye', 'robert', 'robret']);
});

test("the site's owner rescues a project that nobody can administer, and the audit says so", async () => {
  expect(await site.refused('aegis new-administrator ann -p p')).toContain('ann is not an administrator');
  const { id: project, me, connection } = await site.project();
  await expect(connection.call('appointAdministrators', { project, branch: TRUNK, accounts: [me.id] })).rejects.toThrow(
    'has an administrator who can write',
  );
  const cy = await site.remoteUser('cy');
  await bo.sh('aegis new-developer cy -p p');
  await site.sh('aegis key revoke --user robert');
  expect(await cy.refused('aegis new-administrator cy -p p')).toContain('cy is not an administrator');
  expect((await site.try('aegis new-administrator cy -p p')).stderr).toContain('had no administrator who can write');
  expect(await administrators('p.1')).toContain('cy');
  await cy.sh('aegis remove-administrator robret -p p');
  await site.sh('aegis audit verify -p p');
  expect(await site.sh('aegis audit report -p p --json')).toContain("the site's owner, ann, named cy");
});
