// The audit of a history that was made with the ordinary commands, on a branch, and with a mirror.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { filesBelow } from '../storage/disk.js';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const mirror = new TestSite();
const SECRET = 'hunter2-4f9a1c77e0';
const LISTINGS = [
  'changes -p demo.1',
  'project_files -p demo',
  'project_history -p demo',
  'change_details -p demo.1 -c 10',
  'change_files -p demo.1 -c 10',
  'project_files -p demo --at D1',
];
const listings = (more = '', options = {}) =>
  site.sh(LISTINGS.map((each) => `aegis list ${each} --json ${more}`).join('\n'), options);

const change = (project: string, brief: string, edits: string) => `
  export AEGIS_PROJECT=${project}
  aegis -nc 10 -p ${project} -file - <<< 'brief_description = "${brief}"; cause = internal_enhancement;'
  aegis -db 10 -dir "$HOME/${project}.work"; cd "$HOME/${project}.work"
  ${edits}
  aegis -b; aegis -diff; aegis -de; cd; aegis -rpass 10; aegis -ib 10; aegis -b; aegis -ipass`;

beforeAll(async () => {
  await site.sh(`aegis -npr demo -version -; export AEGIS_PROJECT=demo
    aegis -pa developer_may_review=true developer_may_integrate=true reviewer_may_integrate=true default_test_exemption=true
    aegis -nd ann; aegis -nrv ann; aegis -ni ann`);
  await site.sh(
    change(
      'demo',
      'Start',
      `aegis -nf aegis.conf a.txt; echo 'build_command = "cat *.txt > built";' > aegis.conf; echo one > a.txt; echo ${SECRET} >> a.txt`,
    ),
  );
  await site.sh('aegis -nbr 1 -p demo');
  await site.sh(change('demo.1', 'On the branch', 'aegis -mv a.txt b.txt; echo two >> b.txt'));
  await site.sh('export AEGIS_PROJECT=demo AEGIS_CHANGE=1; aegis -de; aegis -rpass; aegis -ib; aegis -b; aegis -ipass');
});

test('history holds, and a line is traced into the branch that wrote it', async () => {
  await site.sh('aegis audit verify -p demo');
  expect((await site.json('aeannotate b.txt -p demo')).map(({ version }) => version)).toEqual([
    'D001',
    'D001',
    '1.D001',
  ]);
  expect((await site.json('aegis audit report -p demo')).trees).toMatchObject([
    { reconciled: true },
    { reconciled: true },
  ]);
  expect(await site.sh('aebisect -p demo -del 1 -del 2 -- grep -q two built')).toContain('between D001 and D002');
  expect(await site.sh('aebisect -p demo -del 1 -b 1 -del 1 -- grep -q two built')).toContain(
    'between D001 and 1.D001',
  );
});

test('listings are the same from a bundle, and after a kill of the site and its NATS server', async () => {
  const before = await listings();
  await site.sh('aegis audit bundle -p demo -o bundle');
  expect(await listings('--bundle bundle', { env: { AEGIS_PATH: `${site.root}/nowhere` } })).toBe(before);
  expect(await site.sh('aediff -u b.txt -p demo -delta 1 --bundle bundle')).toContain('+two');
  const { pid, natsPid } = await site.json('aegis site status');
  for (const victim of [pid, natsPid]) process.kill(victim, 'SIGKILL');
  await site.sh('aegis site start');
  expect(await listings()).toBe(before);
});

test("a mirror's audit agrees with its origin's checkpoint", async () => {
  const invitation = (await site.sh('aegis site invite --peer --mirror -p demo')).trim();
  mirror.write('kept', await site.sh('aegis audit checkpoint -p demo'));
  await mirror.sh(`aegis peer add ${invitation} --mirror; aegis peer sync -p demo`);
  const { fingerprint } = await site.json('aegis site status');
  expect(await mirror.json('aegis audit verify -p demo --checkpoint kept')).toMatchObject({
    ok: true,
    mirrorOf: fingerprint,
  });
});

test("an erased secret is nowhere in the site's home, built baselines included, nor in its mirror's", async () => {
  const holders = (home: string) => filesBelow(home).filter((path) => readFileSync(path).includes(SECRET));
  expect(holders(site.home)).not.toEqual([]);
  await site.sh('aegis erase --containing - -p demo --reason Leaked', { input: SECRET });
  expect(holders(site.home)).toEqual([]);
  await mirror.sh('aegis peer sync -p demo');
  for (const each of [site, mirror])
    expect((await each.json('aegis audit verify -p demo')).erasures.length).toBeGreaterThan(1);
  expect(holders(mirror.home)).toEqual([]);
});
