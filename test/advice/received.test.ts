// Change sets arrive from a peer, conflict and fail at random. Following the advice must settle them all.
import { expect, test } from 'vitest';
import { FULLY_EXEMPT } from '../../events/model/defaults.js';
import { Peer } from '../replication/sites.js';
import { chanceFor, seeds } from './seeds.js';
import { FILES, Team } from './team.js';

test.each(seeds(1))('seed %i', { timeout: 300_000 }, async (seed) => {
  const below = chanceFor(seed);
  const pick = (items) => items[below(items.length)];
  const team = await Team.make(
    'aegis new-reviewer bo; aegis new-integrator di; aegis remove-reviewer ann; aegis remove-integrator ann',
  );
  const peer = await Peer.start('far');
  const invitation = await team.must('ann', `aegis site invite --peer -p p ${pick(['', '', '--trust'])}`);
  await peer.sh(`aegis peer add ${invitation.trim()} --trust; aegis peer sync -p p; aegis peer pause -p p`);
  await peer.sh('aegis project-attributes -p p developer_may_review=true');
  for (let count = 0; count < 3; count++)
    await peer.commit({ [pick(FILES)]: `far ${count}\n` }, { exemptions: FULLY_EXEMPT });
  await team.must('ann', `aegis start Near; ${team.edit(pick(FILES), 0)}; aefinish --no-new-test Words`);
  await team.complete(11);
  await peer.try('aegis peer resume -p p; aegis peer sync -p p');

  const open = async () => (await team.json('aegis status -p p')).open.map(({ number }) => number);
  const arrived = await open();
  expect(arrived).toHaveLength(3);
  const failed = pick(arrived);
  await team.as('bo', `aegis review-fail -c ${failed} --reason No`);
  expect((await team.status('ann', failed)).next).not.toContain('develop-end');
  for (const change of arrived.toReversed()) await team.complete(change, () => pick(['ann', 'bo', 'di']), pick);
  expect(await open()).toEqual([]);
  if (process.env.ADVICE_SEEDS) console.log(`seed ${seed} followed: ${team.followed.join(' ')}`);
  await Promise.all([team.dispose(), peer.dispose()]);
});
