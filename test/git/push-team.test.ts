import { expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { join, sync } from '../team/team.js';

const IDENTITY = 'git config --global user.name Rita; git config --global user.email rita@example.org';

test('a change that is pushed from afar and tried is reviewed at another site of the team, and lands at both', async () => {
  const [pune, oslo] = await Promise.all([Peer.start('pune'), Peer.start('oslo')]);
  await pune.create();
  await join(oslo, pune);
  await pune.sh('aegis project-attributes -p p developers_may_create_changes=true');
  const rita = await pune.remoteUser('rita');
  await pune.grant('rita', 'developer');
  const { host } = new URL(rita.env.AEGIS_SERVER);
  rita.env.AEGIS_SERVER = undefined;
  const { stderr } = await rita.try(`${IDENTITY}; git ls-remote aegis::pune/p; git ls-remote aegis::http://${host}/p
    git clone -q aegis::${host}/p; cd p; git switch -qc fix; echo x > x; git add x; git commit -qm Fix; git push origin fix`);
  const [, name] = /made change (pune\/\d+) of p: Fix/.exec(stderr);
  expect(await pune.sh('aeintegratq --try p')).toContain('submitted');
  await sync(oslo);

  await pune.grant('ann@oslo', 'reviewer', 'developer');
  await sync(oslo);
  await oslo.sh(`${IDENTITY}; git clone -q aegis::p; cd p; git pull -q origin refs/changes/${name}; test -f x`);
  const more = `cd p; echo y > x; git commit -qam More; git push origin HEAD:refs/changes/${name}`;
  expect(await oslo.refused(more)).toContain('pune');
  await oslo.sh(`aegis review-pass -p p -c ${name}`);
  await sync(oslo);
  await pune.sh('aeintegratq p');
  await sync(oslo);
  expect(await oslo.files()).toEqual({ x: 'x\n' });
  expect(await oslo.sh(`aegis audit verify -p p; aegis audit custody -p p -c ${name}`)).toMatch(
    /push of.*rita|rita.*push of/,
  );
});

test('a site that joins late serves an open change on its base, and a restore keeps the ids of pushed changes', async () => {
  const [pune, oslo] = await Promise.all([Peer.start('pune'), Peer.start('oslo')]);
  await pune.create();
  await pune.grant('bo', 'reviewer');
  const push = (name: string) => `git switch -qc ${name}; echo 1 > ${name}; git add -A; git commit -qm ${name}
    echo 2 > ${name}; git commit -qam More; git push -q origin ${name}; aeintegratq --try p`;
  const land = async (number: number) => {
    await pune.sh(`aegis review-pass -p p -c ${number}`, { user: 'bo' });
    await pune.sh('aeintegratq p');
  };
  await pune.sh(`${IDENTITY}; git clone -q aegis::p; cd p; ${push('a')}`);
  await land(11);
  await pune.sh(`cd p; git fetch -q; git switch -qd origin/main; ${push('b')}`);
  await join(oslo, pune);
  await sync(oslo);
  const treeAt = (site: Peer) =>
    site.sh('rm -rf m; git clone -q --mirror aegis::p m; git -C m rev-parse refs/changes/pune/12:');
  expect(await treeAt(oslo)).toBe(await treeAt(pune));

  await land(12);
  await pune.sh(`aegis site backup saved; cd p; git fetch -q; git switch -qd origin/main; ${push('c')}`);
  await land(13);
  await sync(oslo);
  const mainAt = (site: Peer) => site.sh('git ls-remote aegis::p main');
  const main = await mainAt(pune);
  expect(await mainAt(oslo)).toBe(main);
  await pune.sh('aegis site stop; aegis site restore saved; sleep 1; aegis site start');
  await oslo.try('aegis peer sync -p p');
  await oslo.sh('aegis peer accept -p p');
  await sync(oslo);
  expect(await mainAt(pune)).toBe(main);
});
