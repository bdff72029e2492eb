import { expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';
import { join, sync } from './team.js';

test('a branch that is pinned to a tree which another site never had reaches that site, with its work', async () => {
  const [pune, oslo] = await Promise.all([Peer.start('pune'), Peer.start('oslo')]);
  await pune.create();
  await join(oslo, pune);
  await sync(oslo);
  await pune.commit({ key: 'k\n' }, { attributes: [['local-source-hide', 'true']] });
  await pune.commit({ pune: 'p\n' });
  const { delta } = (await pune.project()).branch;
  await pune.sh(`aegis new-branch -p p --from ${delta}`);
  await pune.commit({ fix: 'f\n' }, { project: 'p.1' });
  await oslo.sh('aegis peer sync -p p; aeintegratq p; aegis peer sync -p p');
  expect(await oslo.files('p.1')).toEqual({ pune: 'p\n' });
  await oslo.sh('aeintegratq p.1');
  expect(await oslo.files('p.1')).toEqual({ pune: 'p\n', fix: 'f\n' });
  await oslo.sh('aegis audit verify -p p');
});
