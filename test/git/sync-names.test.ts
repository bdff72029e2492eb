// A remote whose people delete, rename and rewrite things, as they do with pull requests.
import { expect, test } from 'vitest';
import { FINISH, gitSite, Mirrored, refsOf } from './mirrored.js';

const site = gitSite();

const onBranch = (name: string, file: string) =>
  `git switch -qC ${name} main; date +%N > ${file}; git add -A; git commit -qm Work; git push -qf origin ${name}; git switch -q main`;

test('a rewritten branch that is removed here, as advised, holds nothing up', async () => {
  const p = await Mirrored.make(site, 'removed');
  await p.inClone(onBranch('feat', 'f'));
  await p.sync('--trust');
  await p.inClone(onBranch('feat', 'f'));
  await site.sh(/aegis new-branch-undo .*/.exec(await site.refused(p.command('--trust')))[0]);
  await p.commitThere('echo 10 >> a');
  expect(await p.sync('--trust')).toMatchObject({ state: 'in_step', received: 1 });
  const { status, stderr } = await site.try(`aegis git import ${p.remote} -p removed`);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/removed here.*"feat"/)]);
});

test('a name that git cannot show beside a deleted one stays paired, and no stand-in is sent', async () => {
  const p = await Mirrored.make(site, 'nested');
  await p.inClone(`${onBranch('fix', 'f')}; git tag rel; git push -q origin rel`);
  await p.sync('--trust');
  await p.inClone(`git push -q origin :fix :rel; git branch -qD fix; git tag -d rel
    ${onBranch('fix/x', 'g')}; git tag rel/1; git push -q origin rel/1`);
  const before = await refsOf(site, p.remote);
  for (let round = 0; round < 2; round++)
    expect((await site.try(p.command('--trust'))).stderr).not.toMatch(/fix_x|rel_1/);
  expect(await refsOf(site, p.remote)).toBe(before);
  await p.inClone('git switch -q fix/x; echo 2 >> g; git commit -qam More; git push -q origin fix/x');
  expect(await site.sh(p.command('--trust'))).toContain('fix/x: imported 1 commit');
});

test('commits that the remote drops while they wait are not sent back to it', async () => {
  const p = await Mirrored.make(site, 'dropped');
  const drop = () => p.inClone('git reset -q --hard HEAD~; git push -qf');
  await p.commitThere('echo hunter2 > word');
  const { change } = await p.sync();
  await drop();
  expect(await p.sync()).toMatchObject({ state: 'in_step', change: null });
  expect((await site.json(`aegis show -p dropped -c ${change}`)).state).toBe('abandoned');

  await p.commitThere('echo swordfish > word');
  await p.inChange((await p.sync()).change, 'echo mine > d; aegis save');
  await drop();
  await site.sh(/aegis abandon .*/.exec(await site.refused(p.command()))[0]);
  expect(await p.sync()).toMatchObject({ state: 'in_step', sent: 0 });
});

test("the step that is printed finishes the change, even if git tracks a file with the log's name", async () => {
  const p = await Mirrored.make(site, 'logged');
  await p.commitThere('echo theirs > aegis.log');
  await site.sh(/Next: (.*), and sync/.exec(await site.sh(p.command()))[1]);
  await p.sync();
  await p.expectInStep();
});

test("the remote's refs that still hold what was erased are named, and a bad branch beside them stops nothing", async () => {
  const p = await Mirrored.make(site, 'kept');
  await p.commitThere('echo hunter2 > word');
  await p.sync('--trust');
  await p.inClone(`git tag -am Blob blob HEAD:word; git branch old
    git branch bad $(git commit-tree -p HEAD~ -m Bad $(printf '100644 blob %s\\t.git\\n' $(git rev-parse HEAD:a) | git mktree))
    git push -q origin blob old bad`);
  await p.inCheckout(`aegis update; aegis start Remove; rm word; ${FINISH}`);
  await site.sh(`echo hunter2 | aegis erase --containing - -p kept --reason Leak
    git clone -q --mirror aegis::kept new.git; git -C new.git push -q --force ${p.remote} 'refs/heads/*'`);
  const { status, stderr } = await site.try(p.command());
  expect([status, stderr]).toEqual([0, expect.stringMatching(/erased or made local-only.*"old".*"blob"/)]);
});

test('--trust waits for an integration that is under way', async () => {
  const p = await Mirrored.make(site, 'busy');
  await p.commitThere('echo 10 >> a');
  await p.inCheckout(
    'aegis start Here; echo 10 >> b; aefinish --no-new-test None --stop-at-review; aegis review-pass; aegis integrate-begin',
  );
  await site.sh(`${p.command('--trust')} 2> told & until grep -q waiting told; do kill -0 $!; sleep 0.1; done
    aefinish -p busy -c 11; wait $!`);
  await p.expectInStep();
});
