import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { awkwardHistory, scratchRepository } from '../support/scratch-repository.js';
import { bin, TestSite } from '../support/site.js';

const FORMAT = "--first-parent --date=raw --format='%T %an <%ae> %ad %cn <%ce> %cd%n%B'";
const logOf = (site, directory, ref = 'HEAD') => site.sh(`git -C ${directory} log ${FORMAT} ${ref} | od -c`);
const briefs = async (site, project) =>
  (await site.json(`aegis list changes -p ${project} --json`)).map(({ brief }) => brief);

test('an awkward history comes back with the same trees, people, dates and messages', async () => {
  const site = new TestSite();
  const { directory } = awkwardHistory();
  expect(await site.sh(`aegis git import ${directory} -p p`)).toContain('Imported 7 commits');
  await site.sh('aegis git export out -p p; git -C out fsck --connectivity-only; test -z "$(git -C out status -s)"');
  expect(await logOf(site, 'out')).toBe(await logOf(site, directory));
  expect(await site.sh('git -C out rev-parse v1 HEAD')).toBe(await site.sh(`git -C ${directory} rev-parse v1 HEAD`));
  expect(await briefs(site, 'p')).toContain('Größe');
  expect(await site.sh('aegis list changes -p p')).toContain('Größe');
  await site.sh('aegis audit verify -p p');
});

test('both directions continue, with work done on either side', async () => {
  const site = new TestSite();
  const { directory, commit, git } = scratchRepository();
  commit('Begin', { 'run.sh': 'echo 1\n', 'test/a.sh': 'test "$(sh run.sh)" = 1\n', notes: 'a\n' });
  await site.sh(`aegis git import ${directory} -p p; aegis checkout -p p work`);
  const cwd = join(site.root, 'work');
  await site.sh('aegis start Two; sed -i s/1/2/ run.sh test/a.sh; aefinish; test -f aegis.conf', { cwd });
  expect(await site.sh(`aegis git export ${directory} -p p`)).toContain('Exported 1 delta ');
  expect(git('log', '-1', '--format=%an %s').toString()).toBe('ann Two\n');
  expect(site.read(join(directory, 'run.sh'))).toBe('echo 2\n');

  commit('From git', { notes: 'b\n' });
  expect(await site.refused(`aegis git export ${directory} -p p`)).toContain('aegis git import');
  await site.sh('aegis start Three; sed -i s/2/3/ run.sh test/a.sh; aefinish', { cwd });
  expect(await site.sh(`aegis git import ${directory} -p p`)).toContain('Imported 1 commit ');
  expect(await site.sh(`aegis git import ${directory} -p p`)).toContain('Imported 0 commits');

  commit('Clash', { 'run.sh': 'echo 4\n' });
  expect(await site.refused(`aegis git import ${directory} -p p`)).toMatch(/also changed here: "run.sh"/);
  expect(await briefs(site, 'p')).toEqual(['Begin', 'Two', 'Three', 'From git']);
});

test('a rewritten history is refused, even with the same messages and dates', async () => {
  const site = new TestSite();
  const { directory, commit, git } = scratchRepository();
  commit('One', { a: '1' });
  commit('Two', { a: '2' });
  await site.sh(`aegis git import ${directory} -p p`);
  git('reset', '--hard', 'HEAD~');
  commit('Two', { a: 'other' });
  commit('Three', { b: '3' });
  expect(await site.refused(`aegis git import ${directory} -p p`)).toContain('rewritten');
  expect(await site.refused(`aegis git export ${directory} -p p`)).toContain('not deltas of');
});

test('a release branch comes in pinned, with its tags, and goes out again', async () => {
  const site = new TestSite();
  const { directory, commit, git } = scratchRepository();
  commit('One', { a: '1', b: '1' });
  git('checkout', '-b', 'release');
  commit('Fix', { a: 'fixed' });
  git('tag', 'v1.1');
  git('checkout', 'main');
  commit('Two', { b: '2' });
  git('tag', '2026');
  expect(await site.sh(`aegis git import ${directory} -p p --branch release`)).toContain(
    '1 commit of release into project "p.release"',
  );
  await site.sh('aegis git export out -p p; aegis git export out -p p.1 --branch release');
  const ids = 'rev-parse main release v1.1';
  expect(await site.sh(`git -C out ${ids}`)).toBe(await site.sh(`git -C ${directory} ${ids}`));
});

test('LFS pointers are named', async () => {
  const site = new TestSite();
  const { directory, commit } = scratchRepository();
  commit('One', { 'big.psd': 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n' });
  const { status, stderr } = await site.try(`aegis git import ${directory} -p p`);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/LFS.*"big.psd"/)]);
});

test('an import that is killed goes on from where it was', async () => {
  const site = new TestSite();
  const { directory, feed } = scratchRepository();
  const commit = (n) =>
    `commit refs/heads/main\ncommitter A <a@b> ${n} +0000\ndata 2\nm\n\nM 100644 inline f${n % 9}\ndata <<E\n${n}\nE\n\n`;
  feed(Buffer.from(Array.from({ length: 1500 }, (_, n) => commit(n)).join('')), 'fast-import', '--quiet');
  await site.sh('aegis site start');
  const child = spawn(join(bin, 'aegis'), ['git', 'import', directory, '-p', 'p'], { env: site.env, stdio: 'ignore' });
  const closed = once(child, 'close');
  while ((await site.try('aegis list changes -p p --terse')).stdout === '' && child.exitCode === null);
  child.kill('SIGKILL');
  await closed;
  await site.sh(`aegis git import ${directory} -p p; aegis git export out -p p`);
  expect(await site.sh('git -C out rev-parse main')).toBe(await site.sh(`git -C ${directory} rev-parse main`));
});

test('local-only files stay behind, and what is no repository is refused', async () => {
  const site = new TestSite();
  site.write('work/a', 'a\n');
  const cwd = join(site.root, 'work');
  await site.sh(
    `aegis init p; aegis start Secret; echo s >secret; echo b >a; aegis add
    aegis -file_attributes secret local-source-hide=true; aefinish --no-new-test "Nothing to test"`,
    { cwd },
  );
  await site.sh('aegis git export out -p p');
  expect(await site.sh('git -C out ls-files; cat out/a')).toBe('a\naegis.conf\nb\n');
  for (const script of ['import work', 'export work -p p', 'import https://example.org/x.git'])
    expect(await site.refused(`aegis git ${script}`)).toContain('is not the top of a git repository');
});
