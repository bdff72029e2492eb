// A command acts on the site of its own home, however that home came to be where it is.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { isAlive } from '../../services/platform/processes.js';
import { TestSite } from '../support/site.js';

const SOON = { timeout: 60_000 };
const statusOf = (site: TestSite) => site.json('aegis site status');

async function kill(pid: number) {
  process.kill(pid, 'SIGKILL');
  await expect.poll(() => isAlive(pid), SOON).toBe(false);
}

function editRunning(site: TestSite, fields: object) {
  const file = `${site.home}/running.json`;
  site.write(file, JSON.stringify({ ...JSON.parse(site.read(file)), ...fields }));
}

test('a copy never acts on the original, nor in its place until it is told to', async () => {
  const posts = [];
  const hook = createServer((request, response) => posts.push(request.url) && response.end());
  await once(hook.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void hook.close().closeAllConnections());
  const original = new TestSite();
  const copy = new TestSite();
  await original.sh(`aegis site start --listen 127.0.0.2:0; aegis -npr p -version -
    aegis webhook add http://127.0.0.1:${hook.address().port}/ -p p; aegis site backup ${copy.root}/backup`);
  const before = await statusOf(original);
  await copy.sh(`cp -a ${original.home} site`);

  expect((await copy.try('aegis site stop')).stderr).toContain('was not running');
  expect((await copy.try('aegis -nd bo -p p; aegis -npr q -version -')).stderr).toContain(`copy of ${original.home}`);
  expect(await statusOf(copy)).toMatchObject({ home: copy.home, url: expect.stringContaining('127.0.0.1') });
  await copy.sh('aegis site start; aegis site stop');
  expect(await statusOf(original)).toEqual(before);
  expect(await original.sh('aegis list projects --terse; aegis list developers -p p --terse')).toBe('p\n');
  expect(posts).toEqual([]);

  await copy.sh(
    `cp ${original.home}/running.json site; cp ${original.home}/nats/pid site/nats; aegis site restore backup`,
  );
  expect(await statusOf(original)).toEqual(before);

  await original.sh('aegis site stop');
  await copy.sh('aegis site stop');
  expect((await statusOf(copy)).url).not.toBe(before.url);
  await copy.sh('aegis site start');
  expect((await statusOf(copy)).url).toBe(before.url);
});

test('a home that is linked or moved finds its own site, and its own orphan', async () => {
  const site = new TestSite();
  const first = await statusOf(site);
  await site.sh('ln -s site link');
  const linked = { env: { AEGIS_PATH: `${site.root}/link` } };
  expect(await site.json('aegis site status', linked)).toEqual(first);

  await kill(first.pid);
  await site.sh('mv site moved');
  site.env.AEGIS_PATH = `${site.root}/moved`;
  const second = await statusOf(site);
  expect(isAlive(first.natsPid)).toBe(false);
  expect(second.url).toBe(first.url);

  site.env.AEGIS_PATH = site.home;
  await site.sh('mv moved site; aegis -npr p -version -');
  expect(await statusOf(site)).toMatchObject({ home: site.home, url: first.url });
  expect([second.pid, second.natsPid].filter(isAlive)).toEqual([]);
  expect((await site.try('aegis site stop', linked)).stderr).toContain('has stopped');
});

test('a process that has the number of an ended one is left alone', async () => {
  const site = new TestSite();
  await site.sh('aegis site start; cp site/running.json .; aegis site stop');
  const bystander = spawn('sleep', ['600'], { cwd: `${site.home}/nats` });
  onTestFinished(() => void bystander.kill());
  for (const command of ['stop', 'status', 'stop']) {
    await site.sh(`aegis site stop; cp running.json site; echo ${bystander.pid} > site/nats/pid`);
    editRunning(site, { pid: bystander.pid });
    await site.sh(`aegis site ${command}`);
  }
  expect(isAlive(bystander.pid)).toBe(true);
});

test('a site that runs other code is started again if it started by itself, and is otherwise reported', async () => {
  const site = new TestSite();
  const old = await statusOf(site);
  editRunning(site, { program: undefined });
  const found = await Promise.all([1, 2, 3].map(() => statusOf(site)));
  expect(new Set(found.map(({ pid }) => pid)).size).toBe(1);
  expect(isAlive(old.pid)).toBe(false);

  editRunning(site, { program: { version: '100.0.0', build: 'later' } });
  expect((await site.try('aegis site status')).stderr).toContain('newer than this program');
  editRunning(site, { program: undefined, exitWhenIdle: false });
  expect((await site.try('aegis site status')).stderr).toContain('still runs another build');
  expect(isAlive(found[0].pid)).toBe(true);
  await site.sh('aegis site start');
  expect(isAlive(found[0].pid)).toBe(false);
  expect((await site.try('aegis site status')).stderr).toBe('');
});

test("other users can read neither a home's contents nor a bundle, even in a directory that is open to them", async () => {
  const site = new TestSite();
  await site.sh(`umask 022; mkdir site p; cd p; echo 'build_command = "true";' >aegis.conf; echo plans >notes
    aegis init p; aegis start Work; echo more >>notes; aefinish --no-new-test x; aegis audit bundle -o ../bundle`);
  expect(
    await site.sh(
      'find site -mindepth 1 ! -perm -o=r -prune -o -type f -size +0 -print | grep -v ^site/lock || true; stat -c %a bundle',
    ),
  ).toBe('600\n');
});

test("a copy leaves the original's work areas, baselines and project directories alone", async () => {
  const original = new TestSite();
  const copy = new TestSite();
  await original.sh(`mkdir p; cd p; echo 'build_command = "true";' >aegis.conf; aegis init p
    aegis project-attributes baseline_directory=${original.root}/shared; aegis start One; echo 1 >one; aefinish --no-new-test x
    cd ..; printf 'brief_description = "x"; cause = internal_bug;' >attributes
    for n in 20 21; do aegis new-change $n -p p -f attributes; aegis develop-begin -p p -c $n -dir $PWD/w$n; echo mine >w$n/notes; done
    aegis -npr q -version - -dir $PWD/q; aegis site stop`);
  const listing = () => original.sh('find shared* w20 w21 -type f | sort | xargs cksum');
  const before = await listing();

  await copy.sh(`cp -a ${original.home} site; aegis develop-begin-undo -p p -c 20
    (cd ${original.root}/w21; aegis develop-begin-undo)
    aegis checkout -p p own; cd own; aegis start Two; echo 2 >two; aefinish --no-new-test x`);
  expect(await listing()).toBe(before);
  expect(await copy.sh('cat "$(aegis change-directory -p p --baseline)/two"')).toBe('2\n');
  expect(await copy.sh('aegis change-directory -p q --baseline')).toContain(copy.home);
});
