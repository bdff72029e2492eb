// Several inputs to one command, and several changes in one file.
import { beforeAll, expect, it } from 'vitest';
import type { TestProject } from '../support/project.js';
import { emptyProject, NO_REVIEW, STEPS } from './receiver.js';

let site: TestProject;

beforeAll(async () => {
  site = await emptyProject(NO_REVIEW);
  for (const role of ['AUTHOR', 'COMMITTER'])
    Object.assign(site.env, { [`GIT_${role}_NAME`]: 'Zoë Ng', [`GIT_${role}_EMAIL`]: 'zoe@example.org' });
  site.write('repo/aegis.conf', 'build_command = "true";\n');
  await site.sh(`${STEPS} cd repo; echo 0 > list; git init -q; git add -A; git commit -qm First
    git archive HEAD | aetar -receive -o ~/n; echo 'test_exempt = true;' | aegis -ca -c $(cat ~/n) -f -; finish
    for n in 1 2 3; do echo $n >> list; git commit -qam "Add $n"; done
    git format-patch -q -3 --cover-letter -o ../mail`);
});

it('lists several files in the order of their series, and names a gap or a bad file', async () => {
  const listed = await site.try('aepatch -list --json -f mail/0003* mail/0000* -f mail/0001*');
  expect(JSON.parse(listed.stdout).map(({ brief }) => brief)).toEqual(['Add 1', 'Add 3']);
  expect(listed.stderr).toContain('the input lacks patch 2/3, which comes before patch 3/3, "Add 3"');
  expect(await site.refused('aepatch -list mail/* repo/list')).toContain('repo/list: the input holds no');
  expect(await site.refused('aepatch -receive -p demo mail/* typo')).toContain('cannot read typo');
});

it('receives a shuffled series, with a bare project and change number', async () => {
  await site.sh('aepatch -receive demo 40 $(ls -r mail/*) -o n');
  const numbers = site.read('n').trim().split('\n');
  expect(numbers[0]).toBe('40');
  expect(await site.sh(`aetar -send -c ${numbers[2]} | tar -xzOf - list`)).toBe('0\n1\n2\n3\n');
});
