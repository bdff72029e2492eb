import { expect, test } from 'vitest';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { scratchRepository } from '../support/scratch-repository.js';
import { TestSite } from '../support/site.js';

const finish = (brief, script) => `aegis start "${brief}"; ${script}; aefinish --no-new-test None`;

async function project() {
  const site = new TestSite();
  site.write('work/A.h', 'upper\n');
  site.write('work/a.h', 'lower\n');
  await site.sh('cd work; aegis init p');
  return site;
}

test("no setting of the repository's owner changes an export", async () => {
  const site = await project();
  site.write(
    '.gitconfig',
    '[core]\nignorecase = true\n[merge]\nverifySignatures = true\nff = false\n[safe]\nbareRepository = explicit\n',
  );
  await site.sh('git init -q --bare -b main bare; aegis git export bare -p p; aegis git export out -p p');
  await site.sh(`cd work; ${finish('Both', 'echo 2 | tee -a A.h a.h >B.h; echo b >b.h')}`);
  await site.sh('git -C out config core.ignorecase true; aegis git export bare -p p; aegis git export out -p p');
  expect(await site.sh('cat out/{A,a,B,b}.h')).toBe('upper\n2\nlower\n2\n2\nb\n');
  const [served] = (await site.sh('git ls-remote aegis::p main')).split('\t');
  expect(await site.sh('git -C out rev-parse main; git --git-dir bare rev-parse main')).toBe(`${served}\n${served}\n`);
});

test('an ignored or edited file in the work tree is not overwritten', async () => {
  const site = await project();
  await site.sh(`aegis git export out -p p; cd work; ${finish('More', 'echo theirs >notes; echo 2 >>a.h')}`);
  await site.sh('echo notes >out/.git/info/exclude; echo mine >out/notes');
  expect(await site.refused('aegis git export out -p p')).toContain('overwrite files that git does not track: "notes"');
  await site.sh('mv out/notes .; echo mine >>out/a.h');
  expect(await site.refused('aegis git export out -p p')).toContain('a.h');
  expect(await site.sh('cat notes out/a.h; git -C out rev-list --count HEAD')).toBe('mine\nlower\nmine\n1\n');
  expect(await site.sh('git -C out checkout -q .; aegis git export out -p p; cat out/notes')).toMatch(
    /1 delta .*\ntheirs\n/,
  );
});

test('names that git cannot have together, and SHA-256', async () => {
  const site = await project();
  await site.sh(
    `cd work; ${finish('Two', 'echo 2 >>a.h')}; aegis delta-name rel --delta 1; aegis delta-name rel/1 --delta 2`,
  );
  await site.sh('git init -q -b main --object-format=sha256 out');
  for (const run of [1, 2]) {
    const { status, stderr } = await site.try('aegis git export out -p p');
    expect([run, status, stderr]).toEqual([run, 0, expect.stringContaining('rel/1 as rel_1')]);
  }
  expect(await site.sh('cd out; git fsck --strict; git tag; git rev-parse rel_1 | wc -c')).toBe('rel\nrel_1\n65\n');
  expect(await site.refused('aegis git export out -p p --branch main/old')).toContain('--branch "main_old"');
});

test("an author has the address from git's settings", async () => {
  const site = new TestSite();
  site.env.AEGIS_USER = '';
  site.write('.gitconfig', '[user]\nname = Ann Lee\nemail = ann@example.org\n');
  site.write('work/a', 'a\n');
  await site.sh(`cd work; aegis init p; ${finish('Two', 'echo 2 >>a')}; aegis git export ../out`);
  expect(await site.sh("git -C out log -1 --format='%an <%ae>, %cn <%ce>'")).toBe(
    'Ann Lee <ann@example.org>, Ann Lee <ann@example.org>\n',
  );
});

describeWithRelease('a project of the first release', () => {
  test('keeps the ids that it was exported with, in an export and in a clone', async () => {
    const site = new TestSite();
    const old = { env: { PATH: `${releaseBin}:${process.env.PATH}` } };
    const { directory, commit, git } = scratchRepository();
    commit('One', { a: '1\n' });
    git('checkout', '-b', 'side');
    commit('Aside', { s: 's\n' });
    git('checkout', 'main');
    git('merge', '--no-ff', '-m', 'Merge', 'side');
    git('branch', '-D', 'side');
    await site.sh(
      `aegis git import ${directory} -p p; aegis checkout -p p work; cd work; ${finish('Plain', 'echo 2 >>a')}`,
      old,
    );
    site.write('.aegisrc', 'email_address = "Ann Lee <ann@example.org>";\n');
    await site.sh(
      `cd work; ${finish('Named', 'echo 3 >>a')}; aegis change-attributes -c 13 brief_description=Renamed
      aegis new-branch 1; aegis switch -p p.1; ${finish('On the branch', 'echo b >b')}
      aegis switch -p p; ${finish('Last', 'echo 4 >>a')}; cd ..
      aegis git export out -p p; aegis git export out -p p.1 --branch 1; aegis git export ${directory} -p p; aegis site stop`,
      old,
    );
    const [trunk, branch, original] = (
      await site.sh(`git -C out rev-parse main 1; git -C ${directory} rev-parse main`)
    ).split('\n');
    site.write('.aegisrc', 'email_address = "Ann Li <li@example.org>";\n');
    await site.sh(
      `cd work; ${finish('New', 'echo 5 >>a')}; cd ..; git clone -q aegis::p clone; aegis git export fresh -p p`,
    );
    await site.sh(
      `aegis git export out -p p; aegis git export out -p p.1 --branch 1; aegis git export ${directory} -p p`,
    );
    const tips = await site.sh('git -C clone rev-parse main origin/1');
    expect(await site.sh('git -C out rev-parse main 1')).toBe(tips);
    expect(await site.sh('git -C clone rev-parse main~ origin/1~2; git -C fresh rev-parse main~')).toBe(
      `${trunk}\n${branch}\n${trunk}\n`,
    );
    expect(git('rev-parse', 'main~').toString()).toBe(`${original}\n`);

    // With the merged commits, the site has the ids of the repository that it came from. The other export goes on.
    await site.sh(`aegis git import ${directory} -p p; cd work; ${finish('Newer', 'echo 6 >>a')}; cd ..`);
    await site.sh(`aegis git export out -p p; aegis git export ${directory} -p p`);
    expect(await site.sh('git ls-remote aegis::p main')).toBe(git('show-ref', 'main').toString().replace(' ', '\t'));
    expect(await site.sh('git -C out rev-parse main~2; cat out/a')).toBe(`${trunk}\n1\n2\n3\n4\n5\n6\n`);
  });
});
