// Measures replication between real sites on this machine.
// Usage: npm run build && node bench/replication.mjs latency|remote [N]
//   latency   N trusted changes over a delayed link, from acknowledged at one site to visible at the other
//   remote    the round trips of a whole change by a user 200 ms from their site
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { client, freePort, measure, root, sh, startSite, timed } from './lib/harness.mjs';
import { slowLink } from './lib/link.mjs';
import { distance } from './rows/distance.mjs';

const ROUND_TRIP_MS = 200;
const { newTeam, projectAs } = client;

async function startFar(name) {
  const port = await freePort();
  const url = `https://127.0.0.1:${(await slowLink(port, ROUND_TRIP_MS)).port}`;
  await startSite(name, `--listen 127.0.0.1:${port} --url ${url} --tls`);
  return url;
}

const follow = async () =>
  sh('b', `aegis peer add ${await sh('a', 'aegis site invite --peer -p p --trust')} --trust; aegis peer sync -p p`);

async function latency(count = 20) {
  await startFar('a');
  await startSite('b');
  const teams = { a: await newTeam(join(root, 'a'), 'p'), b: await newTeam(join(root, 'b'), 'p') };
  await follow();
  for (const [from, to, way] of [
    ['a', 'b', 'to the site that dials'],
    ['b', 'a', 'from the site that dials'],
  ]) {
    const watcher = await projectAs(join(root, to), 'p', 'ann');
    const times = [];
    for (let n = 0; n < count; n++) {
      await sleep(3 * ROUND_TRIP_MS);
      await watcher.refresh();
      const { delta } = watcher.branch;
      await teams[from].complete({ brief: `Change ${n}`, files: { [`${from}${n}.txt`]: `${n}\n`.repeat(500) } });
      times.push(
        await timed(async () => {
          while (watcher.branch.delta === delta) await sleep(2).then(() => watcher.refresh());
        }),
      );
    }
    times.sort((left, right) => left - right);
    const [median, worst] = [times[count >> 1], times.at(-1)].map((each) => Math.round(each * 1000));
    console.log(`${way}: median ${median} ms, worst ${worst} ms of ${count}; target ${2 * ROUND_TRIP_MS + 100} ms`);
  }
}

await measure(async () => {
  const run = { latency, remote: () => distance() }[process.argv[2]];
  if (run === undefined) throw new Error('Name a measurement: latency or remote');
  await run(...process.argv.slice(3).map(Number));
});
