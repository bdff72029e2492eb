import { spawn } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { EVENTUALLY, Peer } from './sites.js';

async function reviewed(site: Peer, files) {
  const { project, view } = await site.develop(files);
  await project.act('pass', { type: 'PassReview', change: view.id, digest: view.digest });
  return view.number;
}

test('the options choose and order changes, hooks run around each stage, and a precious change is left', async () => {
  const site = await Peer.start('a');
  await site.create();
  const one = await reviewed(site, { one: '1' });
  const two = await reviewed(site, { two: '2' });
  const bad = await reviewed(site, { broken: '' });
  for (const name of ['p.pre_ib', 'p.b', 'p.ip', 'aeintegratq.end', 'aeintegratq.fail'])
    site.write(`integration_hooks/${name}`, `#!/bin/sh\necho ${name} $2 >> ${site.root}/ran\n`, 0o755);
  expect((await site.sh(`aeintegratq -n -M ${one} p`)).match(/\w+$/gm)).toEqual(['two', 'broken', 'one']);
  expect((await site.sh(`aeintegratq -a -R ${two},${one} p`)).match(/integrated: .*/g)).toEqual([
    'integrated: Write two',
    'integrated: Write one',
  ]);
  expect(site.read('ran')).toContain(`p.pre_ib ${one}\np.b ${one}\np.ip ${one}\naeintegratq.end ${one}\n`);

  expect(await site.refused('aeintegratq -P all -p p')).toContain('it is precious, so it stays in');
  expect(site.read('ran')).toContain(`aeintegratq.fail ${bad}`);
  site.write('strategy.p', '#!/bin/sh\nexit 0\n', 0o755);
  const { stdout, stderr } = await site.try(`aeintegratq -S build -c ${bad} p`);
  expect(stderr).toContain('building again');
  expect(stdout).toContain('failed: Write broken');
  expect(await site.refused('aeintegratq -ib elsewhere p')).toContain('-IBserver is not supported');
});

test('left running, it integrates, and follows up what the site integrated by itself', async () => {
  const [a, b] = await Promise.all([Peer.start('a'), Peer.start('b')]);
  await a.create('p', {
    baseline_directory: `${a.root}/shared`,
    integrate_pass_notify_command: `echo $change >> ${a.root}/told`,
  });
  a.write('told', '');
  await b.follow(a);
  const queue = spawn('aeintegratq', ['--watch', 'p'], { env: a.env, stdio: 'ignore' });
  onTestFinished(() => void queue.kill());
  const local = await reviewed(a, { one: '1' });
  await expect.poll(() => b.files(), EVENTUALLY).toEqual({ one: '1' });
  await b.commit({ two: '2' });
  await expect.poll(() => a.read('told'), EVENTUALLY).toBe(`${local}\n${local + 1}\n`);
  expect(a.read('shared/two')).toBe('2');
});
