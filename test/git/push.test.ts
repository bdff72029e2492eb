import { beforeAll, describe, expect, test } from 'vitest';
import { Pushers, WAIVED } from './pushers.js';

let site: Pushers;
const FILLER = Array.from({ length: 30 }, (_, line) => `line ${line}\n`).join('');

beforeAll(async () => {
  site = await Pushers.make({ 'long.txt': FILLER, 'gone.txt': 'x\n', 'local.txt': FILLER.replaceAll('line', 'local') });
});

describe('a fetch', () => {
  test('works by the name of the site, when shallow, and under the old protocol', async () => {
    const { name } = await site.json('aegis site status', { cwd: site.root });
    await site.sh(`cd ..; git clone -q --depth 1 aegis::${name}/demo named
      git -c protocol.version=0 clone -q aegis::demo old; cmp old/notes.txt named/notes.txt`);
    const { stderr } = await site.try('git ls-remote aegis::nowhere/demo');
    expect(stderr).toContain('you are not logged in at nowhere');
  });
});

describe('a push of a branch', () => {
  let number: number;

  test("makes the pusher's change, with its renames and tests, and says what comes next", async () => {
    const work =
      "git mv long.txt moved.txt; git rm -q gone.txt; chmod +x greet.sh; echo 'test -f moved.txt' > test/new.sh";
    const told = await site.told(`${site.branch('first', work)}; git push -u origin first`);
    number = Number(/made change (\d+) of demo: first/.exec(told)[1]);
    expect(told).toMatch(new RegExp(`http://\\S+/p/demo/c/${number}\\n[\\s\\S]*Next: aeintegratq --try -p demo`));
    const change = await site.show(number);
    expect(change).toMatchObject({ developer: 'ann', state: 'being_developed' });
    expect(change.files.map(({ path, usage }) => `${path} ${usage}`)).toEqual([
      'gone.txt source',
      'greet.sh source',
      'long.txt source',
      'moved.txt source',
      'test/new.sh test',
    ]);
    expect(await site.diffOf(number, '--stat')).toMatch(/long\.txt.*moved\.txt/);
    expect(await site.told('git push')).toContain('Everything up-to-date');
  });

  test('updates it, and needs force after an amend', async () => {
    expect(await site.push(`${site.commit('echo eight >> notes.txt')}; git push`)).toEqual([number]);
    await site.refused('git commit -q --amend -m Better; git push');
    expect(await site.push('git push --force-with-lease')).toEqual([number]);
    expect((await site.show(number)).description).toBe('first\n\nBetter');
  });

  test('does not overwrite what another clone pushed, nor take the change of someone else', async () => {
    const other = `cd ..; git clone -q -b first aegis::demo other; cd other; ${site.commit('echo x > other.txt')}`;
    await site.sh(`${other}; git push -q`);
    await site.sh(site.commit('echo y > mine.txt'));
    for (const to of ['first', `HEAD:refs/changes/${number}`])
      expect(await site.refused(`git push origin ${to}`)).toContain(`git pull --rebase origin refs/changes/${number}`);
    expect(await site.told('git push -f --dry-run')).toContain('warning: this replaces work');
    const empty = `git push -f origin origin/main:refs/changes/${number}`;
    expect(await site.refused(empty)).toMatch(/^aegis: \S+ commit \w+ is already in main/);
    expect(await site.refused(`git push -f origin HEAD:refs/changes/${number}`, { user: 'bo' })).toContain("is ann's");
    await site.sh(`git pull -q --rebase origin refs/changes/${number}; git push -q`);
    expect(await site.filesOf(number)).toEqual(expect.arrayContaining(['create other.txt', 'create mine.txt']));
  });

  test('rests on an open change, and goes on after its own is integrated', async () => {
    const [upper] = await site.push(
      `git switch -qc upper; ${site.commit('echo nine >> notes.txt')}; git push ${WAIVED} origin upper`,
    );
    expect(await site.filesOf(upper)).toEqual(['modify notes.txt']);
    const [aside] = await site.push(
      `${site.branch('aside', 'sed -i s/one/ONE/ notes.txt')}; git push ${WAIVED} origin aside`,
    );
    await site.land(aside, number, upper);
    const [next] = await site.push(
      `git switch -q upper; ${site.commit('sed -i s/nine/ten/ notes.txt')}; git push origin upper`,
    );
    expect((await site.show(next)).description).toBe('More');
    expect(await site.diffOf(next)).toMatch(/^-nine\n\+ten\n$/m);
    const merge = `git fetch -q; git merge -q -s ours origin/main; sed -i s/one/ONE/ notes.txt; git commit -qam Merged`;
    expect(await site.push(`${merge}; git push origin upper`)).toEqual([next]);
    expect((await site.diffOf(next)).match(/^[-+]\w+/gm)).toEqual(['-nine', '+ten']);
    expect(await site.told('git push origin --delete upper')).toContain(`abandoned change ${next}`);
  });
});

describe('a push to refs/for', () => {
  const push = `git push ${WAIVED} origin HEAD:refs/for/main`;

  test('makes a change of each commit, once, and finds each again by its Change-Id', async () => {
    const both = `${site.branch('lower', 'echo a > a.txt')}; ${site.commit('echo b >> a.txt', 'Upper')}`;
    const numbers = await site.push(`git remote-aegis --install-hook; ${both}; ${push}`);
    expect(numbers).toHaveLength(2);
    expect(await site.push(push)).toEqual([]);
    const amend = 'git reset -q --hard HEAD~; echo c > c.txt; git add .; git commit -q --amend --no-edit';
    expect(await site.push(`git tag old; ${amend}; git cherry-pick old; ${push}`)).toEqual(numbers);
    expect(await site.filesOf(numbers[0])).toEqual(['create a.txt', 'create c.txt']);
    expect(await site.filesOf(numbers[1])).toEqual(['modify a.txt']);
    expect(await site.refused('git push origin old:refs/for/main')).toContain('is an earlier version');
    const twin = 'echo t > t.txt; git add .; git commit -qC HEAD~';
    expect(await site.refused(`${twin}; ${push}`)).toContain('have the same Change-Id');
    expect(await site.openNumbers()).toEqual(numbers);
  });

  test('says what it means to have no Change-Id', async () => {
    const told = await site.told(`rm .git/hooks/commit-msg; ${site.branch('bare', 'echo d > d.txt')}; ${push}`);
    expect(told).toContain('git remote-aegis --install-hook');
    expect(await site.push(push)).toEqual([]);
  });
});

describe('what is refused leaves no change', () => {
  const entry = (name: string, id = '$blob') =>
    `printf '100644 ${name}\\0'; printf "$(echo ${id} | sed 's/../\\\\x&/g')"`;
  const withTree = (...entries: string[]) => `blob=$(echo x | git hash-object -w --stdin)
    tree=$({ ${entries.join('; ')}; } | git hash-object -t tree -w --literally --stdin)
    git push origin $(git commit-tree -p HEAD -m Bad $tree):refs/for/main`;
  let before: number[];

  beforeAll(async () => {
    before = await site.openNumbers();
    await site.sh(site.branch('refused', 'echo e > e.txt'));
  });

  test.each([
    ['git push origin HEAD:main', 'git push origin HEAD:refs/for/main'],
    ['git push origin :main', 'is a baseline'],
    ['git push -o reviewer=bo origin refused', '-o reviewer is not supported'],
    ['git push origin HEAD:refs/for/nowhere', 'refs/for/main'],
    ['git push origin HEAD:refs/notes/x', 'refs/notes/x is not supported'],
    ['git tag early; git push origin early', 'not on the commit of a delta'],
    ['AEGIS_USER=cy git push origin refused', 'developer'],
    ['git push origin $(git commit-tree -m Root HEAD^{tree}):refs/heads/root', 'has no commit of main'],
    ['git push origin $(git commit-tree -p HEAD -m Empty HEAD^{tree}):refs/for/main', 'leaves every file as it was'],
    ['git push origin $(seq 200000 | git commit-tree -p HEAD~ HEAD^{tree}):refs/for/main', 'longer than 1 MB'],
    [withTree(entry('.git')), 'reserved name'],
    [withTree(entry('git~1')), 'git refuses to check out'],
    [withTree(entry('..')), '".."'],
    [withTree(entry('a'), entry('a')), 'twice'],
    [withTree(entry('a', '1'.repeat(40))), 'lacks object'],
  ])('%s', async (script, cause) => {
    expect(await site.refused(script)).toContain(cause);
  });

  test('nor does a dry run', async () => {
    expect(await site.told('git push --dry-run origin refused')).toContain('would make a change');
    expect(await site.openNumbers()).toEqual(before);
  });
});

test('a branch goes to the baseline that it grew from', async () => {
  await site.sh('(cd ..; aegis new-branch stable); git fetch -q; git switch -qc backport origin/stable');
  const told = await site.told(`${site.commit('echo g > g.txt')}; git push origin backport`);
  expect(told).toMatch(/made change \d+ of demo.stable/);

  const pushFrom = (name: string, start: string) =>
    site.told(`${start}; ${site.commit(`echo ${name} > g.txt`)}; git push -u origin ${name}`);
  const known = await pushFrom(
    'fix',
    'git switch -q stable; git switch -qc draft; git switch -qc old-name; git branch -m fix',
  );
  expect(known).toMatch(/made change \d+ of demo.stable/);
  expect(known).not.toContain('was chosen');
  const tied = await pushFrom('tied', 'git switch -qc tied $(git rev-parse stable)');
  expect(tied).toMatch(/made change \d+ of demo:[\s\S]*main was chosen/);
  expect(await site.told(`${/push again: (.*)/.exec(tied)[1]}; git push origin tied`)).toMatch(
    /made .* of demo.stable/,
  );
  const seen = await site.json('git switch -q stable; git switch -qc seen; aegis status', {
    env: { AEGIS_PROJECT: '' },
  });
  expect(seen.project).toBe('demo.stable');
});

test('the next push is given in terms of the branch that HEAD is on', async () => {
  const told = await site.told(`${site.branch('here', 'echo h > h.txt')}; git push origin here:there`);
  expect(told).toContain('Next: write a test and commit, then run git push origin HEAD:refs/heads/there');
});

test('with no test_file_pattern, the next step names it, and a test that was pushed counts once it is set', async () => {
  const edit = 'sed -i /test_file_pattern/d aegis.conf; echo true > test/b.sh';
  const told = await site.told(`${site.branch('unmarked', edit)}; git push origin unmarked`);
  expect(told).toContain('Next: set test_file_pattern in aegis.conf');
  const again = await site.told(`${site.commit('git checkout origin/main aegis.conf')}; git push origin unmarked`);
  expect(again).toContain('waits to be built and tested');
});

test('a push of too many commits states the limit', async () => {
  const commit = 'commit refs/heads/many\ncommitter A <a@b> 0 +0000\ndata 0\n';
  const input = `reset refs/heads/many\nfrom refs/remotes/origin/main\n${commit.repeat(1001)}`;
  expect(await site.refused('git fast-import --quiet; git push origin many', { input })).toContain('1000 commits');
});

test('a tag names a delta, for those who may', async () => {
  await site.sh('git tag -am Release v1 origin/main');
  expect(await site.refused('git push origin v1', { user: 'bo' })).toContain('integrator');
  expect(await site.told('git push origin v1')).toMatch(/delta \d+ of demo is named v1/);
  expect(await site.sh('git ls-remote origin v1')).toContain((await site.sh('git rev-parse v1')).trim());
});

test('a file that git is not shown stays, and nothing may take its place', async () => {
  await site.sh(`cd ../seed; aegis update; aegis start Hide; aegis copy-file local.txt
    aegis file-attributes local.txt local-source-hide=true; aefinish --no-new-test hidden
    AEGIS_USER=bo aegis review-pass -c $(aesub '$change'); AEGIS_USER=cy aeintegratq`);
  const script = site.branch('clash', 'test ! -e local.txt; mkdir local.txt; echo mine > local.txt/x');
  expect(await site.refused(`${script}; git push origin clash`)).toContain('which git is not shown');
  const [number] = await site.push(`${site.branch('beside', 'echo f > f.txt')}; git push origin beside`);
  expect(await site.filesOf(number)).toEqual(['create f.txt']);
});

test('no commit may bring a secret, or the like of a local-only file, unless it is named', async () => {
  const copies = site.commit('aegis status; sed 1d local.txt > draft.txt; echo A=1 > .env');
  await site.sh(`${site.commit('echo harmless > draft.txt')}; ${copies}; ${site.commit('git rm -q draft.txt')}`);
  for (const to of ['beside', 'HEAD:refs/for/main'])
    expect(await site.refused(`git push origin ${to}`)).toMatch(
      /\.env.* looks like a secret.*draft\.txt.* may be a local-only file[\s\S]*-o take=\.env -o take=draft\.txt/,
    );
  expect(await site.refused('git push -o take=.env origin beside')).not.toContain('secret');
  await site.sh(`git reset -q --soft HEAD~3; git commit -qm Settings; git push -o take=.env origin beside
    git commit -q --amend -m 'Named once'; git push -f origin beside`);
});
