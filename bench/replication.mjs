// Measures replication between real sites on this machine.
// Usage: npm run build && node bench/replication.mjs latency|remote [N]
//   latency   N trusted changes over a delayed link, from acknowledged at one site to visible at the other
//   remote    one whole change by a user 200 ms from their site
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { client, freePort, listening, measure, root, sh, startSite, timed } from './lib/harness.mjs';

const ROUND_TRIP_MS = 200;
const { newTeam, projectAs } = client;

/** Delays each byte by half a round trip, and a new connection by the whole one that TCP's handshake would take. */
function link(target, roundTripMs) {
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    const openAt = performance.now() + roundTripMs;
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      let queue = Promise.resolve();
      const later = (act) => {
        const due = Math.max(performance.now(), openAt) + roundTripMs / 2;
        queue = queue.then(() => due > performance.now() && sleep(due - performance.now())).then(act);
      };
      from.setNoDelay().on('error', () => to.destroy());
      from.on('close', () => later(() => to.destroy()));
      from.on('data', (data) => later(() => to.write(data)));
    }
  });
  return listening(server);
}

async function startFar(name) {
  const port = await freePort();
  const url = `https://127.0.0.1:${await link(port, ROUND_TRIP_MS)}`;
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

async function remote() {
  const url = await startFar('a');
  const solo =
    'developer_may_review = true; developer_may_integrate = true; reviewer_may_integrate = true; default_test_exemption = true;';
  await sh(
    'a',
    `echo '${solo}' | aegis -npr p -version - -file -; for role in nd nrv ni; do aegis -$role ann -p p; done`,
  );
  await sh('user', `aegis login ${await sh('a', 'aegis site invite --user ann')}`);
  const steps = (number, take, edit) => [
    `echo 'brief_description = "x"; cause = internal_improvement;' | aegis -nc ${number} -p p -file -`,
    `aegis -db ${number} -dir ${root}/w${number}`,
    `cd w${number}; aegis ${take} aegis.conf; ${edit}`,
    `aefinish -c ${number}`,
    `aegis -rpass ${number}`,
    'aeintegratq p',
  ];
  await sh('a', steps(10, '-nf', `echo 'build_command = "true";' > aegis.conf; cd ..`).join('\n'), {
    AEGIS_PROJECT: 'p',
  });
  for (const [home, number, server] of [
    ['a', 11, ''],
    ['user', 12, url],
  ]) {
    const times = [];
    for (const step of steps(number, '-cp', `echo '/* ${number} */' >> aegis.conf`))
      times.push(await timed(() => sh(home, step, { AEGIS_PROJECT: 'p', AEGIS_SERVER: server })));
    const seconds = [times.reduce((sum, each) => sum + each), ...times].map((each) => each.toFixed(1));
    console.log(
      `${server ? `${ROUND_TRIP_MS} ms away` : 'at the site'}: ${seconds[0]} s (aenc, aedb, aecp, aefinish, aerpass, aeintegratq: ${seconds.slice(1).join(', ')})`,
    );
  }
}

await measure(async () => {
  const run = { latency, remote }[process.argv[2]];
  if (run === undefined) throw new Error('Name a measurement: latency or remote');
  await run(...process.argv.slice(3).map(Number));
});
