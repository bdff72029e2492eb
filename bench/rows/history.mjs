// Work on a whole history, beside Fossil and git.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { floorOf } from '../lib/floor.mjs';
import { replayThroughGates } from '../lib/gated.mjs';
import * as bench from '../lib/harness.mjs';

const { root, sh, row, script, timed, inTurn } = bench;

/** A new site takes project `p` from `site`, and must end with the same deltas. */
export const newSite = (site, how, inspect) => async () => {
  await bench.startSite('copy');
  const invitation = await sh(site, `aegis site invite --peer -p p ${how}`);
  const time = await script('copy', `aegis peer add ${invitation} ${how}; aegis peer sync -p p`)();
  const [ours, theirs] = await Promise.all(
    [site, 'copy'].map((at) => bench.client.projectAs(join(root, at), 'p', 'ann')),
  );
  if (ours.branch.tree !== theirs.branch.tree) throw new Error('the new site has other files');
  await inspect?.('copy');
  await bench.removeSite('copy');
  return time;
};

export const storedBytes = (site) => bench.bytesUnder(join(root, site, 'nats/jetstream'));

export async function projectionRow(site) {
  await sh(site, 'aegis site stop');
  const bytes = bench.bytesUnder(join(root, site, 'projections'));
  row('Projections on disk', bytes, storedBytes(site), { name: 'log and content', unit: bench.megabytes, most: 1.5 });
  await bench.startSite(site);
}

/** Times a script with each build of Fossil, which it calls as "$FOSSIL", and gives the best. */
const fastestFossil = (fossils, text) => async () => {
  const times = [];
  for (const [index, FOSSIL] of fossils.entries()) {
    await sh('none', 'rm -f new.fossil');
    times.push(await timed(() => sh('none', text, { FOSSIL, REPOSITORY: `peer${index}.fossil` })));
  }
  return Math.min(...times);
};

const fossilClone = (fossils) => async () => {
  const times = [];
  for (const [index, fossil] of fossils.entries()) {
    const port = await bench.freePort();
    const args = ['server', `peer${index}.fossil`, '--localhost', '--port', port];
    const server = spawn(fossil, args, { cwd: root, env: bench.envFor('none') });
    await once(server.stdout, 'data');
    await sh('none', 'rm -f copy.fossil');
    const clone = () => sh('none', `"$FOSSIL" clone http://127.0.0.1:${port}/ copy.fossil`, { FOSSIL: fossil });
    times.push(await timed(clone).finally(() => server.kill()));
  }
  return Math.min(...times);
};

/** `most` has the targets. With a floor, a mirror and a verification are held to that instead. */
async function bulkRows(site, { rounds, fossils }, most, floor) {
  const [mirror, clone, rebuild, fossilRebuild, verify, integrity, least] = await inTurn(rounds, [
    newSite(site, '--mirror'),
    fossilClone(fossils),
    script(site, 'aegis site rebuild'),
    fastestFossil(fossils, '"$FOSSIL" rebuild "$REPOSITORY"'),
    script(site, 'aegis audit verify -p p'),
    fastestFossil(fossils, '"$FOSSIL" test-integrity -R "$REPOSITORY"'),
    floor ?? (() => 0),
  ]);
  row('Rebuild', rebuild, fossilRebuild, { name: '`fossil rebuild`', most: most.rebuild });
  row('Verify', verify, integrity, { name: '`fossil test-integrity`', most: most.verify });
  if (floor) row('', verify, least, { name: 'the floor', most: 1.5 });
  row('A new site, as a mirror', mirror, clone, { name: '`fossil clone`', most: most.mirror });
  if (floor) row('', mirror, least, { name: 'the floor', most: 1.5 });
  const packed = bench.bytesUnder(join(root, 'source.git/objects/pack'));
  row('Log and content', storedBytes(site), packed, { name: 'git', unit: bench.megabytes, most: most.stored });
  await projectionRow(site);
  // Last, since a peer of gated history sends its receipts back, which lengthens the log.
  const [peer, cloneAgain] = await inTurn(floor ? 1 : rounds, [newSite(site, '--trust'), fossilClone(fossils)]);
  row('A new site, as a peer', peer, cloneAgain, { name: '`fossil clone`', most: most.peer });
}

export async function history(repository, title, { rounds, gated, fossils }) {
  await sh('none', 'rm -rf source.git whole.git; git clone -q --bare --single-branch --no-tags "$FROM" whole.git', {
    FROM: repository,
  });
  // Every tool gets the first-parent line alone, so that a commit is a change in each.
  await sh(
    'none',
    `git -C whole.git rev-list --first-parent HEAD | awk 'NR > 1 { print last, $1 } { last = $1 }' >whole.git/info/grafts
    git init -q --bare source.git; git -C source.git symbolic-ref HEAD "$(git -C whole.git symbolic-ref HEAD)"
    git -C whole.git fast-export --reencode=yes --all 2>/dev/null | git -C source.git fast-import --quiet
    git -C source.git repack -adfq`,
  );
  const commits = await sh('none', 'git -C source.git rev-list --count HEAD');
  bench.heading(`${title}: ${commits} commits, imported`);
  const importOurs = async (round) => {
    if (round > 0) await bench.removeSite('imported');
    await bench.startSite('imported');
    return timed(() => sh('imported', 'aegis git import source.git -p p'));
  };
  const importTheirs =
    'git -C source.git fast-export --all | "$FOSSIL" import --git new.fossil; mv new.fossil "$REPOSITORY"';
  row('Import', ...(await inTurn(rounds, [importOurs, fastestFossil(fossils, importTheirs)])), {
    name: '`fossil import`',
    most: 0.5,
  });
  await bulkRows('imported', { rounds, fossils }, { rebuild: 1, verify: 1, mirror: 1.5, peer: 2, stored: 2 });
  await bench.removeSite('imported');
  if (!gated) return;
  bench.heading(`${title}: the same through the gates`);
  await bench.startSite('gated');
  await replayThroughGates('gated', 'p', join(root, 'source.git'));
  await bulkRows('gated', { rounds, fossils }, {}, await floorOf('gated'));
  await bench.removeSite('gated');
}
