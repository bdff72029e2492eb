// What git can get from a site, by ref or by object id.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';

export const blobIdOf = (text: string) =>
  createHash('sha1')
    .update(`blob ${Buffer.byteLength(text)}\0${text}`)
    .digest('hex');

const git = async (site, ...args: string[]) =>
  (await promisify(execFile)('git', args, { env: site.env, encoding: 'buffer', maxBuffer: 2 ** 28 })).stdout;

/** Every object, whether or not a ref reaches it, and every ref. */
export const allIn = (site, repository: string) =>
  Promise.all([
    git(site, '-C', repository, 'cat-file', '--batch-all-objects', '--batch'),
    git(site, '-C', repository, 'for-each-ref'),
  ]);

/** All that the site has on disk for git, which is all that it could serve. */
export async function allInCache(site, project: string) {
  const top = join(site.home, 'git', project);
  const repositories = readdirSync(top).filter((name) => !name.startsWith('memory'));
  expect(repositories).toHaveLength(1);
  return allIn(site, join(top, repositories[0]));
}

/** Has the site make its repository before the late marks are set. */
export const warmGit = ({ trunk }) => trunk.connection.json(trunk.route('git/view'), {});

export async function gitRoutes(probe) {
  const { trunk, history, world } = probe;
  const { site } = world;
  const url = (await probe.must(`aegis git url -p ${trunk.name}`)).trim();
  const view = await warmGit(probe);
  const isHeldUp = view.branches.some(({ holdUp }) => holdUp);
  const mayBeHeldUp = history.changes.some(({ isHeld, hidden, ending }) => isHeld && !hidden && ending === 'completed');
  if (!mayBeHeldUp) expect(isHeldUp, 'whether git is held back').toBe(false);
  const isShown = ({ ending, project }) =>
    project === trunk ? ending !== 'abandoned' : history.branch.isOpen && ending !== 'abandoned';
  const wanted = isHeldUp ? [] : probe.free.filter(isShown).flatMap(({ published }) => published);
  const mirror = join(probe.directory, 'mirror');
  const source = history.pick([url, `aegis::${trunk.name}`]);
  const version = `protocol.version=${history.pick([0, 2])}`;
  rmSync(mirror, { recursive: true, force: true });
  await git(site, '-c', version, 'clone', '--mirror', source, mirror);
  await git(site, '-C', mirror, 'fsck', '--strict');
  probe.check(`a clone of ${source}`, await allIn(site, mirror), wanted);
  probe.check("the site's git repository", await allInCache(site, trunk.id), wanted);
  const steps = await trunk.connection.json(trunk.route('git/steps'), { branch: trunk.branch.id });
  probe.check("git's view", JSON.stringify([view, steps]));
  for (const text of history.secretTexts.slice(-2))
    await expect(
      git(site, '-C', mirror, '-c', version, 'fetch', url, blobIdOf(text)),
      'a secret, by its id',
    ).rejects.toThrow();
}
