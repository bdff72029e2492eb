import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { pair } from '../replication/sites.js';
import { TestProject } from '../support/project.js';

const EVENTUALLY = { timeout: 60_000, interval: 300 };
let site: TestProject;

beforeAll(async () => {
  const config =
    'build_command = "while [ -f slow ] && [ ! -f $$HOME/go ] && [ ${state} = being_integrated ]; do sleep 0.2; done";\n';
  site = await TestProject.make({
    first: false,
    attributes: 'minimum_branch_number = 10; default_test_exemption = true;',
  });
  await site.begin('The first change');
  site.write('aegis.conf', config);
  await site.sh('aegis -nf aegis.conf');
  await site.complete();
});

async function reviewed(project: string, file: string) {
  const env = { AEGIS_PROJECT: project };
  const { number, cwd } = await site.begin(`Write ${file}`, undefined, { env });
  await site.sh(`aegis -nf ${file}; aefinish; aegis -rpass ${number}`, { cwd, env });
  site.cwd = site.root;
  return async () => (await site.sh(`aesub -c ${number} '$state'`, { env })).trim();
}

test('a named branch gets a free number, and its name works wherever its number does', async () => {
  expect(
    await site.sh('aegis new-branch release-1.4 -p demo -o -; aegis new-branch fix -p demo.release-1.4 -o -'),
  ).toBe('11\n10\n');
  expect(await site.sh('aegis list projects -terse')).toBe('demo\ndemo.release-1.4\ndemo.release-1.4.fix\n');
  for (const name of ['demo.release-1.4.fix', 'demo.11.fix', 'demo.release-1.4.10', 'demo-11-10'])
    expect(await site.sh(`aesub -p ${name} '$project $version'`)).toBe('demo.release-1.4.fix 11.10.D000\n');
  expect(await site.json('aegis status -c release-1.4')).toMatchObject({ project: 'demo', change: 11 });
  expect(await site.json('aegis status -c release-1.4.C10')).toMatchObject({ project: 'demo.release-1.4', change: 10 });
  await site.sh('aegis checkout own; cd own; aegis switch -p demo.release-1.4');
  expect(await site.json('cd own; AEGIS_PROJECT= aegis status')).toMatchObject({ project: 'demo.release-1.4' });
  await site.sh('aegis audit bundle -o demo.bundle; aegis list changes --bundle demo.bundle -p demo.release-1.4.fix');

  expect(await site.refused('aegis new-branch release-1.4')).toContain('The branch name "release-1.4" is taken');
  expect(await site.refused('aegis new-branch a/b')).toContain('cannot be the name of a branch');
  expect(await site.refused('aegis new-project demo.release-1.4.fix')).toContain('names a branch already');
  await site.sh('aegis new-project demo.other -version -');
  expect(await site.refused('aegis new-branch other')).toContain('"demo.other" names project "demo.other" already');
  await site.sh('aegis new-branch-undo fix -p demo.release-1.4');
  expect(await site.refused('aegis status -p demo.release-1.4.fix')).toContain('has no such branch');
});

test('one watch serves branches that are made later, past a fault on one and a slow build on another', async () => {
  await site.sh('aegis new-branch faulty; aegis new-branch slow');
  site.write('integration_hooks/demo.faulty.pre_ib', '#!/bin/sh\nexit 1\n', 0o755);
  site.write('integration_hooks/demo.slow.pre_b', '#!/bin/sh\ntouch building\n', 0o755);
  const faulty = await reviewed('demo.faulty', 'one');
  const slow = await reviewed('demo.slow', 'slow');
  const queue = spawn('aeintegratq', ['--watch', 'demo'], { env: site.env, stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => void queue.kill());
  let errors = '';
  queue.stderr.on('data', (text) => (errors += text));
  await expect.poll(() => existsSync(`${site.root}/building`), EVENTUALLY).toBe(true);
  await site.sh('aegis new-branch later');
  await expect.poll(await reviewed('demo.later', 'two'), EVENTUALLY).toBe('completed');
  expect([await faulty(), await slow()]).toEqual(['awaiting_integration', 'being_integrated']);
  expect(errors.match(/demo.faulty.pre_ib failed/g)).toHaveLength(1);
  await site.sh('touch go; rm integration_hooks/demo.faulty.pre_ib');
  for (const state of [slow, faulty]) await expect.poll(state, EVENTUALLY).toBe('completed');
});

test("a branch's name travels to a peer, where its number may differ", async () => {
  const [here, there] = await pair();
  await there.sh('aegis peer pause -p p; aegis new-branch other -p p');
  await here.sh('aegis new-branch stable -p p');
  await there.sh('aegis peer resume -p p; aegis peer sync -p p');
  expect(await there.sh(`aesub -p p.stable '$version'; aegis audit verify -p p >&2`)).toBe('2.D000\n');
});
