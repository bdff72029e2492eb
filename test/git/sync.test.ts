import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FINISH, gitSite, Mirrored, refsOf } from './mirrored.js';

const site = gitSite();

test('new commits wait in one change, which follows the remote until someone works on it', async () => {
  const p = await Mirrored.make(site, 'gated');
  await p.commitThere('git mv a moved', 'Move');
  const { change } = await p.sync();
  await p.commitThere('sed -i s/1/one/ b', 'Spell');
  expect(await p.sync()).toMatchObject({ state: 'waiting', change, sent: 0 });
  await p.inChange(change, `grep -q one b; test ! -e a; echo mine > d; aegis save`);
  await p.commitThere('true', 'Empty');
  const tip = (await p.atRemote('rev-parse main')).trim();
  expect(await site.sh(p.command())).toContain(`wait in change ${change}`);
  await p.inChange(change, FINISH);

  // What is left changes no file, and still passes the gates.
  const next = await p.sync();
  await site.sh(`${FINISH} -p gated -c ${next.change}`);
  expect(await p.sync()).toMatchObject({ state: 'in_step', change: null });
  await p.atRemote(`merge-base --is-ancestor ${tip} main`);
  await p.expectInStep();
});

test('the runner takes new commits through the gates, and they keep their ids', async () => {
  const p = await Mirrored.make(site, 'tried');
  const config = `echo 'test_command = "sh $file_name"; test_file_pattern = ["*.sh"];' >> aegis.conf`;
  await p.commitThere(config, 'Configure');
  await p.sync('--trust');
  await p.commitThere(`echo 'test -e wanted' > check.sh`, 'Test');
  const { change } = await p.sync();
  expect(await site.sh('aeintegratq --try tried')).toContain(`change ${change}: failed its try`);
  await p.commitThere('touch wanted', 'Mend');
  const tip = await p.atRemote('rev-parse main');
  expect(await p.sync()).toMatchObject({ state: 'waiting', change });
  expect(await site.sh('aeintegratq --try tried')).toContain(`change ${change}: submitted`);
  await site.sh(`aegis review-pass -p tried -c ${change}; aeintegratq tried`);
  expect(await p.sync()).toMatchObject({ state: 'in_step', change: null });
  expect(await p.atRemote('rev-parse main')).toBe(tip);
  await p.expectInStep();
});

test('--trust merges, and a conflict is a change to resolve', async () => {
  const p = await Mirrored.make(site, 'trusted');
  await p.changeHere('sed -i s/1/here/ a; aegis move-file b renamed');
  await p.commitThere('sed -i s/9/there/ a b');
  expect(await site.refused(`aegis git import ${p.remote} -p trusted`)).toMatch(
    /also changed here.*\n.*aegis git sync/,
  );
  expect(await p.sync('--trust')).toMatchObject({ state: 'in_step', received: 1, sent: 2 });
  expect(await p.atRemote('grep here main')).toBe('main:a:here\nmain:a:there\nmain:renamed:there\n');

  await p.changeHere('sed -i s/5/ours/ c');
  await p.commitThere('sed -i s/5/theirs/ c');
  const { state, change } = await p.sync('--trust');
  expect([state, (await p.sync('--trust')).change]).toEqual(['conflict', change]);
  await p.inChange(change, `grep -q '^<<<<<<< yours' c; ${FINISH} && exit 1; aegis resolve --ours c; ${FINISH}`);
  expect(await p.sync('--trust')).toMatchObject({ state: 'in_step', sent: 2 });
  await p.expectInStep();
});

test('branches and tags cross as far as is safe, and the rest is named', async () => {
  const p = await Mirrored.make(site, 'refs');
  await p.inClone(`git tag -am One v1; git checkout -qb topic/x; git commit -q --allow-empty -m Aside; git tag 2
    git push -q origin topic/x --tags; git checkout -q main`);
  await site.sh('aegis new-branch -p refs stable; aegis delta-name first -p refs');
  const { stderr } = await site.try(p.command());
  expect(stderr).toMatch(/branches are only at the remote.*"topic\/x"\n.*tags are only at the remote.*: "2"\n/);
  await site.sh(p.command('--trust'));
  expect(await refsOf(site, 'aegis::refs')).toBe(await refsOf(site, p.remote));
  expect(await p.atRemote("for-each-ref --format='%(refname:short)'")).toBe('main\nstable\ntopic/x\n2\nfirst\nv1\n');

  await p.inClone('git push -q origin :topic/x :refs/tags/first');
  expect((await site.try(p.command())).stderr).toMatch(/not sent.*"topic\/x", "first"/);
  await site.sh(`git init -q --bare empty.git; aegis git sync empty.git -p refs`);
  expect(await refsOf(site, 'empty.git')).toBe(await refsOf(site, 'aegis::refs'));
});

test('an abandoned change, a rewritten remote and a bad commit each stop it, with the way on', async () => {
  const p = await Mirrored.make(site, 'stops');
  await p.commitThere('echo 10 >> a');
  await site.sh(`aegis abandon -p stops -c ${(await p.sync()).change} --reason No`);
  expect(await site.refused(p.command())).toMatch(/was abandoned.*abandon --undo/s);
  await site.sh(p.command('--trust'));

  await p.inClone('git reset -q --hard HEAD~; git push -qf');
  expect(await site.refused(p.command())).toContain('rewritten its history');
  await p.commitThere('echo 10 >> b');
  await site.sh(`rm -r ${site.home}/git-sync`);
  expect(await site.refused(p.command('--trust'))).toMatch(/rewritten its history.*git pull --no-rebase aegis::stops/s);
  await p.inClone('git pull -q --no-rebase --no-edit aegis::stops; git push -q');
  expect(await p.sync('--trust')).toMatchObject({ state: 'in_step', sent: 0 });
  await p.expectInStep();

  await p.inClone(`tree=$(printf '040000 tree %s\\t.git\\n' $(git rev-parse HEAD:) | git mktree)
    git push -q origin $(git commit-tree -p HEAD -m Bad $tree):main`);
  expect(await site.refused(p.command())).toContain('reserved name ".git"');
  expect(await site.refused('aegis git sync nowhere -p stops')).toMatch(/cannot sync with .*nowhere.*git ls-remote/s);
  expect(await site.refused(p.command('--trust'), { user: 'bob' })).toMatch(/administrator|no project/);
});

test('what was erased does not come back, even if this machine forgets the remote', async () => {
  const p = await Mirrored.make(site, 'erased');
  await p.changeHere('echo hunter2 > word');
  await p.changeHere('rm word');
  await p.sync();
  await site.sh('echo hunter2 | aegis erase --containing - -p erased --reason Leak');
  const caches = () => readdirSync(join(site.home, 'git-sync')).map((id) => join(site.home, 'git-sync', id, 'cache'));
  const before = caches().filter(existsSync).length;
  expect(before).toBe(caches().length - 1);
  await site.sh(`rm -r ${site.home}/git-sync`);
  expect(await site.refused(p.command('--trust'))).toMatch(/"word" that was erased.*git push --force/s);
  expect(caches().filter(existsSync)).toEqual([]);
  await site.sh(
    `git clone -q --mirror aegis::erased new.git; git -C new.git push -q --force ${p.remote} 'refs/heads/*'`,
  );
  await p.changeHere('echo 10 >> a', 'Tell swordfish');
  expect(await p.sync()).toMatchObject({ state: 'in_step', sent: 1 });
  await site.sh(`echo swordfish | aegis erase --containing - -p erased --reason Leak; rm -r ${site.home}/git-sync`);
  expect(await site.refused(p.command('--trust'))).toContain('has another id here now');
});

test('a local-only file stays as it is, and a late mark stops the sync', async () => {
  const p = await Mirrored.make(site, 'local');
  const mark = (path: string) => `aegis add; aegis -file_attributes ${path} local-source-hide=true`;
  await p.changeHere(`echo mine > own; echo sent > late; ${mark('own')}`);
  await p.commitThere('echo other > own');
  expect(await site.refused(p.command('--trust'))).toContain('hidden here: "own"');
  await p.commitThere('rm own');
  await p.sync('--trust');
  expect(await site.sh('aegis copy-file -p local -ind -o - own')).toBe('mine\n');
  await p.changeHere(`aegis copy-file late; ${mark('late')}`);
  expect(await site.refused(p.command())).toContain('"late" that is local-only');
});
