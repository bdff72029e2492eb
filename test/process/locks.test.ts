// One holder at a time, among real processes that compete and are killed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { TestProject } from '../support/project.js';
import { projectRoot } from '../support/shared.js';
import { TestSite } from '../support/site.js';

const SOON = { timeout: 60_000 };

const TAKERS = {
  'a work area': `import { Home } from './services/platform/home.ts';
    import { withLock } from './services/workspace/area/lock.ts';
    const host = { home: new Home('site'), env: {}, waits: true, say() {} };
    const hold = (task) => withLock(host, '/baseline', task);`,
  'a GBS system': `import { lockSystem } from './services/gbs/lock.ts';
    async function hold(task) {
      delete process.env.GBS_LOCK;
      const lock = await lockSystem('.', new AbortController().signal, () => {});
      await task();
      lock.release();
    }`,
};

/** Each turn writes two lines. Waiters do not pause, and calls stall at random, so that every race is run. */
const TURNS = `import { appendFileSync } from 'node:fs';
  import { setImmediate } from 'node:timers/promises';
  require('node:timers/promises').setTimeout = () => setImmediate();
  const fs = require('node:fs');
  for (const [name, call] of Object.entries(fs).filter(([name]) => name.endsWith('Sync'))) {
    fs[name] = (...args) => {
      if (Math.random() < 0.1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      return call(...args);
    };
  }
  (async () => {
    for (let turn = 1; turn <= 50; turn++) {
      await hold(async () => {
        appendFileSync('turns', 'in ' + process.pid + '\\n');
        await setImmediate();
        appendFileSync('turns', 'out ' + process.pid + '\\n');
        if (turn === Number(process.argv[2])) process.kill(process.pid, 'SIGKILL');
      });
      await setImmediate();
    }
  })();`;

test.each(Object.keys(TAKERS))('the lock of %s never has two holders, and ends with its process', async (kind) => {
  const place = new TestSite();
  await build({
    stdin: { contents: TAKERS[kind] + TURNS, resolveDir: projectRoot },
    outfile: join(place.root, 'taker.cjs'),
    bundle: true,
    platform: 'node',
    packages: 'external',
    supported: { 'dynamic-import': false },
    logLevel: 'silent',
  });
  const env = { ...process.env, NODE_PATH: join(projectRoot, 'node_modules') };
  // Every other process is killed as it holds the lock.
  const lastTurns = Array.from({ length: 10 }, (_, index) => (index % 2 === 0 ? 50 : 5 * index));
  const takers = lastTurns.map((turn) =>
    spawn(process.execPath, ['taker.cjs', turn === 50 ? '' : String(turn)], {
      cwd: place.root,
      env,
      stdio: 'inherit',
    }),
  );
  await Promise.all(takers.map((taker) => once(taker, 'exit')));
  const turns = place.read('turns');
  expect(turns.replace(/in (\d+)\nout \1\n/g, '')).toBe('');
  expect(turns.match(/out/g)).toHaveLength(lastTurns.reduce((sum, turn) => sum + turn));
});

test("a holder's own commands share its lock, but only while it holds it", async () => {
  const config = `build_command = "true"; project_specific = [
    { name = "aelock:hold"; value = "aelock pass; echo $$AEGIS_LOCKS > $$HOME/ticket; cat $$HOME/gate"; },
    { name = "aelock:pass"; value = "true"; } ];`;
  const site = await TestProject.make({ first: false });
  await site.begin('Locks', 'cause = internal_improvement; test_exempt = true;');
  site.write('aegis.conf', config);
  await site.sh('aegis -nf aegis.conf');
  await site.complete();
  await site.sh('mkfifo gate');
  const pass = (ticket: string) =>
    site.try('aelock pass', { env: { AEGIS_LOCKS: ticket, AEGIS_FLAGS: 'lock_wait_preference = never;' } });
  const ticket = () => (existsSync(`${site.root}/ticket`) ? site.read('ticket').trim() : '');

  const first = site.try('aelock hold');
  await expect.poll(ticket, SOON).not.toBe('');
  const old = ticket();
  expect(await site.json('aegis list locks')).toMatchObject([{ directory: `${site.home}/projects/demo/baseline` }]);
  expect((await pass('')).stderr).toMatch(/is in use by process \d+/);
  expect((await pass(old)).status).toBe(0);
  await site.sh('cp -a site/locks left; echo > gate');
  expect((await first).status).toBe(0);

  // The file names a process that lives, as after its number is used again.
  await site.sh(`cp left/* site/locks; sed -i 's/"pid":[0-9]*/"pid":${process.pid}/' site/locks/*; rm ticket`);
  expect(await site.json('aegis list locks')).toEqual([]);
  const second = site.try('aelock hold');
  await expect.poll(ticket, SOON).not.toBe('');
  expect((await pass(old)).stderr).toContain('is in use');
  await site.sh('echo > gate');
  await second;
});
