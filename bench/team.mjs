// Measures how long a comment and a verdict take to reach another site of a team, beside a bare echo on the same link.
// Usage: npm run build && node bench/team.mjs [N]
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { client, freePort, listening, measure, median, root, sh, startSite, timed } from './lib/harness.mjs';
import { slowLink } from './lib/link.mjs';

const ROUND_TRIP_MS = 200;
const ALLOWANCE_MS = 100;
const count = Number(process.argv[2] ?? 20);
const { newTeam, projectAs } = client;

async function echoMs() {
  const { port } = await slowLink(await listening(createServer((socket) => socket.pipe(socket))), ROUND_TRIP_MS);
  const socket = connect(port, '127.0.0.1').setNoDelay();
  const times = [];
  for (let n = 0; n < 6; n++) times.push(await timed(() => socket.write('x') && once(socket, 'data')));
  socket.destroy();
  return median(times.slice(1)) * 1000;
}

async function until(isSo) {
  while (!(await isSo())) await sleep(2);
}

/** The clock starts before the act is signed, and stops when the change's home shows its effect. */
async function statementsMs(author, reviewer) {
  const times = { comment: [], verdict: [] };
  for (let n = 0; n < count; n++) {
    const [{ change, digest }] = await author.develop({
      brief: `Change ${n}`,
      files: { [`${crypto.randomUUID()}.txt`]: `${n}\n` },
    });
    await until(() => reviewer.query('change', { change }));
    const comment = { type: 'AddComment', change, digest, place: null, replyTo: null, resolves: false };
    const acts = {
      comment: [
        () => ({ ...comment, text: reviewer.text('Why?') }),
        async () => (await author.ann.query('comments', { change })).length > 0,
      ],
      verdict: [
        () => ({ type: 'PassReview', change, digest }),
        async () => (await author.ann.change(change)).state === 'awaiting_integration',
      ],
    };
    for (const [name, [command, isShown]] of Object.entries(acts)) {
      await sleep(3 * ROUND_TRIP_MS);
      times[name].push(1000 * (await timed(() => reviewer.act(name, command()).then(() => until(isShown)))));
    }
  }
  return times;
}

await measure(async () => {
  const port = await freePort();
  const url = `https://127.0.0.1:${(await slowLink(port, ROUND_TRIP_MS)).port}`;
  await startSite('pune', `--listen 127.0.0.1:${port} --url ${url} --tls`);
  await startSite('oslo');
  const teams = { pune: await newTeam(join(root, 'pune'), 'p'), oslo: await newTeam(join(root, 'oslo'), 'p') };
  await sh(
    'oslo',
    `aegis peer add ${await sh('pune', 'aegis site invite --peer -p p --team')} --team; aegis peer sync -p p`,
  );
  await sh('pune', 'aegis team match ann@oslo ann@pune -p p; aegis team match bo@oslo bo@pune -p p', {
    AEGIS_USER: 'ann',
  });
  await sh('oslo', 'aegis peer sync -p p');
  const echo = await echoMs();
  console.log(`A bare echo takes ${Math.round(echo)} ms. The target is ${ROUND_TRIP_MS + ALLOWANCE_MS} ms.`);
  for (const [home, other, way] of [
    ['oslo', 'pune', 'to the site that dials'],
    ['pune', 'oslo', 'from the site that dials'],
  ]) {
    const times = await statementsMs(teams[home], await projectAs(join(root, other), 'p', 'bo'));
    for (const [name, all] of Object.entries(times)) {
      const [middle, worst] = [median(all), Math.max(...all)].map(
        (ms) => `${Math.round(ms)} ms (${(ms / echo).toFixed(2)} of the echo)`,
      );
      console.log(`A ${name} ${way}: median ${middle}, worst ${worst} of ${count}`);
    }
  }
});
