// Downloads the NATS project's own release of nats-server for this system, and checks it against their checksums.
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';
import { messageOf } from '../../../events/problem.js';
import { type FetchContext, withoutLogin } from './fetch-apt.js';

export const RELEASE = 'v2.10.27';
const RELEASES_URL = 'https://github.com/nats-io/nats-server/releases/download';
const DOWNLOAD_TIMEOUT_MS = 180_000;
const MAX_UNPACKED_BYTES = 256 * 1024 * 1024;
const PROCESSORS: Partial<Record<NodeJS.Architecture, string>> = {
  x64: 'amd64',
  arm64: 'arm64',
  arm: 'arm7',
  ia32: '386',
  s390x: 's390x',
  ppc64: 'ppc64le',
};

export function archiveName(): string {
  return `nats-server-${RELEASE}-${process.platform}-${PROCESSORS[process.arch] ?? process.arch}.tar.gz`;
}

/** Returns the program's path, or throws an error that says why the download failed. */
export async function fetchRelease({ env, say, scratch }: FetchContext): Promise<string> {
  const folder = `${(env.AEGIS_NATS_RELEASES_URL || RELEASES_URL).replace(/\/+$/, '')}/${RELEASE}`;
  const name = archiveName();
  say(`Fetching ${withoutLogin(folder)}/${name}`);
  const checksums = (await download(`${folder}/SHA256SUMS`)).toString().split('\n');
  const expected = checksums.map((line) => line.trim().split(/\s+\*?/)).find(([, file]) => file === name)?.[0];
  if (expected === undefined) throw new Error(`it has no ${name}`);
  const archive = await download(`${folder}/${name}`);
  if (createHash('sha256').update(archive).digest('hex') !== expected.toLowerCase()) {
    throw new Error(`${name} does not match its checksum`);
  }

  const entries = extract();
  entries.end(gunzipSync(archive, { maxOutputLength: MAX_UNPACKED_BYTES }));
  for await (const entry of entries) {
    if (entry.header.type === 'file' && /(^|\/)nats-server$/.test(entry.header.name)) {
      const program = join(scratch, 'nats-server');
      await pipeline(entry, createWriteStream(program, { mode: 0o755 }));
      return program;
    }
    entry.resume();
  }
  throw new Error(`${name} holds no nats-server`);
}

async function download(url: string): Promise<Buffer> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`status ${response.status}`);
    return Buffer.from(await response.arrayBuffer());
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new Error(withoutLogin(`cannot get ${url} (${messageOf(cause)})`));
  }
}
