// /healthz, /livez, and who may read /metrics.
import { spawnSync } from 'node:child_process';
import { get } from 'node:http';
import { expect, test } from 'vitest';
import { Home } from '../../services/platform/home.js';
import { startNats } from '../support/nats.js';
import { freePort } from '../support/ports.js';
import { TestSite } from '../support/site.js';

const SOON = { timeout: 60_000, interval: 200 };

const localUrlOf = (site: TestSite) => new Home(site.home).running.localUrl;

async function healthOf(site: TestSite) {
  const response = await fetch(`${localUrlOf(site)}/healthz`);
  return `${response.status} ${(await response.json()).error ?? 'ok'}`;
}

const expectHealth = (site: TestSite, health: string) => expect.poll(() => healthOf(site), SOON).toBe(health);

const statusOf = (url: string, options = {}) =>
  new Promise((resolve, reject) => {
    get(url, { agent: false, ...options }, (response) => resolve(response.resume().statusCode)).on('error', reject);
  });

test('a full, silent or absent NATS server gives 503, while the site still lives and can be stopped', async () => {
  const site = new TestSite();
  const { address, child } = await startNats(site, { jetstream: 'max_file_store: 1MB' });
  await site.sh(`aegis site start --nats ${address}`);
  expect(await healthOf(site)).toBe('200 ok');
  child.kill('SIGSTOP');
  await expectHealth(site, '503 NATS does not answer');
  child.kill('SIGCONT');
  await expectHealth(site, '200 ok');
  await site.refused('mkdir big; cd big; head -c 3000000 /dev/urandom > noise; aegis init');
  await expectHealth(site, "503 NATS's storage is full");
  child.kill('SIGKILL');
  await expectHealth(site, '503 the site is not connected to NATS');
  expect(await statusOf(`${localUrlOf(site)}/livez`)).toBe(200);
  expect((await site.try('aegis site stop')).stderr).toContain('has stopped');
});

test('a cluster without a quorum gives 503', async () => {
  const site = new TestSite();
  const ports = [await freePort(), await freePort(), await freePort()];
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`);
  const nodes = [];
  for (const port of ports) {
    const more = `server_name: n${port}\ncluster { name: c, listen: "127.0.0.1:${port}", routes: [${routes}] }`;
    nodes.push(await startNats(site, { more }));
  }
  await site.sh(`aegis site start --nats ${nodes[0].address}`);
  await expectHealth(site, '200 ok');
  for (const { child } of nodes.slice(1)) child.kill('SIGKILL');
  await expectHealth(site, '503 the NATS cluster has no quorum');
  await site.sh('aegis site stop');
});

const canMount = spawnSync('unshare', ['-Urm', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;

test.skipIf(!canMount)('a full disk gives 503 until there is room again', async () => {
  const site = new TestSite();
  site.write(
    'until.mjs',
    `const { url } = JSON.parse(process.argv[2]);
    let response;
    do response = await fetch(url + '/healthz');
    while (response.status !== Number(process.argv[3]) && (await new Promise((wake) => setTimeout(wake, 200, true))));
    console.log(await response.text());`,
  );
  site.write(
    'script',
    `mkdir site; mount -t tmpfs -o size=32m none site; trap 'aegis site stop' EXIT; status=$(aegis site status --json)
    node until.mjs "$status" 200; cat /dev/zero > site/filler || true
    node until.mjs "$status" 503; rm site/filler
    node until.mjs "$status" 200`,
  );
  expect(await site.sh('unshare -Urm sh -e script')).toMatch(/"ok":true.*\n.*the disk is full.*\n.*"ok":true/);
});

test('/metrics needs a token from elsewhere, and one for metrics opens nothing else and dies with its key', async () => {
  const site = new TestSite();
  await site.sh('aegis site start');
  const url = localUrlOf(site);
  const from = (token?: string) => ({
    localAddress: '127.0.0.2',
    headers: token ? { authorization: `Bearer ${token.trim()}` } : {},
  });
  expect(await statusOf(`${url}/metrics`)).toBe(200);
  expect(await statusOf(`${url}/metrics`, from())).toBe(401);
  for (const name of ['forwarded', 'x-forwarded-for', 'x-real-ip', 'via'])
    expect(await statusOf(`${url}/metrics`, { headers: { [name]: '127.0.0.1' } }), name).toBe(401);

  const user = new TestSite();
  Object.assign(user.env, { AEGIS_USER: 'bo', AEGIS_SERVER: url });
  await user.sh(`aegis login ${await site.sh('aegis site invite --user bo')}`);
  const daily = await user.sh('aegis token');
  const durable = await user.sh('aegis token --metrics');
  for (const token of [daily, durable]) expect(await statusOf(`${url}/metrics`, from(token))).toBe(200);
  expect(await statusOf(`${url}/metrics`, from(`${durable.trim()}x`))).toBe(401);
  for (const path of ['/v1/site/me', '/v1/metrics-token'])
    expect((await fetch(url + path, { method: 'POST', headers: from(durable).headers })).status, path).toBe(401);

  await site.sh('aegis site start --no-tls --url https://aegis.example.org');
  expect(await statusOf(`${url}/metrics`)).toBe(401);
  expect(await statusOf(`${url}/metrics`, from(durable))).toBe(200);
  await site.sh('aegis key revoke --user bo');
  for (const token of [daily, durable]) expect(await statusOf(`${url}/metrics`, from(token))).toBe(401);
});
