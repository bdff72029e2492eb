// Tests the search order, and the release download against a loopback server. PATH has no apt, so nothing else is
// contacted.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { expect, onTestFinished, test } from 'vitest';
import { archiveName, RELEASE } from './fetch-release.js';
import { locateNatsServer } from './locate.js';

const standIn = (version: string) => `#!/bin/sh\necho "nats-server: v${version}"\n`;

async function machine({ damaged = false } = {}) {
  const home = mkdtempSync(join(tmpdir(), 'locate-'));
  const tar = pack();
  tar.entry({ name: 'release/LICENSE' }, 'words');
  tar.entry({ name: 'release/nats-server' }, standIn('2.10.27'));
  tar.finalize();
  const archive = gzipSync(await buffer(tar));
  const files = new Map<string | undefined, Buffer | string>([
    [`/${RELEASE}/SHA256SUMS`, `${createHash('sha256').update(archive).digest('hex')}  ${archiveName()}\n`],
    [`/${RELEASE}/${archiveName()}`, damaged ? archive.subarray(1) : archive],
  ]);
  const server = createServer((request, response) => response.end(files.get(request.url))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    rmSync(home, { recursive: true });
  });
  const said: string[] = [];
  const env = {
    HOME: home,
    PATH: join(home, 'bin'),
    AEGIS_NATS_RELEASES_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
  };
  return {
    said,
    cache: join(home, '.cache/aegis'),
    put(directory: string, version: string) {
      mkdirSync(join(home, directory), { recursive: true });
      writeFileSync(join(home, directory, 'nats-server'), standIn(version), { mode: 0o755 });
      return join(home, directory, 'nats-server');
    },
    locate: (more: NodeJS.ProcessEnv = {}) =>
      locateNatsServer({
        env: { ...env, ...more },
        say: (line) => said.push(line),
        systemDirectories: [join(home, 'sbin')],
      }),
  };
}

test('the named program comes first, then PATH, the system directory and the cache', async () => {
  const { put, locate, said } = await machine();
  for (const directory of ['.cache/aegis', 'sbin', 'bin']) {
    const path = put(directory, '2.11.0');
    expect(await locate()).toEqual({ path, version: '2.11.0', syncs: true });
  }
  expect((await locate({ NATS_SERVER: put('mine', '2.10.1') })).version).toBe('2.10.1');
  expect(said).toEqual([]);
});

test('a named 2.9 is accepted with a warning, and an older or missing one is refused', async () => {
  const { put, locate, said } = await machine();
  expect((await locate({ NATS_SERVER: put('mine', '2.9.10') })).syncs).toBe(false);
  expect(said.join()).toContain('power loss');
  await expect(locate({ NATS_SERVER: put('mine', '2.8.4') })).rejects.toThrow('too old');
  await expect(locate({ NATS_SERVER: '/no/such/program' })).rejects.toThrow('does not exist');
});

test('an old one on PATH is passed over for the release, which is fetched once', async () => {
  const { put, locate, said, cache } = await machine();
  put('bin', '2.9.10');
  expect(await locate()).toEqual({ path: join(cache, 'nats-server'), version: '2.10.27', syncs: true });
  expect(said.splice(0).join('\n')).toMatch(/Passing over.*2\.9\.10.*\nFetching http:\/\/127/);
  await locate();
  expect(said).toEqual([]);
});

test('fetches at the same time leave one whole program', async () => {
  const { locate, cache } = await machine();
  const found = await Promise.all([locate(), locate(), locate()]);
  expect(found.map(({ version }) => version)).toEqual(['2.10.27', '2.10.27', '2.10.27']);
  expect(readdirSync(cache)).toEqual(['nats-server']);
});

test('a download that fails its checksum is not kept, and the refusal says what to install', async () => {
  const { locate, cache } = await machine({ damaged: true });
  await expect(locate()).rejects.toMatchObject({
    message: expect.stringMatching(/there is no apt-config.*does not match its checksum/s),
    hints: expect.arrayContaining([expect.stringContaining('apt install nats-server')]),
  });
  expect(readdirSync(cache)).toEqual([]);
});
