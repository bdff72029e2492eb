// How the costs of `aeintegratq --watch` and `aegis inbox` grow with the number of waiting changes:
// node bench/queue.mjs [FEW [ROUNDS]]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { client, envFor, heading, inTurn, measure, removeSite, root, row, startSite, timed } from './lib/harness.mjs';

const [few = 30, rounds = 3] = process.argv.slice(2).map(Number);
const BATCH = 50;

async function passed(team, works) {
  for (let first = 0; first < works.length; first += BATCH) {
    const steps = await team.develop(...works.slice(first, first + BATCH));
    await team.bo.act(
      'review',
      steps.map(({ review }) => review),
    );
  }
}

const works = (count, fileOf) =>
  Array.from({ length: count }, (_, index) => ({ brief: `Change ${index}`, files: { [fileOf(index)]: `${index}\n` } }));

/** The seconds until the queue has integrated `count` changes, with `blocked` older ones in conflict. */
async function drain(count, blocked) {
  await startSite('queue');
  const team = await client.newTeam(join(root, 'queue'), 'p');
  await team.complete({ brief: 'Begin', files: { 'aegis.conf': 'build_command = "true";\n', contested: 'old\n' } });
  for (const work of works(blocked, () => 'contested')) await passed(team, [work]);
  await team.complete({ brief: 'Get there first', files: { contested: 'new\n' } });
  await passed(
    team,
    works(count, (index) => `src/${index % 20}/${index}`),
  );
  const env = { ...envFor('queue'), AEGIS_USER: 'cy' };
  const queue = spawn('aeintegratq', ['--watch', 'p'], { cwd: root, env, stdio: ['ignore', 'pipe', 'ignore'] });
  let left = count;
  const seconds = await timed(async () => {
    for await (const line of createInterface(queue.stdout)) {
      if (line.includes(': integrated: ')) left--;
      if (left === 0 || line.includes(': failed: ')) break;
    }
  });
  queue.kill();
  await once(queue, 'exit');
  await removeSite('queue');
  if (left > 0) throw new Error(`the queue left ${left} of ${count} changes`);
  return seconds;
}

/** The site's seconds to list a reviewer's tasks, without the start of a command. */
async function inbox(count) {
  await startSite('queue');
  const team = await client.newTeam(join(root, 'queue'), 'p');
  await team.complete({ brief: 'Begin', files: { CODEOWNERS: '* @bo\n' } });
  const all = works(count, (index) => `src/${index % 20}/${index}`);
  for (let first = 0; first < count; first += BATCH) await team.develop(...all.slice(first, first + BATCH));
  const [seconds] = await inTurn(7, [() => timed(() => team.bo.connection.call('tasks', {}))]);
  await removeSite('queue');
  return seconds;
}

await measure(async () => {
  heading('Long queues');
  row(`The inbox, with ${few * 10} to review`, await inbox(few * 10), await inbox(few), {
    name: 'a tenth of them',
    most: 11,
  });
  for (const [work, share] of [
    [`The queue, with ${few * 10} waiting changes`, 0],
    [`The same, behind ${few * 2} that conflict`, 0.2],
  ]) {
    const [many, some] = await inTurn(
      rounds,
      [few * 10, few].map((count) => () => drain(count, Math.round(count * share))),
    );
    row(work, many, some, { name: 'a tenth of them', most: 11 });
  }
});
