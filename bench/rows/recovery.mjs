// Going on from saved state: a site after a kill, and a verifier after its last run.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { replayThroughGates } from '../lib/gated.mjs';
import * as bench from '../lib/harness.mjs';
import { generate } from '../lib/history.mjs';

const { root, row, script, sh } = bench;
const GATED_CHANGES = 10_000;

/** Twenty changes, one at a time, as they come in daily work. */
async function moreChanges(site, mark) {
  const ann = await bench.client.projectAs(join(root, site), 'p', 'ann');
  for (let n = 0; n < 20; n++) {
    const brief = ann.text(`Change ${mark}.${n}`);
    const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_bug' };
    await ann.act('write', { type: 'CreateChange', id: crypto.randomUUID(), branch: ann.branch.id, ...texts });
  }
}

async function killBoth(site) {
  const { pid, natsPid } = JSON.parse(await sh(site, 'aegis site status --json'));
  for (const each of [pid, natsPid]) process.kill(each, 'SIGKILL');
}

/** The site and its nats-server are ended just after a write and a listing. The next listing starts both again. */
export async function afterKill(site, title) {
  const listing = 'aegis log -p p --limit 50';
  const firstAnswerAfter = (end) => async (round) => {
    await moreChanges(site, round);
    await sh(site, listing);
    await end();
    await sleep(200);
    return script(site, listing)();
  };
  const ends = [() => killBoth(site), () => sh(site, 'aegis site stop')];
  row(`First answer after \`kill -9\`, ${title}`, ...(await bench.inTurn(5, ends.map(firstAnswerAfter))), {
    name: 'a clean start',
    most: 2,
  });
}

export async function kill(changes) {
  bench.heading('A kill');
  await generate(join(root, 'killed.git'), changes);
  await bench.startSite('killed');
  await sh('killed', 'aegis git import killed.git -p p');
  await afterKill('killed', `${changes} changes`);
  await bench.removeSite('killed');
}

export async function resume() {
  bench.heading(`A verification of ${GATED_CHANGES} gated changes`);
  await generate(join(root, 'resumed.git'), GATED_CHANGES, { maxFiles: 1000, maxLines: 150 });
  await bench.startSite('resumed');
  const team = await replayThroughGates('resumed', 'p', join(root, 'resumed.git'));
  const afterMore = async (round) => {
    for (let n = 0; n < 20; n++)
      await team.complete({
        brief: `More ${n}`,
        files: { [`more${n % 5}`]: `${'a line\n'.repeat(99)}${round} ${n}\n` },
      });
    return script('resumed', 'aegis audit verify -p p --resume | grep ^Not.reread')();
  };
  const [full, resumed] = await bench.inTurn(3, [script('resumed', 'aegis audit verify -p p'), afterMore]);
  row('`verify --resume` after 20 more', resumed, full, { name: 'a full one', most: 0.1 });
  await bench.removeSite('resumed');
}
