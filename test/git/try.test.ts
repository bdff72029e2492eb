import { beforeAll, expect, test } from 'vitest';
import { Pushers, WAIVED } from './pushers.js';

let site: Pushers;

beforeAll(async () => {
  site = await Pushers.make();
});

const nextOf = async (number: number) => (await site.sh(`aegis status -c ${number}`)).trimEnd().split('\n').at(-1);
const stateOf = async (number: number) => (await site.show(number)).state;

test('a change that fails is left with its log until it is pushed again, and then lands as that commit', async () => {
  const work = "echo 'echo goodbye' > greet.sh; echo 'echo looked for bye; sh greet.sh | grep -x bye' > test/bye.sh";
  const [number] = await site.push(`${site.branch('bye', work)}; git push origin bye`);
  expect(await site.queue('')).toBe('');
  expect(await site.queue()).toContain('failed its try');
  expect(await site.sh(`aegis show -c ${number}`)).toMatch(/try_fail[\s\S]*test\/bye.sh failed[\s\S]*looked for bye/);
  expect(await nextOf(number)).toContain('make test/bye.sh pass and commit, then run git push origin bye');
  expect(await site.queue()).toBe('');

  await site.sh("echo 'echo bye' > greet.sh; git commit -qa --amend --no-edit; git push -qf origin bye");
  expect(await site.queue()).toContain('submitted');
  expect(await site.show(number)).toMatchObject({ developer: 'ann', developers: ['ann'] });
  expect(await site.refused(`aegis review-pass -c ${number}`)).toMatch(/developed/);
  await site.sh(`aegis review-fail -c ${number} --reason Why`, { user: 'bo' });
  expect(await site.queue()).toBe('');
  expect(await site.push('git push origin bye')).toEqual([number]);
  await site.land(number);
  await site.sh('git fetch -q; test $(git rev-parse origin/main) = $(git rev-parse bye)');
});

test('a test must fail on the old code, or be waived in a later push of the same commit', async () => {
  const [idle] = await site.push(`${site.branch('idle', 'echo true > test/idle.sh')}; git push origin idle`);
  const [bare] = await site.push(`${site.branch('bare', 'echo x > x.txt')}; git push origin bare`);
  expect(await site.queue()).toContain('-o no-new-test=REASON');
  expect((await site.show(idle)).history.at(-1).reason).toContain('passed on the baseline');
  await site.sh(`git push -q ${WAIVED} origin bare; git push -q origin :idle`);
  await site.queue();
  expect(await stateOf(bare)).toMatch(/review/);
});

test('a change that is out of date is merged, and a conflict is left to git', async () => {
  const edit = (name: string, script: string) =>
    site.push(`${site.branch(name, `sed -i ${script} notes.txt`)}; git push ${WAIVED} origin ${name}`);
  const [first] = await edit('a', 's/one/1/');
  const [clean] = await edit('b', 's/six/6/');
  const [clash] = await edit('c', 's/one/I/');
  await site.land(first);
  expect(await site.queue()).toMatch(/git pull --rebase origin main.*git push --force-with-lease origin c/);
  expect([await stateOf(clean), await stateOf(clash)]).toEqual([expect.stringMatching(/review/), 'being_developed']);
  expect(await site.sh(`git fetch -q origin refs/changes/${clean}; git show FETCH_HEAD:notes.txt`)).toMatch(
    /^1\n[\s\S]*\n6\n/,
  );
  await site.sh('git pull -q --rebase -X theirs origin main; git push -q --force-with-lease origin c');
  await site.land(clean, clash);
  expect(await site.sh('git fetch -q; git show origin/main:notes.txt')).toMatch(/^I\n[\s\S]*\n6\n/);
});

test('a branch goes on after a squash, and the steps that are printed work where they are read', async () => {
  const status = (options = '', cwd = site.cwd) => site.json(`aegis status ${options}`, { cwd });
  await site.sh('git clone -q --origin site aegis::demo ../second');
  const first = site.branch('y', 'echo 1 > y1; echo gone > y2');
  const [squashed] = await site.push(`${first}; git push ${WAIVED} origin y; aegis status
    ${site.commit('git rm -q y2; echo 2 >> y1; sed -i s/seven/7/ notes.txt')}; git push origin y`);
  const [beside] = await site.push(
    `${site.branch('x', 'sed -i s/three/3/ notes.txt')}; git push ${WAIVED} origin x; git switch -q y`,
  );
  await site.land(beside, squashed);
  expect((await status()).unrecorded).toEqual([]);
  expect(await site.sh('git switch -q x; aegis status >&2; git status --porcelain; git switch -q y')).toBe('');

  const [number] = await site.push(`${site.commit('echo 3 >> y1')}; git push ${WAIVED} origin y`);
  await site.queue();
  const [rival] = await site.push(`${site.branch('z', 'echo 4 >> y1')}; git push ${WAIVED} origin z; git switch -q y`);
  await site.land(rival);
  const tip = await site.sh('git rev-parse HEAD');
  expect(await site.told('aegis update')).not.toContain('up to date');
  expect(await site.sh('git status --porcelain; git rev-parse HEAD')).toBe(tip);
  expect((await status()).step.first).toMatch(/^run git fetch origin main && git rebase --onto origin\/main/);

  const cwd = `${site.root}/second`;
  const { first: begin, command } = (await status(`-c ${number}`, cwd)).step;
  await site.refused(/^run (.*) and settle/.exec(begin)[1], { cwd });
  expect(await site.sh('git status --porcelain', { cwd })).toBe('UU y1\n');
  const settle = "sed -i '/^[<=>]/d' y1; git add y1; GIT_EDITOR=true git rebase --continue";
  expect(await site.push(`${settle}; ${command}`, { cwd })).toEqual([number]);
  expect((await site.diffOf(number)).match(/^[-+]\w+/gm)).toEqual(['+3']);
  await site.land(number);

  // To git, the squash conflicts with these commits. An update keeps them all the same.
  const squash = await site.sh('git reset -q --hard HEAD~; git rev-parse HEAD');
  expect(await site.sh('aegis update; git status --porcelain; git rev-parse HEAD^')).toBe(squash);
});

test('a push does not settle a conflict whose marks are still there', async () => {
  const [theirs] = await site.push(`${site.branch('t', 'sed -i s/two/2/ notes.txt')}; git push ${WAIVED} origin t`);
  const [number] = await site.push(`${site.branch('m', 'sed -i s/two/II/ notes.txt')}; git push ${WAIVED} origin m`);
  await site.land(theirs);
  const push = (script: string) => `${script}; git commit -qm Next; git push -f origin m`;
  expect(await site.refused(push('! aegis update; echo m > m.txt; git add m.txt'))).toMatch(
    /marks .* in this directory/,
  );
  expect(await site.refused(push('git add -u'))).toMatch(/notes\.txt.* in commit \w+ still has the marks/);
  expect(await site.refused(push('git mv notes.txt moved.txt'))).toMatch(/moved\.txt.* still has the marks/);
  expect(await site.push(push("git mv moved.txt notes.txt; sed -i '/^[<=>]/d' notes.txt; git add -u"))).toEqual([
    number,
  ]);
  await site.sh('git push -q origin :m');
});

test("a lease holds on the runner's merge once that is pulled, and an odd time zone spoils no commit", async () => {
  const zone = "sed '/^author/s/[-+]....$/+9999/'";
  const [number] = await site.push(`git switch -qc late origin/main~; ${site.commit('sed -i s/four/4/ notes.txt')}
    git reset -q $(git cat-file commit HEAD | ${zone} | git hash-object -t commit -w --stdin); git push ${WAIVED} origin late`);
  await site.queue();
  const more = `git pull -q --ff-only origin late; git log -1 --format=%p | grep -q ' '; ${site.commit('echo w > w.txt')}`;
  expect(await site.push(`${more}; git fsck --strict; git push --force-with-lease origin late`)).toEqual([number]);
  await site.sh('git push -q origin :late');
});

test('a stack goes from the bottom up, and the whole history passes the audit', async () => {
  const both = `${site.branch('broken', 'echo "if" > greet.sh')}; ${site.commit('echo y > y.txt')}`;
  const [lower, upper] = await site.push(`${both}; git push ${WAIVED} origin HEAD:refs/for/main`);
  expect(await site.queue()).toMatch(new RegExp(`change ${lower}: failed its try[\\s\\S]*change ${upper}: waits`));
  const mend = "git reset -q --hard HEAD~; echo 'echo bye # mended' > greet.sh; git commit -qa --amend --no-edit";
  await site.sh(`${mend}; git push -q origin HEAD:refs/changes/${lower}`);
  await site.queue();
  const rework = `echo z > z.txt; git add .; git commit -q --amend --no-edit; git push -q origin HEAD:refs/changes/${lower}`;
  await site.sh(rework);
  expect(await site.queue()).toMatch(new RegExp(`change ${lower}: submitted[\\s\\S]*change ${upper}: restacked`));
  await site.land(lower, upper);
  expect(await stateOf(upper)).toBe('completed');
  await site.sh('aegis audit verify');
});
