// Work on a whole history, beside Fossil and git.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { replayThroughGates } from '../lib/gated.mjs';
import * as bench from '../lib/harness.mjs';

const { root, sh, row, script, timed, inTurn } = bench;

/** A new site takes project `p` from `site`, and must end with the same deltas. */
export const newSite = (site, how) => async () => {
  await bench.startSite('copy');
  const invitation = await sh(site, `aegis site invite --peer -p p ${how}`);
  const time = await script('copy', `aegis peer add ${invitation} ${how}; aegis peer sync -p p`)();
  const [ours, theirs] = await Promise.all(
    [site, 'copy'].map((at) => bench.client.projectAs(join(root, at), 'p', 'ann')),
  );
  if (ours.branch.tree !== theirs.branch.tree) throw new Error('the new site has other files');
  await bench.removeSite('copy');
  return time;
};

export const storedBytes = (site) => bench.bytesUnder(join(root, site, 'nats/jetstream'));

async function withFossilServer(task) {
  const port = await bench.freePort();
  const args = ['server', 'peer.fossil', '--localhost', '--port', port];
  const server = spawn('fossil', args, { cwd: root, env: bench.envFor('none') });
  await once(server.stdout, 'data');
  return task(`http://127.0.0.1:${port}/`).finally(() => server.kill());
}

async function bulkRows(site, rounds, isJudged) {
  const most = (ratio) => (isJudged ? ratio : undefined);
  const [mirror, peer, fossil, git] = await withFossilServer((url) =>
    inTurn(rounds, [
      newSite(site, '--mirror'),
      newSite(site, '--trust'),
      script(site, `rm -f copy.fossil; fossil clone ${url} copy.fossil`),
      script(site, 'rm -rf copy.git; git clone -q --bare --no-local source.git copy.git'),
    ]),
  );
  for (const [kind, ours] of Object.entries({ mirror, peer })) {
    row(`A new site, as a ${kind}`, ours, fossil, { name: '`fossil clone`', most: most(1) });
    row('', ours, git, { name: '`git clone`', most: most(3) });
  }
  const pair = (ours, theirs) => inTurn(rounds, [script(site, ours), script(site, theirs)]);
  row('Rebuild', ...(await pair('aegis site rebuild', 'fossil rebuild peer.fossil')), {
    name: '`fossil rebuild`',
    most: most(1),
  });
  row('Verify', ...(await pair('aegis audit verify -p p', 'fossil test-integrity -R peer.fossil')), {
    name: '`fossil test-integrity`',
    most: most(1),
  });
  const packed = bench.bytesUnder(join(root, 'source.git/objects/pack'));
  row('Log and content', storedBytes(site), packed, { name: 'git', unit: bench.megabytes, most: most(2) });
}

export async function history(repository, title, { rounds, gated }) {
  await sh('none', 'rm -rf source.git whole.git; git clone -q --bare --single-branch --no-tags "$FROM" whole.git', {
    FROM: repository,
  });
  // Every tool gets the first-parent line alone, since that is all that an import takes.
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
  const importTheirs = 'rm -f peer.fossil; git -C source.git fast-export --all | fossil import --git peer.fossil';
  row('Import', ...(await inTurn(rounds, [importOurs, script('none', importTheirs)])), {
    name: '`fossil import`',
    most: 0.5,
  });
  await bulkRows('imported', rounds, true);
  await bench.removeSite('imported');
  if (!gated) return;
  bench.heading(`${title}: the same through the gates`);
  await bench.startSite('gated');
  await replayThroughGates('gated', 'p', join(root, 'source.git'));
  await bulkRows('gated', rounds, false);
  await bench.removeSite('gated');
}
