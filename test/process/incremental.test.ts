// Directories are brought up to date by what differs. These check that nothing is missed that way.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TestSite } from '../support/site.js';

const FINISH = 'aefinish --no-new-test Text';
/** Long enough for sizes and times to be trusted. */
const SETTLE = 'sleep 0.1; aegis status >/dev/null';
const TO_INTEGRATION = `${FINISH} --stop-at-review; aegis review-pass; aegis integrate-begin`;

async function initialised(config = 'build_command = "true";\n') {
  const site = new TestSite();
  site.cwd = join(site.root, 'tree');
  for (const path of ['a/one', 'a/two', 'b/c/three', 'b/c/four', 'top']) site.write(path, `${path}\n`);
  site.write('.gitignore', '*.out\n');
  site.write('aegis.conf', config);
  await site.sh('aegis init');
  return site;
}

const unrecorded = async (site: TestSite, options = {}) =>
  (await site.json('aegis status', options)).unrecorded.map(({ what, path }) => `${what} ${path}`);
const directoryOf = async (site: TestSite) => (await site.sh('aegis -cd')).trim();
const filesOf = async (site: TestSite, cwd: string) =>
  (await site.sh('find . -mindepth 1 ! -name aegis.log | LC_ALL=C sort | cut -c3- | xargs', { cwd })).trim();

test('what was seen before hides no edit, new file or new rule', async () => {
  const site = await initialised();
  await site.sh(`touch b/c/x.out; ${SETTLE}`);
  await site.sh('cp -p a/one ../was; echo A/ONE > a/one; touch -r ../was a/one; touch b/c/new; rm a/two');
  expect(await unrecorded(site)).toEqual(['edited a/one', 'removed a/two', 'new b/c/new']);
  await site.sh(`${SETTLE}; echo new > .gitignore`);
  expect(await unrecorded(site)).toEqual(['edited .gitignore', 'edited a/one', 'removed a/two', 'new b/c/x.out']);
  await site.sh(`${SETTLE}; mv b ../b; ln -s ../b b`);
  expect(await unrecorded(site)).toEqual(expect.arrayContaining(['new b', 'removed b/c/four', 'removed b/c/three']));
});

test('an edit that a build makes anywhere voids it', async () => {
  const site = await initialised('build_command = "test -z \\"$$MEDDLE\\" || echo more >> b/c/four";\n');
  await site.sh(`aegis start Edit; echo more >> top; ${SETTLE}`);
  expect(await site.refused(`MEDDLE=1 ${FINISH}`)).toContain('b/c/four changed while that ran');
});

test('a directory follows the baseline through switches, withdrawals and skipped deltas', async () => {
  const site = await initialised();
  const other = { cwd: join(site.root, 'other') };
  await site.sh('aegis checkout -p tree ../other');
  const mine = await site.sh('aegis start Mine --terse; echo mine > a/one; rm top; touch own; aegis add >&2', other);
  await site.sh(`aegis start First; rm -r b/c; echo file > b/c; chmod +x a/two; ${FINISH}
    aegis start Second; mv a/one a/uno; ${FINISH}`);
  await site.sh('aegis switch --baseline; diff -r . ../tree; test -x a/two', other);
  await site.sh(`aegis switch ${mine.trim()}; test -f own; test ! -e top; aegis update; ${FINISH}`, other);
  await site.sh('aegis update; diff -r . ../other');
  expect(site.read('a/uno')).toBe('mine\n');
});

test('a build in a directory that lags behind the baseline does not pass for a build of the new tree', async () => {
  const site = await initialised(
    'build_command = "cat a/one > seen.out";\ntest_suite_command = "cmp a/one seen.out";\n',
  );
  const other = { cwd: join(site.root, 'other') };
  await site.sh('aegis checkout -p tree ../other; cd ../other; aegis start Mine; echo more >> top');
  await site.sh(`aegis start Theirs; echo more >> a/one; ${FINISH}`);
  await site.sh(`aegis build; ${FINISH}`, other);
  expect(site.read('../other/seen.out')).toBe('a/one\nmore\n');
});

test('an integration directory that is used again holds the new tree and what the baseline built, and no more', async () => {
  const site = await initialised('build_command = "cp a/one a/one.out";\n');
  await site.sh(`aegis start First; echo first >> a/one; rm -r b; ${TO_INTEGRATION} --maximum; aefinish`);
  const baseline = (await site.sh('aegis -cd -bl')).trim();
  const spare = join(baseline, '../spare');
  const { ino } = statSync(join(spare, 'a/two'));
  await site.sh('echo altered > .gitignore; mkdir -p junk/.git; touch junk/x a/old.out; rm top; mkdir top', {
    cwd: spare,
  });
  await site.sh(`aegis start Second; echo a/one > a/one; echo new > new; touch secret.out; ${TO_INTEGRATION}`);
  const cwd = await directoryOf(site);
  expect(statSync(join(cwd, 'a/two')).ino).toBe(ino);
  expect(await filesOf(site, cwd)).toBe('.gitignore a a/one a/one.out a/two aegis.conf new top');
  await site.sh(`diff -r -x '*.out' -x aegis.log . ${cwd}`);
  // The file is back to what this directory once held, and must still look newer than what was built from it.
  await site.sh(`cmp a/one.out ${baseline}/a/one.out; test a/one -nt a/one.out; test ! a/two -nt a/one.out`, { cwd });

  await site.sh(`echo mended >> ${cwd}/a/two; touch ${cwd}/left`);
  expect(await site.refused('aefinish')).toContain('altered in the integration directory: a/two');
  await site.sh(`aegis integrate-begin-undo; aegis integrate-begin; diff -r -x '*.out' -x aegis.log . $(aegis -cd)`);
});

test('a large development directory is gone when its change is, and unrecorded work is kept', async () => {
  const site = new TestSite();
  site.cwd = join(site.root, 'large');
  for (let n = 0; n < 2100; n++) site.write(`d${n % 30}/f${n}`, `${n}\n`);
  await site.sh(`aegis init; cd ..; echo 'brief_description = "Edit"; cause = chain;' | aegis -nc 20 -p large -file -
    export AEGIS_PROJECT=large; aegis -db 20 -dir $PWD/area; echo mine > area/d1/f1; aegis -dbu 20; test ! -e area`);
  expect(await site.sh(`cat ${site.home}/rescued/*/d1/f1`)).toBe('mine\n');
  await expect.poll(() => readdirSync(join(site.home, 'trash')), { timeout: 30_000 }).toEqual([]);
});

test('a manifest of a later version is refused', async () => {
  const site = await initialised();
  const records = join(site.home, 'areas', readdirSync(join(site.home, 'areas'))[0]);
  const shards = () => readdirSync(join(records, 'manifest')).map((name) => join(records, 'manifest', name));
  site.write(shards()[0], '{"v":2,"folders":[]}\n');
  expect(await site.refused('aegis status')).toContain('has version 2');
});

test('what a build writes over a source is no edit, and what a person writes after it is', async () => {
  const site = await initialised(
    'build_command = "case $$PWD in */tree) ;; *) echo built >> b/c/four;; esac";\ntest_suite_command = "test -f top";\n',
  );
  site.cwd = site.root;
  site.env.AEGIS_PROJECT = 'tree';
  const area = { cwd: join(site.root, 'area') };
  await site.sh(
    `echo 'brief_description = "Edit"; cause = chain;' | aegis -nc 20 -p tree -file -; aegis -db 20 -dir area`,
  );
  await site.sh('aegis -cp top; echo more >> top; aegis build; aegis -test -reg; sleep 0.02; echo mine >> a/two', area);
  expect(await unrecorded(site, area)).toEqual(['edited a/two']);
  await site.sh(`rm a/two; ${TO_INTEGRATION}; aegis build; aegis -test -reg`, area);
  const cwd = await directoryOf(site);
  await site.sh('sleep 0.02; cp b/c/four ../four; echo mended >> b/c/four', { cwd });
  expect(await site.refused('aegis -ipass')).toContain('altered in the integration directory: b/c/four');
  await site.sh(`cp ${cwd}/../four ${cwd}/b/c/four; aegis -ipass`);
  await site.sh(`cd tree; aegis update; aegis start Next; echo more >> top; ${TO_INTEGRATION}`);
  expect(site.read(join(await directoryOf(site), 'b/c/four'))).toBe('b/c/four\n');
});

test('a source that an integration build deletes bars the pass', async () => {
  const site = await initialised('build_command = "case $$PWD in */delta.*) rm a/two;; esac";\n');
  expect(await site.refused(`aegis start Edit; echo more >> top; ${FINISH}`)).toContain('integration directory: a/two');
});
