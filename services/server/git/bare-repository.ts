// The files of the repository that a site serves. Only the site writes to it, and no user's git settings apply.
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { textToBytes } from '../../../events/byte-text.js';
import { collect } from '../../../protocols/collect.js';
import { type Git, gitIn } from '../../../protocols/git/index.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';
import type { Target } from '../../send/git/refs.js';

/** Any object may be asked for, since the repository never holds one that must stay at the site. */
const configOf = (format: ObjectFormat): string => `[core]
repositoryformatversion = 1
bare = true
[extensions]
objectformat = ${format}
[uploadpack]
allowFilter = true
allowAnySHA1InWant = true
[pack]
windowMemory = 128m
threads = 2
`;

export function gitOfSite(directory: string, protocol = ''): Git {
  const { PATH, TMPDIR } = process.env;
  return gitIn(directory, { PATH, TMPDIR, GIT_CONFIG_NOSYSTEM: '1', GIT_PROTOCOL: protocol });
}

export async function replaceFile(path: string, bytes: string | Uint8Array): Promise<void> {
  await writeFile(`${path}.new`, bytes);
  await rename(`${path}.new`, path);
}

export async function makeBareRepository(directory: string, format: ObjectFormat): Promise<void> {
  for (const name of ['objects/pack', 'refs']) await mkdir(join(directory, name), { recursive: true, mode: 0o700 });
  await writeFile(join(directory, 'config'), configOf(format));
  await writeFile(join(directory, 'HEAD'), 'ref: refs/heads/main\n');
}

/** Replaces all the refs at once. */
export async function writeRefs(directory: string, head: string, refs: ReadonlyMap<string, Target>): Promise<void> {
  const lines = [...refs].map(([name, { id }]) => `${id} ${name}\n`);
  await Promise.all([
    replaceFile(join(directory, 'packed-refs'), textToBytes(lines.join(''))),
    replaceFile(join(directory, 'HEAD'), textToBytes(`ref: ${head}\n`)),
  ]);
}

/**
 * Objects that no ref reaches are kept, since later commits are made from some of them. Only with `afresh` does git look
 * for deltas among objects that came in one pack.
 */
export async function repack(directory: string, { afresh }: { afresh: boolean }): Promise<void> {
  const options = ['-a', '-d', '-q', '--keep-unreachable', '--write-bitmap-index', ...(afresh ? ['-f'] : [])];
  await collect(gitOfSite(directory)(['repack', '-n', ...options]));
}
