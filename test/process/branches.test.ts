import { expect, test } from 'vitest';
import { TestProject } from '../support/project.js';

async function edit(site: TestProject, project: string, script: string) {
  site.env.AEGIS_PROJECT = project;
  await site.begin(script);
  await site.sh(script);
  await site.complete();
}

const shout = (word: string) => `aegis -cp notes.txt; sed -i s/${word}/${word.toUpperCase()}/ notes.txt`;

test('a new project has branches 1 and 1.0, and an alias names one', async () => {
  const site = new TestProject();
  await site.sh('aegis -npr tool; aegis -npa tool.1.0 current; aegis -nd -p tool -dpt dee');
  expect(await site.sh("aegis -l p -terse; aesub -p current '$project $developer_list'; aegis -l dp")).toBe(
    'tool\ntool.1\ntool.1.0\ntool.1.0 dee\ntool.1.0\n',
  );
  expect(await site.refused('aegis -ra ann -p tool')).toContain('no administrator');
  await site.sh('aegis -nbru 0 -p tool.1; aegis -nrls tool copy -version -; aegis -rmpr tool');
  expect(await site.sh('aegis -l projects -terse; aegis -l project_aliases -terse')).toBe('copy\n');
});

test('a branch follows its parent, must merge it before it ends, and then ends into it', async () => {
  const site = await TestProject.make();
  await site.sh('aegis -nbr 2; aegis -nbr 3 -p demo.2; aegis -nbr 5 --from 1');
  await edit(site, 'demo.2.3', shout('one'));
  await edit(site, 'demo', `${shout('seven')}; aegis -nf late.txt`);
  expect(
    await site.sh(
      "aelpf -p demo.2.3 | grep late; aelpf -p demo.5 | grep -c late || true; aesub -c demo.2.3.D001 '$version'",
    ),
  ).toBe('late.txt\n0\n2.3.D001\n');
  expect(await site.refused('aegis -de -c 2')).toContain('1 unfinished change');
  expect(await site.refused('aegis -de -p demo.2 -c 3')).toContain('notes.txt has changed on the parent branch too');
  await edit(site, 'demo.2.3', 'aegis -cp notes.txt; aegis -diff -only-merge -grandparent');
  for (const [project, number] of [
    ['demo.2', 3],
    ['demo', 2],
  ] as const) {
    site.env.AEGIS_PROJECT = project;
    await site.complete(number);
  }
  expect(await site.baselineFile('notes.txt')).toMatch(/^ONE\n.*SEVEN\n$/s);
  expect(await site.sh('aegis -l p -terse; aegis audit verify >&2')).toBe('demo\ndemo.5\n');
});

test("a file made transparent shows its parent's again", async () => {
  const site = await TestProject.make();
  await site.sh('aegis -nbr 1');
  await edit(site, 'demo.1', shout('one'));
  expect(await site.sh('aegis -l branch_files -terse')).toBe('notes.txt\n');
  await edit(site, 'demo.1', 'aegis -mt notes.txt; aegis -mtu notes.txt; aegis -mt notes.txt');
  await edit(site, 'demo', shout('two'));
  expect(await site.baselineFile('notes.txt', 'demo.1')).toMatch(/^one\nTWO\n/);
});
