// The daily commands in a git clone, mixed with git's own. Each test has a clone of one shared project.
import { beforeAll, expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const FINISH = 'aefinish --no-new-test None';
const NUMBER = `aegis status --json | node -p 'JSON.parse(fs.readFileSync(0)).change'`;
let count = 0;

/** The user's settings are odd, and every hook leaves a mark. */
beforeAll(async () => {
  site.write('.gitconfig', '[user]\nname = Ann\nemail = ann@example.org\n[color]\nui = always\n[core]\nsplitIndex\n');
  site.write('own/aegis.conf', 'build_command = "exit 0";\n');
  for (const name of ['a', 'b', 'c', 'd/e']) site.write(`own/${name}`, '1\n2\n3\n4\n5\n6\n7\n8\n9\n');
  await site.sh('cd own; aegis init tally');
});

async function cloned(options = '', address = 'aegis::tally') {
  count += 1;
  const cwd = `${site.root}/clone${count}`;
  await site.sh(`git clone -q ${options} ${address} ${cwd}`);
  const sh = (script: string) => site.sh(script, { cwd });
  const listed = async () => {
    const { files = [], unrecorded } = await site.json('aegis status', { cwd });
    return [...new Set([...files, ...unrecorded].map(({ path }) => path))].sort();
  };
  return { cwd, sh, listed, refused: (script: string) => site.refused(script, { cwd }) };
}

const landElsewhere = (edit: string) => site.sh(`cd own; aegis start Elsewhere; ${edit}; ${FINISH}`);
const STATE = 'git status --porcelain; git branch --show-current';

test('a shallow clone needs no set-up, and ends at the commit of the new delta, with no hook run', async () => {
  const { sh, listed } = await cloned('--depth 1 --origin site');
  await sh(`for hook in reference-transaction post-checkout post-index-change; do
      printf '#!/bin/sh\\ntest -z "$OURS" || touch .git/hooked\\n' > .git/hooks/$hook; chmod +x .git/hooks/$hook
    done; echo early >> a`);
  expect(await listed()).toEqual(['a']);
  const number = (await sh('cd d; OURS=1 aegis start "Add a line" --terse; echo new > new')).trim();
  expect(await sh(`OURS=1 aegis save; ${STATE}`)).toBe(` M a\n?? d/new\nchange-${number}\n`);
  expect(await sh(`OURS=1 aegis switch --baseline; ${STATE}`)).toBe('main\n');
  expect(await sh(`git switch -q -; aegis status --terse >&2; ${STATE}`)).toBe(` M a\n?? d/new\nchange-${number}\n`);
  await sh(`OURS=1 ${FINISH}`);
  expect(await sh(`${STATE}; git branch --format='%(refname)'; git log -1 --format=%s; test ! -e .git/hooked`)).toBe(
    'main\nrefs/heads/main\nAdd a line\n',
  );
  expect(await sh('git ls-remote site main')).toContain((await sh('git rev-parse HEAD')).trim());
});

test("neither a pull nor an update is taken for the change's edits, and undo takes HEAD back", async () => {
  const { sh, listed } = await cloned();
  await sh('aegis start Mine; sed -i 1s/$/mine/ b; aegis save; git commit -qam Mine');
  await landElsewhere('sed -i 5s/$/theirs/ b c');
  await sh('git pull -q --rebase; aegis save');
  expect(await listed()).toEqual(['b']);
  expect((await sh('aegis diff')).match(/^[+-]\w+/gm)).toEqual(['-1', '+1mine']);
  await landElsewhere('sed -i 9s/$/later/ b c');
  const before = await sh('git rev-parse HEAD');
  expect(await sh('aegis update; git status --porcelain; git diff --name-only origin/main; git rev-parse HEAD^')).toBe(
    `b\n${before}`,
  );
  expect(await sh('aegis undo; git status --porcelain; git rev-parse HEAD')).toBe(before);
  await sh('aegis abandon');
});

test('a pushed change is finished in the clone with its commit id, and a started one is updated by a push', async () => {
  const { sh, listed } = await cloned();
  const commit = await sh('git switch -qc topic; echo pushed >> c; git commit -qam Pushed; git rev-parse HEAD');
  expect(await sh(`git push -q origin topic; ${FINISH}; ${STATE}; git rev-parse HEAD`)).toBe(`main\n${commit}`);

  const number = await sh('aegis start Started --terse; echo one >> c; aegis save; echo two >> c');
  await sh('git commit -qam First; git push -q; echo more >> b; aegis save; git fetch -q');
  await sh('git commit -qam Started; git push -q; echo three >> c');
  expect(await sh(NUMBER)).toBe(number);
  expect(await listed()).toEqual(['b', 'c']);
  const other = await cloned();
  expect(await other.sh(`aegis switch ${number}git status --porcelain; git log -1 --format=%s`)).toBe(
    ' M c\nStarted\n',
  );
  expect(await sh(`${FINISH}; git status --porcelain; git show HEAD:c | tail -3`)).toBe('one\ntwo\nthree\n');
});

test('a started change goes with a new branch, and is the one that its push updates', async () => {
  const { sh } = await cloned();
  const number = await sh('aegis start Renamed --terse; echo renamed >> a; aegis save');
  expect(await sh(`git switch -qc other; git commit -qam Other; git push -q origin other; ${NUMBER}`)).toBe(number);
  expect(await sh(`aegis switch --baseline; aegis abandon -c ${number}aegis list changes`)).not.toContain('Other');
});

test('a new branch holds no change, even while an empty one is open at the same commit', async () => {
  const { sh } = await cloned();
  await site.sh('cd own; aegis start Empty');
  expect(await sh(`git switch -qc fresh; ${NUMBER}`)).toBe('null\n');
  await site.sh('cd own; aegis abandon');
});

test('what git took off the disk, what was only staged, and the commits of main can all be had again', async () => {
  const { cwd, sh, listed } = await cloned();
  await sh('aegis start Reset; echo recorded >> a; aegis save; git reset -q --hard');
  const { stderr } = await site.try('aegis save', { cwd });
  expect(await listed()).toEqual([]);
  expect(await sh(`${/aegis undo \d+/.exec(stderr)}; tail -1 a`)).toBe('recorded\n');

  await sh('echo staged >> b; git add b; git show HEAD:b > b; echo typed >> b; aegis restore a b');
  expect(
    await sh('git status --porcelain; git show $(git for-each-ref --format=%\\(refname\\) refs/aegis):b | tail -1'),
  ).toBe('staged\n');
  const commit = await sh('aegis abandon; echo local >> a; git commit -qam Local; git rev-parse HEAD');
  await sh(`git switch -q --detach; git branch -qf main origin/main; aegis switch --baseline`);
  expect(await sh(`${STATE}; grep -c local a || true`)).toBe('main\n0\n');
  expect(await sh('git rev-list --all')).toContain(commit);
});

test('commands refuse while git is in the middle of something, and say how to go on', async () => {
  const { sh, refused } = await cloned();
  expect(await refused('git bisect start; aegis status')).toContain('git bisect reset');
  await sh('aegis log; git bisect reset');
  expect(await refused('touch .git/index.lock; aegis start Locked')).toMatch(/index\.lock exists/);
  expect(
    await refused('rm .git/index.lock; git switch -q --orphan other; git commit -qm Root --allow-empty; aegis status'),
  ).toContain('has none of the commits of project "tally"');
  expect(await sh('git switch -q main; aegis status --terse')).toContain('aegis start');
});

test.each(['KILL', 'INT'])('after SIG%s between the files and HEAD, git cannot commit the half', async (signal) => {
  const { cwd, sh, listed } = await cloned();
  await sh('aegis start Interrupted; echo mine >> b');
  await landElsewhere(`echo ${signal} >> c`);
  const shim = `#!/bin/sh\ncase "$*" in *read-tree*) kill -${signal} $PPID; test ${signal} = INT || exit;; esac\n`;
  site.write(`${cwd}.bin/git`, `${shim}exec ${(await sh('command -v git')).trim()} "$@"\n`, 0o755);
  await sh(`! PATH=${cwd}.bin:$PATH aegis update`);
  expect((await site.try('git add -n .', { cwd })).stderr.includes('index.lock')).toBe(signal === 'KILL');
  expect(await listed()).toEqual(['b']);
  expect(await sh('git status --porcelain; git log -1 --format=%s; aegis abandon')).toBe(' M b\nElsewhere\n');
});

test('a linked work tree is a work area of its own, and leaves main to the one that has it', async () => {
  const { sh } = await cloned();
  await sh(`git worktree add -q ../linked; cd ../linked; aegis start Linked; echo linked >> d/e; ${FINISH}`);
  expect(await sh(`cd ../linked; ${STATE}; git log -1 --format=%s`)).toBe('Linked\n');
  expect(await sh(`git status --porcelain; aegis update; ${STATE}; tail -1 d/e`)).toBe('main\nlinked\n');
});

test('a file that git tracks counts as named, unless it is a secret or was withdrawn since', async () => {
  const { sh, listed } = await cloned();
  const number = (await sh('echo "made*" > .git/info/exclude; aegis start Tracked --terse')).trim();
  await sh(`aegis switch --baseline; for f in committed staged stray; do echo $f > new-$f; done; aegis switch ${number}
    git add new-committed; git commit -qm Committed; aegis switch --baseline`);
  expect(await sh(`aegis diff -c ${number} --stat`)).toContain('new-committed');
  await sh(`aegis switch ${number}; echo 'build_command = "echo built > new-built";' > aegis.conf; aegis build
    git checkout -q aegis.conf; echo x > made1; echo y > made2; echo z > .env; echo w > new-withdrawn
    git add -f made1 .env new-staged new-built new-withdrawn; aegis add new-withdrawn; aegis new-file-undo new-withdrawn`);
  expect(await listed()).toContain('new-built');
  expect(await sh(`${FINISH}; git show --format= --name-only HEAD`)).toBe(
    'made1\nnew-built\nnew-committed\nnew-staged\n',
  );
});

test('a local-only file is there for builds, unseen by git, and survives git clean', async () => {
  await landElsewhere('echo key > "key [1]"; aegis add; aegis file-attributes "key [1]" local-source-hide=true');
  const { sh, listed } = await cloned();
  expect(await listed()).toEqual([]);
  expect(await sh('git status --porcelain; cat "key [1]"')).toBe('key\n');
  await landElsewhere('echo newer > "key [1]"; echo more >> a');
  await sh('git pull -q; aegis start Clean; git clean -qfdx; echo clean >> c');
  expect(await listed()).toEqual(['c']);
  await sh('cp "key [1]" copy; git add -A; aegis save');
  expect(await sh(`${FINISH}; ${STATE}; cat "key [1]"`)).toBe('?? copy\nmain\nnewer\n');
});

test('a directory that init made is left as it is, even with a remote of ours', async () => {
  const script = `cd own; aegis update; git init -q; git remote add origin aegis::tally; git add -A; git commit -qm Own
    aegis start Own >&2; echo own >> a; ${FINISH}; git status --porcelain; git log --all --format=%s`;
  expect(await site.sh(script)).toBe(' M a\nOwn\n');
});

test('a clone of a remote site works while that is out of reach, and a later push is not undone', async () => {
  const env = { AEGIS_PATH: `${site.root}/bo-home`, AEGIS_USER: '' };
  const invitation = /aegis1_\S+/.exec(await site.sh('aegis -nd bo -p tally; aegis site invite --user bo'));
  await site.sh(`aegis login ${invitation}; git clone -q aegis::tally bo; cd bo; aegis start Offline`, { env });
  const sh = (script: string) => site.sh(script, { env, cwd: `${site.root}/bo` });
  await site.sh('aegis site stop');
  await sh('echo older >> a; echo unwanted >> b; aegis save; aegis restore b; echo newer >> a; git commit -qam Newer');
  await site.sh('aegis site start');
  expect(await sh('git push -q; aegis save; git status --porcelain; tail -1 a')).toBe('newer\n');
});
