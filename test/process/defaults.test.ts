// Cases in which a plain command could give a wrong result, lose a file or expose one.
import { statSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';

let site: Peer;

/** Makes a project with this configuration, and begins a change in the directory of the project's name. */
async function begin(project: string, config: string) {
  await site.create(project);
  await site.commit({ 'aegis.conf': config }, { project });
  await site.sh(`echo 'brief_description = "x"; cause = internal_bug;' | aegis -nc 20 -p ${project} -f -
    aegis -db 20 -p ${project} -dir $PWD/${project}`);
  return { cwd: `${site.root}/${project}` };
}

beforeAll(async () => {
  site = await Peer.start('graz');
  await site.create();
});

test('a change that removes a file is integrated without what was built from it', async () => {
  await site.create('stale');
  const config = 'build_command = "test -f part.o || cp part.c part.o";\n';
  await site.develop({ 'aegis.conf': config, 'part.c': 'x\n' }, { project: 'stale' });
  await site.sh('aegis -rpass 11 -p stale; aeintegratq stale');
  await site.develop({ 'part.c': null }, { project: 'stale' });
  const refusal = await site.refused('aegis -rpass 12 -p stale; aegis -ib 12 -p stale; aegis build -c 12 -p stale');
  expect(refusal).toContain('the build failed');
});

test('a file name is one word in a command that does not quote it, and a skipped test is called so', async () => {
  const here = await begin(
    'names',
    'build_command = "true"; diff_command = "cat \\"$input\\" > $output"; test_command = "$shell $file_name";\n',
  );
  await site.sh(`aegis -nf notes 'notes old'; echo kept > notes; echo old > 'notes old'; aegis -diff`, here);
  expect(site.read('names/notes')).toBe('kept\n');
  expect(site.read('names/notes old,D')).toBe('old\n');
  const said = await site.sh(
    `aegis -nt 'a b.sh'; echo 'exit 77' > 'a b.sh'; aegis build; aegis test -v 2>&1; aegis test -bl -v 2>&1`,
    here,
  );
  expect(said).toMatch(/passed 0 tests, skipped 1.*no test in this run failed on the old code/s);
});

test('a batch result with no exit status is no pass', async () => {
  const here = await begin('batch', 'build_command = "true"; batch_test_command = "cp results $output";\n');
  site.write('batch/results', 'test_result = [{ file_name = "t.sh"; }];\n');
  expect(await site.refused('aegis -nt t.sh; aegis build; aegis test', here)).toContain('t.sh gave no result');
});

test('a private file that is written again stays private', async () => {
  for (const command of ['aetar -send -bl -p p -o private', 'aegis copy-file -p p -o private aegis.conf']) {
    await site.sh(`umask 022; touch private; chmod 600 private; ${command}`);
    expect(statSync(`${site.root}/private`).mode & 0o777).toBe(0o600);
  }
});

test('a listing of all projects fails if it leaves one out', async () => {
  expect(await site.refused('aegis list projects --at nonsense')).toContain('project "p" is left out');
  await site.sh('aegis list projects --at 2001-01-01');
});

test('a patch that names a file which it lacks fails', async () => {
  await site.sh('mkdir -p old new; touch old/a; echo x > new/a; echo y > new/b; diff -ru old new > some.diff || true');
  expect(await site.refused('aepatch -receive -p p -f some.diff')).toMatch(/Only in new: b.*diff -ruN/s);
});

test('a git tag that is not the delta of its name fails an export and an import', async () => {
  const project = 'tags';
  await site.create(project);
  await site.commit({ a: 'a\n' }, { project });
  await site.sh('aegis delta-name v1 -p tags; aegis git export tags.git -p tags; git -C tags.git tag -f v1 HEAD~');
  expect(await site.refused('aegis git export tags.git -p tags')).toMatch(/other files.*"v1"/);
  expect(await site.refused('aegis git import tags.git -p tags')).toMatch(/other deltas.*"v1"/);
});

test('local-only work stays local in a new release', async () => {
  await site.create('first');
  await site.commit({ patch: 'private\n' }, { project: 'first', localOnly: true });
  await site.sh('aegis new-release first second -version -; aegis git export second.git -p second');
  expect(await site.sh('git -C second.git ls-tree --name-only HEAD')).toBe('aegis.conf\n');
  expect(await site.sh('aegis copy-file -p second -o - patch')).toBe('private\n');
});
