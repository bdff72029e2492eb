import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { isAlive } from '../../services/platform/processes.js';
import { runInShell } from '../../services/workspace/run-in-shell.js';
import { TestSite } from '../support/site.js';

const site = new TestSite();
const pidFile = `${site.root}/pids`;
const survivors = () => site.read(pidFile).trim().split('\n').map(Number).filter(isAlive);
const configure = (fields: string) => site.write('aegis.conf', fields);

/**
 * Starts four processes that ignore SIGTERM: a child, an orphan in another session, one with no environment, and
 * itself.
 */
const HANG = `trap '' TERM INT HUP
{ sleep 60 & echo $!; (setsid sleep 60 & echo $!); (env -i sleep 60 & echo $!); echo $$; } > ${pidFile}.new
mv ${pidFile}.new ${pidFile}; exec sleep 60`;
const hang = `sh ${site.write('hang.sh', HANG)}`;

beforeAll(async () => {
  site.cwd = `${site.root}/till`;
  configure('build_command = "true";');
  await site.sh('aegis init; aegis start Slow');
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL'])('%s to aegis ends all that its build started', async (signal) => {
  configure(`build_command = "${hang}";`);
  await site.sh(`rm -f ${pidFile}`);
  const aegis = spawn('aegis', ['build'], { cwd: site.cwd, env: site.env, stdio: 'ignore' });
  await expect.poll(() => existsSync(pidFile), { timeout: 20_000 }).toBe(true);
  expect(survivors()).toHaveLength(4);
  aegis.kill(signal);
  expect(await once(aegis, 'exit')).toEqual([null, signal]);
  await expect.poll(survivors, { timeout: 10_000 }).toEqual([]);
});

test('a build that passes its limit is ended, and recorded as failed', async () => {
  configure(`build_command = "${hang}"; build_time_limit = 1;`);
  expect(await site.refused('aegis build')).toContain('time limit of 1 second (build_time_limit');
  expect(survivors()).toEqual([]);
  expect((await site.json('aegis status')).needs).toContainEqual(
    expect.objectContaining({ code: 'no-build', failed: true }),
  );
});

test('a test that hangs fails, even if it then exits 0, and proves nothing on the old code', async () => {
  configure('build_command = "true"; time_limit = 1; test_file_pattern = ["t.sh"];');
  site.write('t.sh', "trap 'exit 0' TERM; sleep 60 & wait");
  expect(await site.refused('aegis add; aegis test')).toContain('t.sh failed');
  expect(await site.refused('aegis test --baseline')).toContain('t.sh gave no result');
});

test('the queue fails a change whose build hangs, and goes on to the next', async () => {
  configure(`build_command = "test $state = being_developed || sleep 60"; time_limit = 1;`);
  await site.sh(`rm t.sh; aefinish --stop-at-review --no-new-test x; aegis review-pass
    aegis start Next; echo a >a; aefinish --stop-at-review --no-new-test x; aegis review-pass`);
  await site.try('aeintegratq -p till');
  expect(await site.sh('aegis status -c 11')).toMatch(/Sent back.*time limit of 1 second/);
  expect(await site.json('aegis status -c 12')).toMatchObject({ state: 'completed' });
});

test('what a command leaves in the background lives on, and may write', async () => {
  configure(`build_command = "(sleep 3; echo late; touch ${site.root}/done) &"; time_limit = 1;`);
  await site.sh('aegis start Daemon; aegis build');
  await expect.poll(() => existsSync(`${site.root}/done`), { timeout: 10_000 }).toBe(true);
});

test('a command may name 30,000 files, one of them not UTF-8', async () => {
  const names = Array.from({ length: 30_000 }, (_, index) => `${'directory/'.repeat(9)}${index}`);
  const how = { cwd: site.root, env: process.env, stdio: 'ignore', limitSeconds: 0 };
  await runInShell(`env echo ${names.join(' ')} caf\uefe9 > names`, how);
  expect(await site.sh('wc -w < names; tail -c 2 names | od -An -tx1', { cwd: site.root })).toBe('30001\n e9 0a\n');
});
