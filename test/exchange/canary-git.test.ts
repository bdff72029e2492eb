// An imported history has canaries in its merged commits too. Once they are marked, hidden or erased, no clone, export
// or new peer may get them. SEEDS and FIRST_SEED choose the seeds.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { chance } from '../support/chance.js';
import { scratchRepository } from '../support/scratch-repository.js';
import { seeds } from '../work-areas/git-sandbox.js';
import { allIn, allInCache } from './canary/git-exits.js';

const WAYS = ['mark', 'hide', 'erase'];

/** Topics fork, change a file of their own and perhaps the secret, and are merged. Returns the secret's first commit. */
function grow({ git, commit }, below, way: string) {
  const secret = way === 'mark' ? 'CANARY.key' : 'key';
  let serial = 0;
  let first: string;
  const edit = (isSecret: boolean) =>
    isSecret
      ? commit(way === 'erase' ? 'Set the key' : `Set the CANARY ${++serial}`, { [secret]: `CANARY-${++serial}\n` })
      : commit(`Plain ${++serial}`, { [`dir${below(2)}/file${serial}`]: `public${serial}x\n` });
  edit(false);
  git('tag', '-a', '-m', 'Before', 'before');
  for (let topic = 0; topic < 4; topic++) {
    // What edits a hidden change's file would hold the line back, so only one topic has the secret then.
    const isSecret = topic === 1 || (topic > 1 && way !== 'hide' && below(2) === 0);
    git('checkout', '-b', `topic${topic}`);
    for (let count = 1 + below(2); count > 0; count--) edit(isSecret);
    if (below(2) === 0 && !(isSecret && way === 'hide')) edit(false);
    if (below(2) === 0) git('tag', '-a', '-m', isSecret && way === 'hide' ? 'CANARY' : 'Aside', `aside${topic}`);
    git('checkout', 'main');
    if (below(2) === 0) edit(false);
    git('merge', '--no-ff', '-m', isSecret && way === 'hide' ? 'Merge the CANARY' : 'Merge', `topic${topic}`);
    git('branch', '-D', `topic${topic}`);
    if (topic === 1) first = git('rev-parse', 'HEAD').toString().trim();
  }
  git('tag', '-a', '-m', 'After', 'after');
  return { secret, first };
}

test.each(seeds(3))('no canary leaves an imported history, with seed %i', async (seed) => {
  const way = WAYS[seed % WAYS.length];
  const repository = scratchRepository();
  const { secret, first } = grow(repository, chance(seed), way);
  const [site, other] = await Promise.all([Peer.start('here'), Peer.start('there')]);
  await site.sh(`aegis git import ${repository.directory} -p p; git clone -q --mirror aegis::p whole`);
  expect(String(await allIn(site, join(site.root, 'whole')))).toContain('CANARY');
  await site.sh(
    {
      mark: `aegis checkout -p p work; cd work; aegis start Mark; aegis copy-file ${secret}
        aegis file-attributes ${secret} local-source-hide=true`,
      hide: `aegis change-attributes -p p -c ${first.slice(0, 8)} aeget:inventory:hide=true`,
      erase: 'echo CANARY | aegis erase --containing - -p p --reason Leak',
    }[way],
  );
  await site.sh('git clone -q --mirror aegis::p clone; git -C clone fsck --strict; aegis git export out -p p');
  const invitation = (await site.sh('aegis site invite --peer -p p')).trim();
  await other.sh(`aegis peer add ${invitation} --trust; aegis peer sync -p p; git clone -q --mirror aegis::p clone`);
  const { log } = await site.json('aegis audit checkpoint -p p');
  const outputs = {
    clone: await allIn(site, join(site.root, 'clone')),
    export: await allIn(site, join(site.root, 'out')),
    cache: await allInCache(site, log),
    "the peer's clone": await allIn(other, join(other.root, 'clone')),
  };
  const files = repository.git('grep', '-h', 'public', 'HEAD').toString().trim().split('\n');
  for (const [what, output] of Object.entries(outputs)) {
    expect(String(output), what).not.toContain('CANARY');
    expect(
      files.filter((word) => !String(output).includes(word)),
      what,
    ).toEqual([]);
  }
  const search = await other.try('echo CANARY | aegis erase --containing - -p p --dry-run');
  expect(search.stderr, "the peer's log").toContain('nothing holds those bytes');
  expect(await other.sh('aegis audit log -p p --json'), "the peer's records").not.toContain('CANARY');
  // What came before the secret keeps its id.
  expect(await site.sh('git -C clone rev-parse before')).toBe(repository.git('rev-parse', 'before').toString());
  await Promise.all([site.dispose(), other.dispose()]);
});
