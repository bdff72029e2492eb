import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWithRelease, releaseBin } from '../support/release.js';
import { awkwardHistory, scratchRepository } from '../support/scratch-repository.js';
import { gitSite, Mirrored, refsOf } from './mirrored.js';

const site = gitSite();

const PEOPLE = 'author A <a@b> 5 +0000\ncommitter B <b@c> 6 +0000';
const SIGNATURE = '-----BEGIN PGP SIGNATURE-----\n \n c2ln\n -----END PGP SIGNATURE-----';

/** All that a line of deltas cannot give back. */
function oddHistory() {
  const repository = awkwardHistory();
  const { git, feed, commit } = repository;
  const idOf = (name: string) => String(git('rev-parse', name)).trim();
  const store = (type: string, raw: string) =>
    String(feed(Buffer.from(raw, 'latin1'), 'hash-object', '-t', type, '--literally', '-w', '--stdin')).trim();
  const entry = (head: string, id: string) => `${head}\0${Buffer.from(id, 'hex').toString('latin1')}`;
  const add = (rest: string, tree = idOf('HEAD:')) =>
    git('update-ref', 'HEAD', store('commit', `tree ${tree}\nparent ${idOf('HEAD')}\n${PEOPLE}\n${rest}`));
  add(`gpgsig ${SIGNATURE}\n\nSigned\n`);
  add('encoding klingon\n\n\xff\n');
  const blob = store('blob', 'x');
  const odd = store('tree', entry('100664 shared', blob) + entry('040000 a', store('tree', '')));
  add('\nOdd trees\n', store('tree', entry('40000 dir', odd)));
  add('\nStill odd\n', store('tree', entry('40000 dir', odd) + entry('100644 z', blob)));
  commit('Usual again');
  git('tag', '2026');
  git('tag', '-am', 'Nested', 'outer', 'v1');
  git('tag', '-am', 'Merged', 'aside', 'side');
  git('tag', '-am', 'A key', 'key', blob);
  git('tag', 'off', String(git('commit-tree', '-p', 'HEAD~', '-m', 'Off the line', 'HEAD:')).trim());
  git('branch', 'pages', String(git('commit-tree', '-m', 'Pages', 'v1:')).trim());
  for (const name of ['v2', 'v2.1', 'topic/x'])
    git('branch', name, String(git('commit-tree', '-p', 'HEAD~2', '-m', name, 'v1:')).trim());
  return { ...repository, add };
}

async function expectClonedWhole(project: string, source: string) {
  await site.sh(`rm -rf back; git clone -q --mirror aegis::${project} back; git -C back fsck --connectivity-only`);
  expect(await refsOf(site, 'back')).toBe(await refsOf(site, source));
}

const fileUuids = async (project: string) =>
  (await site.json(`aegis list project-files -p ${project}`)).map(({ path, uuid }) => [path, uuid]);

test('every commit, branch and tag of a fresh clone comes back with its id', async () => {
  const { directory, add, git } = oddHistory();
  add('encoding windows-1252\n\n\x805\n');
  add(`\nLong\n\n${'x'.repeat(2 ** 20)}\n`);
  await site.sh(`git clone -q ${directory} fresh; git -C fresh tag tree HEAD:; git -C fresh notes add -m Note`);
  const { stdout, stderr } = await site.try('aegis git import fresh -p odd');
  expect(stdout).toContain('of side into project "odd.side"');
  expect(stderr).toMatch(/left out: "refs\/notes\/\*"\n.*not developed.*"pages"\n.*name a tree.*"tree"\n$/);
  expect(await site.sh('aegis list changes -p odd')).toContain('€5');
  await expectClonedWhole('odd', directory);

  // The old tip becomes a second parent, and HEAD is left on another branch.
  git('checkout', '-qf', 'v2');
  git('merge', '-s', 'ours', '-m', 'Backwards', 'main');
  git('branch', '-f', 'main');
  expect(await site.sh(`aegis git import ${directory} -p odd`)).toContain('Imported 1 commit into project "odd"');
  await expectClonedWhole('odd', directory);
  await site.sh('aegis audit verify -p odd');
});

test('a peer has the same ids, also at empty commits, at reverts and at those that two branches share', async () => {
  await site.sh(`git init -q empty; cd empty; echo a > a; git add a; git commit -qm One; git commit -qm Empty --allow-empty
    git tag light; git tag -am Heavy heavy; git branch still; git checkout -qb one; git commit -qm Shared --allow-empty
    git branch two; echo b > a; git commit -qam Own; git checkout -q main; echo c > a; git commit -qam Last
    git revert --no-edit HEAD; git tag undone; git branch back; git checkout -qb on; echo d > a; git commit -qam On; git checkout -q main
    aegis git import . -p empty`);
  const peer = gitSite();
  const invitation = (await site.sh('aegis site invite --peer -p empty --trust')).trim();
  await peer.sh(`aegis peer add ${invitation} --trust; aegis peer sync -p empty`);
  for (const each of [site, peer]) expect(await refsOf(each, 'aegis::empty')).toBe(await refsOf(site, 'empty'));
  await peer.sh(`aegis git import ${site.root}/empty -p empty`);
});

test('a peer keeps the order of a history that edits aegis.conf and CODEOWNERS, and takes such an edit back', async () => {
  await site.sh(`git init -q ruled; cd ruled; put() { echo "$2" > $1; git add $1; git commit -qm "Set $1"; }
    put a 1; put aegis.conf 'build_command = "true";'; put b 1; git tag -am One v1
    put aegis.conf 'build_command = ":";'; git revert --no-edit HEAD; put c 1
    put CODEOWNERS '* @gil'; put d 1; git tag v2; put e 1; aegis git import . -p ruled`);
  const peer = gitSite();
  const invitation = (await site.sh('aegis site invite --peer -p ruled --trust')).trim();
  await peer.sh(`aegis peer add ${invitation} --trust; aegis peer sync -p ruled`);
  expect(await refsOf(peer, 'aegis::ruled')).toBe(await refsOf(site, 'ruled'));
});

test('a SHA-256 history comes back too, though HEAD was detached at first', async () => {
  await site.sh(`git init -q --object-format=sha256 long; cd long; echo a > a; git add a; git commit -qm One
    git checkout -qb side; git mv a b; git commit -qm Two; git checkout -q main; git merge -q --no-ff --no-edit side
    git tag -am First v1; git checkout -q HEAD~; aegis git import . -p long; git checkout -q main`);
  expect(await site.sh('aegis git import long -p long')).toContain('Imported 1 commit into project "long"');
  await expectClonedWhole('long', 'long');
  await site.sh('git init -q --bare --object-format=sha256 long.git; aegis git sync long.git -p long');
  expect(await refsOf(site, 'long.git')).toBe(await refsOf(site, 'long'));
});

test('settings, attributes, grafts and replace refs change nothing, and a partial clone is filled', async () => {
  const { directory, commit, git } = scratchRepository();
  const text = (name: string) => Array.from({ length: 40 }, (_, line) => `${name} ${line}\n`).join('');
  commit('One', { a: text('a'), b: text('b') });
  git('rm', 'a', 'b');
  commit('Two', { c: text('a').replaceAll('\n', '\r\n'), d: `${text('b')}more\n` });
  git('config', 'uploadpack.allowFilter', 'true');
  site.write(
    'odd.config',
    '[diff]\nrenameLimit = 1\n[safe]\nbareRepository = explicit\n[core]\nuseReplaceRefs = true\n',
  );
  await site.sh(`aegis git import ${directory} -p plain; git clone -q --bare --filter=tree:0 file://${directory} part.git
    aegis git import part.git -p part; git clone -q --bare ${directory} set.git; cd set.git
    echo '* binary' > info/attributes; git replace $(git rev-parse HEAD:c HEAD:d); git rev-parse HEAD > info/grafts`);
  const env = { GIT_CONFIG_GLOBAL: join(site.root, 'odd.config') };
  expect((await site.try('aegis git import set.git -p set', { env })).stderr).toContain('were not followed');
  for (const project of ['set', 'part']) {
    expect(await fileUuids(project)).toEqual(await fileUuids('plain'));
    await expectClonedWhole(project, directory);
  }
});

test('a shallow clone, and a bad path in a merged commit, are refused before a project is made', async () => {
  const { directory, commit, git, feed } = scratchRepository();
  commit('One');
  commit('Two', { a: 'a' });
  await site.sh(`git clone -q --depth 1 file://${directory} shallow`);
  expect(await site.refused('aegis git import shallow -p refused')).toMatch(/shallow clone.*\n.*fetch --unshallow/);
  const tree = feed(Buffer.from(`040000 tree ${String(git('rev-parse', 'HEAD:')).trim()}\t.git\n`), 'mktree');
  git(
    'merge',
    '-s',
    'ours',
    '--no-ff',
    '-m',
    'Merge',
    String(git('commit-tree', '-p', 'HEAD', '-m', 'Bad', String(tree).trim())).trim(),
  );
  expect(await site.refused(`aegis git import ${directory} -p refused`)).toContain('reserved name ".git"');
  expect(await site.sh('aegis list projects')).not.toContain('refused');
});

test('import and export go on when both sides have committed', async () => {
  const p = await Mirrored.make(site, 'both');
  for (const round of ['1', '2']) {
    await p.changeHere(`echo ${round} >> a`);
    await p.commitThere(`echo ${round} >> b`);
    expect(await site.sh(`aegis git import ${p.remote} -p both`)).toContain('Imported 1 commit ');
    await site.sh(`aegis git export ${p.remote} -p both`);
    await p.expectInStep();
  }
});

describeWithRelease('a project that the first release imported', () => {
  test('has the change sets of a new import, and gains what was left out', async () => {
    const { directory } = oddHistory();
    const old = gitSite();
    await old.sh(`aegis git import ${directory} -p p --branch v2; aegis site stop`, {
      env: { PATH: `${releaseBin}:${process.env.PATH}` },
    });
    await site.sh(`aegis git import ${directory} -p now`);
    const changeSets = async (at: typeof site, project: string) =>
      (await at.sh(`aegis audit log -p ${project} --json`)).match(/"changeSet": ?"[0-9a-f]{64}"/g).slice(0, 12);
    expect(await changeSets(old, 'p')).toEqual(await changeSets(site, 'now'));
    expect(await old.sh(`aegis git import ${directory} -p p`)).toContain('Imported 0 commits into project "p"');
    expect(await refsOf(old, 'aegis::p')).toBe(await refsOf(old, directory));
  });

  test('syncs with its origin, and takes commits that were made on an export', async () => {
    const old = gitSite();
    await old.sh(`git clone -q --bare ${awkwardHistory().directory} origin.git; git -C origin.git branch -m main master
      git -C origin.git branch main side`);
    const script =
      'for p in p q; do aegis git import origin.git -p $p; done; aegis git export out -p q; aegis site stop';
    await old.sh(script, { env: { PATH: `${releaseBin}:${process.env.PATH}` } });
    await old.sh('aegis git sync origin.git -p p');
    expect(await old.sh('git ls-remote aegis::p HEAD')).toBe(await old.sh('git ls-remote origin.git HEAD'));
    await old.sh('git -C out commit -q --allow-empty -m More');
    expect(await old.sh('aegis git import out -p q')).toContain('Imported 1 commit ');
    expect(await old.sh('git ls-remote aegis::q HEAD')).toBe(await old.sh('git ls-remote out HEAD'));
  });
});
