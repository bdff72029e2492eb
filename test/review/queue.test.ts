import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { EVENTUALLY } from '../replication/sites.js';
import { bin } from '../support/site.js';
import { Team } from './team.js';

function watching(team: Team) {
  const child = spawn(join(bin, 'aeintegratq'), ['--watch'], {
    cwd: team.root,
    env: { ...team.env, AEGIS_USER: 'cy' },
  });
  const ended = once(child, 'exit');
  const queue = {
    said: '',
    async kill() {
      child.kill('SIGKILL');
      await ended;
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (queue.said += text));
  onTestFinished(queue.kill);
  return queue;
}

test('a watching queue finishes a restack that it was killed in, and goes on once a check and a thread allow it', async () => {
  const build = 'build_command = "while test -e up.txt -a -e $$HOME/hold; do touch $$HOME/held; sleep 0.1; done";\n';
  const team = await Team.make({ 'aegis.conf': build });
  await team.sh(
    `aegis project-attributes threads_must_be_resolved=true 'required_checks=[{name="ci";before=review_pass;}]'`,
  );
  const check = (change: number) => team.sh(`aegis check ci pass -c ${change}`, team.as('ci'));
  const low = await team.submit('echo 1 > low.txt');
  const upper = await team.submit('echo 1 > up.txt', low);
  await check(upper);
  await team.pass(upper);
  await team.rework(low, 'echo 2 > low.txt; touch ~/hold');
  await check(low);
  await team.pass(low);

  const first = watching(team);
  await expect.poll(async () => (await team.try('test -e ~/held')).status, EVENTUALLY).toBe(0);
  await first.kill();
  await team.sh('rm ~/hold');
  const queue = watching(team);
  await expect.poll(() => queue.said, EVENTUALLY).toMatch(/waits: The check "ci"/);
  await team.sh(`aegis comment -c ${upper} Wait`, team.as('bo'));
  await check(upper);
  await expect.poll(() => queue.said, EVENTUALLY).toMatch(/waits: It has 1 open thread/);
  const [{ id }] = await team.json(`aegis comment -c ${upper}`);
  await team.sh(`aegis comment -c ${upper} --reply ${id} --resolve`);
  await expect.poll(() => queue.said, EVENTUALLY).toContain(`change ${upper}: integrated`);
  expect(await team.details(upper)).toMatchObject({ reviewers: ['bo'], developers: ['ann'], integrator: 'cy' });
});

test('the queue fails an integration whose check has failed, and goes on', async () => {
  const team = await Team.make();
  await team.sh(`aegis project-attributes 'required_checks=[{name="e2e";before=integrate_pass;}]'`);
  const red = await team.submit('echo 1 > red.txt');
  const next = await team.submit('echo 1 > next.txt');
  await team.pass(red, next);
  const queue = watching(team);
  for (const [change, result] of [
    [red, 'fail'],
    [next, 'pass'],
  ]) {
    await expect.poll(async () => (await team.details(change)).state, EVENTUALLY).toBe('being_integrated');
    await team.sh(`aegis check e2e ${result} -c ${change}`, team.as('ci'));
  }
  await expect.poll(() => queue.said, EVENTUALLY).toContain(`change ${next}: integrated`);
  expect((await team.details(red)).history.at(-1)).toMatchObject({
    kind: 'integrate_fail',
    reason: expect.stringContaining('"e2e" has failed'),
  });
});
