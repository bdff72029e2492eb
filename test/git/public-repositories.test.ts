// GIT_REPOSITORIES names real repositories on this machine, with colons between them. Without it, this is skipped.
import { expect, test } from 'vitest';
import type { TestSite } from '../support/site.js';
import { gitSite, refsOf } from './mirrored.js';

const REPOSITORIES = process.env.GIT_REPOSITORIES?.split(':') ?? [];

/** Old histories have objects that git finds fault with. Those must come back with the same faults, and no others. */
async function faultsOf(site: TestSite, repository: string) {
  const { stdout, stderr } = await site.try(`git -C ${repository} fsck --no-dangling --no-progress`);
  return (stdout + stderr).split('\n').sort();
}

test.skipIf(REPOSITORIES.length === 0).each(REPOSITORIES.length > 0 ? REPOSITORIES : ['a repository'])(
  '%s comes back from the site and from a peer, with every id',
  async (repository) => {
    const site = gitSite();
    const peer = gitSite();
    await site.sh(`git clone -q --bare --no-local '${repository}' source.git; aegis git import source.git -p p`);
    const refs = await refsOf(site, 'source.git');
    await peer.sh(
      `aegis peer add ${(await site.sh('aegis site invite --peer -p p --trust')).trim()} --trust; aegis peer sync -p p`,
    );
    for (const each of [site, peer]) {
      await each.sh('git clone -q --mirror aegis::p back.git');
      expect(await refsOf(each, 'back.git')).toBe(refs);
      expect(await faultsOf(each, 'back.git')).toEqual(await faultsOf(site, 'source.git'));
    }
  },
  600_000,
);
