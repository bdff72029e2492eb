// Patches and tar archives, against git, patch and tar themselves.
import { beforeAll, expect, it } from 'vitest';
import type { TestProject } from '../support/project.js';
import { emptyProject, NO_REVIEW, STEPS } from './receiver.js';

let site: TestProject;
const git = (script: string) => site.sh(`cd repo; ${script}`);
const SAME_AS_GIT = 'tree got; diff -r --no-dereference -x .git got repo';
const outstanding = () => site.sh('aegis -l outstanding_changes -terse; ls -d demo.C* 2>/dev/null || true');

beforeAll(async () => {
  site = await emptyProject(NO_REVIEW);
  for (const role of ['AUTHOR', 'COMMITTER'])
    Object.assign(site.env, { [`GIT_${role}_NAME`]: 'Zoë Ng', [`GIT_${role}_EMAIL`]: 'zoe@example.org' });
  site.write(
    'repo/aegis.conf',
    'build_command = "true";\nproject_specific = [{ name = "aetar:exclude"; value = "*.o"; }];\n',
  );
  await git(`printf 'a\\r\\nb\\r\\n' > run.bat; printf 'a\\nb\\n' > run.sh; touch 'old marker'; echo go > go.sh; seq 40 > list
    git init -q; git add -A; git commit -qm First; touch junk.o
    tar -czf ../first.tgz --transform 's,^\\.,top,' .; rm junk.o`);
  await site.sh(`${STEPS} aetar -receive -f first.tgz -remove-path-prefix 1 -o n
    echo 'test_exempt = true;' | aegis -ca -c $(cat n) -f -; finish; ${SAME_AS_GIT}`);
});

it('keeps the CRLF that belongs, even if mail made every line end so', async () => {
  await git(`printf 'a\\r\\nc\\r\\n' > run.bat; printf 'a\\nc\\n' > run.sh; git commit -qam Ends
    git format-patch -1 --stdout > ../lf.patch; sed 's/\\r*$/\\r/' ../lf.patch > ../crlf.patch`);
  await site.sh(`${STEPS} aepatch -receive -f crlf.patch -dir $PWD/w -o n
    cmp w/run.bat repo/run.bat; cmp w/run.sh repo/run.sh; aegis -dbu $(cat n); aegis -ncu $(cat n)
    aepatch -receive -f lf.patch -o n; finish; ${SAME_AS_GIT}`);
  for (const again of ['cat lf.patch', 'git -C repo diff HEAD~'])
    expect((await site.try(`${again} | aepatch -receive`)).stderr).toMatch(/is dropped/);
});

it('takes parts that have no hunk', async () => {
  await git(`mkdir pkg; touch pkg/__init__.py; rm 'old marker'; chmod +x go.sh; git add -A; git commit -qm Parts
    git diff --no-renames HEAD~ > ../parts.diff`);
  await site.sh(`${STEPS} aepatch -receive -f parts.diff -o n; finish; ${SAME_AS_GIT}; test -x got/go.sh`);
});

it('makes a stack of a mailbox, with each message whole, and sends it back for git and for patch', async () => {
  await git(`git mv list 'names (new)'; sed -i s/^2$/two/ names*; printf '\\0\\1' > logo; git add -A
    git commit -qm '[OPS-41] Trim names' -m 'From now on they are trimmed.' --date 2020-02-03T04:05:06+05:30
    sed -i s/^3$/three/ names*; git commit -qam Second; git format-patch -v2 -2 --stdout > ../series`);
  await site.sh(`${STEPS} aepatch -receive -f series -o n; finish; ${SAME_AS_GIT}`);
  const [first, second, more] = site.read('n').trim().split('\n');
  expect(more).toBeUndefined();
  expect(await site.sh(`aesub -c ${first} '\${change brief_description}'`)).toBe('[OPS-41] Trim names\n');
  const history = "git log -2 --format='%T %an %ae %ai %B'";
  const before = await git(history);
  await git(
    `git reset -q --hard HEAD~2; for c in ${first} ${second}; do aepatch -send -c $c --git | git am -q -k; done`,
  );
  expect((await git(history)).replaceAll('[PATCH] ', '')).toBe(before);
  await site.sh(`mkdir old; aetar -send -c ${first} | tar -xzf - -C old
    aepatch -send -c ${second} -cte=none -nocomp | patch -s -p0 -d old; diff -r -x .git old repo`);
});

it('carries two files that swap names, as a patch and as a package', async () => {
  const { number, cwd } = await site.begin('Swap');
  site.cwd = site.root;
  await site.sh(`cd ${cwd}; aegis -mv run.sh spare; aegis -mv go.sh run.sh; aegis -mv spare go.sh; cd ~
    for program in aepatch aedist; do
      $program -send -c ${number} | $program -receive -dir $PWD/w -o n; cmp w/go.sh repo/run.sh; cmp w/run.sh repo/go.sh
      aegis -deu $(cat n) || true; aegis -dbu $(cat n); aegis -ncu $(cat n)
    done; aegis -dbu ${number}; aegis -ncu ${number}`);
});

it('shows a hunk that does not apply, and keeps the change in development', async () => {
  site.write('bad.diff', '--- a/go.sh\n+++ b/go.sh\n@@ -1 +1 @@\n-stop\n+wait\n');
  expect(await site.refused('aepatch -receive -f bad.diff -o n')).toMatch(
    /does not apply:\n@@ -1 \+1 @@\n-stop\n\+wait/,
  );
  expect(await site.refused('aefinish -c $(cat n)')).toMatch(/conflict/);
  await site.sh('aegis -dbu $(cat n); aegis -ncu $(cat n)');
  site.write('bad.diff', '--- a/go.sh\n+++ b/go.sh\n@@ -1 +0,0 @@\n-stop\n');
  expect(await site.refused('aepatch -receive -f bad.diff -o n')).toMatch(/does not apply/);
  await site.sh('aegis -dbu $(cat n); aegis -ncu $(cat n)');
});

it('refuses a cut archive, and names that clash or climb, leaving nothing', async () => {
  await site.sh('head -c 2000 /dev/zero > one; cp one two; tar --format=ustar -cf both.tar one two');
  for (const length of [2560 + 100, 3072 + 100, 2560])
    expect(await site.refused(`head -c ${length} both.tar | aetar -receive`)).toMatch(/archive ends early/);
  const renamed = (name: string) => site.refused(`tar -cPf - --transform 's,one,${name},' one | aetar -receive`);
  expect(await renamed('GO.sh')).toMatch(/clashes with the project's file "go.sh"/);
  expect(await renamed('go.sh/below')).toMatch(/clashes/);
  expect(await renamed('../up')).toMatch(/\.\./);
  expect(await outstanding()).toBe('');
});

it('removes what an archive lacks only when asked, and always writes the same bytes', async () => {
  await site.sh(`${STEPS} rm repo/logo; ln -s go.sh repo/link; tar -cjf next.tbz -C repo .
    aetar -receive -f next.tbz -entire-source -o n; finish; ${SAME_AS_GIT}
    aetar -send -bl -o a.tgz; aetar -send -c $(cat n) -o b.tgz; cmp a.tgz b.tgz`);
  expect((await site.try('aetar -receive -f a.tgz')).stderr).toMatch(/is dropped/);
});
