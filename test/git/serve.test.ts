import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { scratchRepository } from '../support/scratch-repository.js';
import { TestSite } from '../support/site.js';
import { gitSite } from './mirrored.js';

const finish = (brief, script) => `aegis start "${brief}"; ${script}; aefinish --no-new-test None`;

async function project() {
  const site = new TestSite();
  site.write('work/a', 'a\n');
  site.write('work/dir/b', 'b\n');
  const work = { cwd: join(site.root, 'work') };
  await site.sh(`aegis init p; ${finish('Second', 'echo 2 >>a')}`, work);
  const url = (await site.sh('aegis git url -p p')).trim();
  const refs = () => site.sh(`git ls-remote ${url}`);
  const subjects = (ref = 'main') =>
    site.sh(
      `rm -rf m; git clone -q --mirror ${url} m; git -C m fsck --strict --no-dangling; git -C m log --format=%s ${ref}`,
    );
  return { site, work, url, refs, subjects };
}

test('git clones, shallow and partial too, with each version of its protocol', async () => {
  const { site, work, url } = await project();
  await site.sh(
    'aegis delta-name rel --delta 1; aegis delta-name rel/1 --delta 2; aegis start Open; echo c >c; aegis save',
    work,
  );
  for (const [index, source] of [url, 'aegis::p'].entries())
    for (const version of [0, 2]) {
      const clone = `c${index}${version}`;
      await site.sh(`git -c protocol.version=${version} clone -q ${source} ${clone}; git -C ${clone} fsck --strict`);
      expect(
        await site.sh(`cd ${clone}; git branch --show-current; git tag; cat a; git log -1 --format='%an <%ae> %s'`),
      ).toBe('main\nrel\nrel_1\na\n2\nann <ann@users.invalid> Second\n');
    }
  expect(
    await site.sh(
      `git clone -q --depth 1 ${url} s; git -C s rev-list --count HEAD; git -C s fetch -q --unshallow; git -C s rev-list --count HEAD`,
    ),
  ).toBe('1\n2\n');
  await site.sh(`git clone -q --filter=blob:none --no-checkout ${url} f`);
  expect(await site.sh('git -C f rev-list --objects --missing=print HEAD')).toMatch(/^\?/m);
  expect(await site.sh('git -C f show HEAD~:a')).toBe('a\n');
  expect(await site.sh('cd c02; git fetch -q origin refs/changes/12; git diff --name-status HEAD FETCH_HEAD')).toBe(
    'A\tc\n',
  );
  await site.sh('aefinish --no-new-test None', work);
  expect(await site.sh('cd c02; git pull -q --ff-only; cat c; git ls-remote origin "refs/changes/*"')).toBe('c\n');
  const push = await site.try('git -C c02 push origin HEAD:topic');
  expect([push.status, push.stderr]).toEqual([128, expect.stringMatching(/read-only.*\n.*aegis::p/)]);
});

test('a token opens one project, until it or its maker is revoked', async () => {
  const { site, url } = await project();
  const fails = async (address, why) => {
    const { status, stderr } = await site.try(`git ls-remote ${address}`, { env: { GIT_TERMINAL_PROMPT: '0' } });
    expect([status, stderr]).toEqual([128, expect.stringMatching(why)]);
  };
  await site.sh('aegis new-project q; aegis new-developer kim lee max -p p');
  await fails(url.replace('p.git', 'q.git'), /another project/);
  await fails(url.replace(/token:\w+@/, ''), /could not read Username/);
  const [kim, lee, max] = await Promise.all(
    ['kim', 'lee', 'max'].map((user) => site.json('aegis git url -p p', { user })),
  );
  expect((await site.json('aegis git url -p p --list')).map(({ by }) => by).sort()).toEqual([
    'ann',
    'kim',
    'lee',
    'max',
  ]);
  await site.sh(`git ls-remote ${kim.url}; aegis git url -p p --revoke ${kim.id.slice(0, 12)}`);
  await fails(kim.url, /token has been withdrawn/);
  await site.sh('aegis remove-user lee; aegis site invite --user lee; aegis new-developer lee -p p');
  await fails(lee.url, /Authentication failed/);
  await site.sh('aegis remove-developer max -p p');
  await fails(max.url, /no such project/);
  await site.sh(`git ls-remote ${url}; aegis git url -p p --revoke ${url}`);
  await fails(url, /withdrawn/);
});

test('commit ids outlast an edited description, a new address, a restart and the loss of the cache', async () => {
  const { site, work, url, refs } = await project();
  await site.sh(`aegis new-branch next -p p; aegis switch -p p.next; ${finish('On next', 'echo n >n')}`, work);
  await refs();
  site.write('.aegisrc', 'email_address = "Ann Lee <ann@example.org>";\n');
  await site.sh(`aegis switch -p p; ${finish('Third', 'echo 3 >>a')}`, work);
  const before = await refs();
  await site.sh(`git clone -q ${url} c`);
  expect(await site.sh("git -C c log --format='%ae %s' --topo-order origin/next; git -C c show origin/next:a")).toMatch(
    /Follow the parent branch\nann@example.org Third\nann@users.invalid On next\n.*Second\n.*\na\n2\n3\n$/,
  );
  site.write('.aegisrc', 'email_address = "Ann Li <li@example.org>";\n');
  await site.sh(`aegis change-attributes -p p -c 11 brief_description=Other; aegis site stop; aegis site start`);
  expect(await refs()).toBe(before);
  await site.sh(finish('Fourth', 'echo 4 >>a'), work);
  const after = await refs();
  rmSync(join(site.home, 'git'), { recursive: true });
  expect(await refs()).toBe(after);
  await site.sh('git -C c pull -q --ff-only');
  await site.sh(`rm -rf ${site.home}/git/*/*/objects/??`);
  await site.sh(`git clone -q ${url} d || git clone -q ${url} d; git -C d fsck`);
  expect(await refs()).toBe(after);
});

test('a hidden change holds the line back, and its release rewrites nothing', async () => {
  const { site, work, url, subjects } = await project();
  const hide = 'aegis change-attributes aeget:inventory:hide=true';
  await site.sh(`${finish('Hidden', `echo h >>a; ${hide}`)}; ${finish('Apart', 'echo x >x')}`, work);
  expect(await subjects()).toMatch(/^Apart\nSecond\n/);
  await site.sh(`git clone -q ${url} c`);
  await site.sh(`${finish('On top', 'echo t >>a')}; ${finish('Later', 'echo y >y')}`, work);
  expect(await subjects()).toMatch(/^Apart\nSecond\n/);
  expect((await site.try('git ls-remote aegis::p')).stderr).toMatch(/before delta 5, which rests on .*change 12/);
  const { stderr } = await site.try('aegis git url -p p');
  expect(stderr).toMatch(/before delta 5, which rests on change 12/);
  await site.sh(/aegis change-attributes.*/.exec(stderr)[0]);
  expect(await subjects()).toMatch(/^Later\nOn top\nHidden\nApart\nSecond\n/);
  expect(await site.sh('git -C c pull -q --ff-only; cat c/a')).toBe('a\n2\nh\nt\n');
});

test('what is marked or erased is not served by its id either, and leaves the disk', async () => {
  const { site, work, url } = await project();
  await site.sh(
    `${finish('Key', 'echo first-secret >key; echo k >>a')}; ${finish('Token', 'echo second-secret >token')}`,
    work,
  );
  await site.sh(`git clone -q ${url} c`);
  const [key, token, tip, untouched] = (await site.sh('git -C c rev-parse HEAD:key HEAD:token HEAD HEAD~2')).split(
    '\n',
  );
  const isServed = async (id) =>
    (await site.try(`rm -rf e; git init -q e; git -C e fetch -q ${url} ${id}`)).status === 0;
  expect([await isServed(key), await isServed(token)]).toEqual([true, true]);
  await site.sh('aegis erase token -p p --reason Leak');
  expect(existsSync(join(site.home, 'git', (await site.json('aegis audit checkpoint -p p')).log))).toBe(false);
  expect([await isServed(key), await isServed(token), await isServed(tip)]).toEqual([true, false, false]);
  await site.sh('aegis start Mark; aegis copy-file key; aegis file-attributes key local-source-hide=true', work);
  expect(await isServed(key)).toBe(false);
  await site.sh(`git clone -q ${url} d`);
  expect(await site.sh('cd d; git rev-parse HEAD~2; git log --format= --name-only HEAD~2..; cat token')).toBe(
    `${untouched}\ntoken\na\n`,
  );
});

test("a team's open change is fetched at another site, and a large file comes through whole", async () => {
  const [pune, oslo] = await Promise.all([Peer.start('pune'), Peer.start('oslo')]);
  pune.write('work/a', 'a\n');
  pune.write('work/large', Buffer.alloc(17 * 2 ** 20, 'large\n'));
  await pune.sh(`cd work; aegis init p; aegis new-reviewer kim; ${finish('Open', 'echo 2 >>a')}`);
  const invitation = (await pune.sh('aegis site invite --peer -p p --team')).trim();
  await oslo.sh(`aegis peer add ${invitation} --team; aegis peer sync -p p; git clone -q aegis::p c`, { user: 'ola' });
  const fetch = 'cd c; git fetch -q origin refs/changes/pune/11; git log -1 --format="%an %s" FETCH_HEAD';
  expect(await oslo.sh(`${fetch}; git diff --numstat HEAD FETCH_HEAD`, { user: 'ola' })).toBe('ann Open\n1\t0\ta\n');
  await oslo.sh(`cmp c/large ${pune.root}/work/large`);
});

test("a git that pins the site's key clones over TLS", async () => {
  const { site } = await project();
  await site.sh('aegis site stop; aegis site start --listen 127.0.0.1:0 --tls');
  const { stdout, stderr } = await site.try('aegis git url -p p');
  const [settings] = /-c http.sslVerify.*/.exec(stderr);
  expect(stdout).toMatch(/^https:/);
  expect(await site.sh(`git clone -q ${settings} ${stdout.trim()} c; git -C c pull -q; cat c/a`)).toBe('a\n2\n');
  const wrong = settings.replace(/\/\/..../, '//AAAA');
  expect((await site.try(`git clone -q ${wrong} ${stdout.trim()} d`)).stderr).toMatch(/pinned public key/);
});

test("erasing a file's version names the merged commits that still have its lines", async () => {
  const site = new TestSite();
  const { directory, commit, git } = scratchRepository();
  commit('One', { a: '1' });
  git('checkout', '-b', 'side');
  commit('Draft', { token: 'the-secret-line\ndraft\n' });
  commit('Final', { token: 'the-secret-line\n' });
  git('checkout', 'main');
  git('merge', '--no-ff', '-m', 'Merge', 'side');
  git('branch', '-D', 'side');
  const said = await site.sh(`aegis git import ${directory} -p p; aegis erase token -p p --reason Leak`);
  expect(said).toMatch(/Erased \w+: token of .*\nSome of its lines are still in \w+: token of git commit \w{12}/);
});

test('a change that was released twice keeps its place as the log grows', async () => {
  const { site, work, subjects } = await project();
  const hide = (value) => `aegis change-attributes -c 12 aeget:inventory:hide=${value}`;
  await site.sh(
    `${finish('Hidden', `echo h >h; ${hide(true)}`)}; ${hide(false)}; ${finish('Shown', 'echo x >x')}
    ${hide(true)}; ${finish('Later', 'echo y >y')}; ${hide(false)}`,
    work,
  );
  const before = await subjects();
  for (const round of [1, 2, 3]) {
    await site.sh(`for n in 1 2 3 4; do aegis change-attributes -c 11 note=${round}$n; done`, work);
    rmSync(join(site.home, 'git'), { recursive: true });
    expect(await subjects()).toBe(before);
  }
});

test('a name that git would not check out is in no commit', async () => {
  const { site, work, url, subjects } = await project();
  await site.sh(finish('Odd', "echo x | tee 'git~1' '.git ' plain; ln -s a .gitmodules"), work);
  expect(await subjects()).toMatch(/^Odd/);
  expect(await site.sh(`git clone -q ${url} c; git -C c ls-files`)).toBe('a\naegis.conf\ndir/b\nplain\n');
});

test('an edit of the first change does not change the kind of ids', async () => {
  const site = gitSite();
  await site.sh(`git init -q --object-format=sha256 s; cd s; echo a >a; git add a; git commit -qm One
    aegis git import . -p p; aegis change-attributes -p p -c 10 git:commit=none`);
  expect(await site.sh('git ls-remote aegis::p HEAD | cut -f1')).toBe(await site.sh('git -C s rev-parse HEAD'));
});
