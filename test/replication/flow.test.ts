import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { EVENTUALLY, Peer, pair } from './sites.js';

describe('two sites that trust each other', () => {
  let a: Peer;
  let b: Peer;
  beforeAll(async () => {
    [a, b] = await pair();
  });

  test('a completed change reaches the other baseline by itself, both ways, under its UUID', async () => {
    const { uuid } = await a.commit({ one: '1\n' });
    await expect.poll(() => b.files(), EVENTUALLY).toEqual({ one: '1\n' });
    expect(await (await b.project()).query('changesByUuid', { prefix: uuid })).toMatchObject([
      { state: 'completed', source: 'received', developer: 'ann', brief: 'Write one' },
    ]);
    const events = (await b.sh('aegis audit log -p p --json'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const steps = events.filter(({ type }) => /^(ChangeReceived|ReviewAccepted|IntegrationPassed)$/.test(type));
    // The first change sets the gates, so it takes a record for each step. The second takes one for all.
    expect(steps.map(({ record }) => record - steps[0].record)).toEqual([0, 1, 2, 3, 3, 3]);
    await b.commit({ one: null, two: '2\n' });
    await expect.poll(() => a.files(), EVENTUALLY).toEqual({ two: '2\n' });
    expect(await a.sh('aegis peer sync -p p')).toBe('p: b (trusted, it dials): up to date\n');
  });

  test('a pause at either site cuts the link both ways', async () => {
    for (const [site, name] of [
      [a, 'at-a'],
      [b, 'at-b'],
    ] as const) {
      await site.sh('aegis peer pause -p p');
      await a.commit({ [name]: 'x' });
      expect(await b.refused('aegis peer sync -p p')).toContain('the link is paused');
      expect(await b.files()).not.toHaveProperty(name);
      await site.sh('aegis peer resume -p p; aegis peer sync -p p');
      expect(await b.tree()).toBe(await a.tree());
    }
  });

  test('branches, pinned branches and the names of deltas follow', async () => {
    const project = await a.project();
    const { delta } = project.branch;
    const open = (more) => {
      const brief = project.text('a branch');
      const details = project.text('{"develop_end_notify_command":"evil"}');
      return { type: 'OpenBranch', branch: randomUUID(), parent: TRUNK, brief, details, ...more };
    };
    await project.act('branch', [
      open({}),
      open({ fromDelta: 1 }),
      { type: 'NameDelta', branch: TRUNK, delta, label: 'v1', overwrite: false },
    ]);
    await a.commit({ three: '3\n' }, { project: 'p.1' });
    await a.commit({ fix: 'f\n' }, { project: 'p.2' });
    await b.sh('aegis peer sync -p p');
    expect(await b.tree('p.1')).toBe(await a.tree('p.1'));
    expect(await b.files('p.2')).toEqual({ fix: 'f\n' });
    expect((await b.project('p.1')).branch.details).toEqual({});
    expect(await (await b.project()).query('delta', { branch: TRUNK, name: 'v1' })).toMatchObject({
      tree: project.branch.tree,
    });
  });

  test('one name for two trees is shown as a clash', async () => {
    await b.sh('aegis peer pause -p p');
    for (const [site, delta] of [
      [a, 1],
      [b, 2],
    ] as const)
      await (await site.project()).act('name', {
        type: 'NameDelta',
        branch: TRUNK,
        delta,
        label: 'v2',
        overwrite: false,
      });
    expect(await b.sh('aegis peer resume -p p; aegis peer sync -p p')).toContain('"v2" is a clash');
    expect(await a.sh('aegis peer list')).toContain('"v2" is a clash');
  });

  test('local-only work stays, and what rests on it is held with the reason', async () => {
    const hidden = await a.commit({ secret: 'hidden change\n' }, { localOnly: true });
    await a.commit({ secret: 'built on it\n' });
    await a.commit({ mine: 'hidden file\n' }, { attributes: [['local-source-hide', 'true']] });
    expect(await a.sh('aegis peer sync -p p')).toContain(`it rests on change ${hidden.number}, which is local-only`);
    const project = await a.project();
    const blobs = (await project.query('files', { root: project.branch.root, paths: ['secret', 'mine'] })).map(
      ({ blob }) => blob,
    );
    expect(await (await b.project()).sizes([hidden.files[0].blob, ...blobs])).toEqual([null, null, null]);
  });

  test('an invitation works once, and a removed peer is shut out', async () => {
    const word = await a.invite();
    await b.sh(`aegis peer add ${word}`);
    expect(await b.refused(`aegis peer add ${word} -p q`)).toContain('the invitation has been used');
    expect(await b.refused(`aegis peer add ${word.slice(0, -3)}`)).toContain('not a whole invitation');
    await a.sh('aegis peer remove b -p p');
    expect(await b.refused('aegis peer sync -p p')).toContain('your site is no peer of this project');
  });
});

test('untrusted change sets wait, pass through a hub, and go in once their key is trusted', async () => {
  const [hub, a, b] = await Promise.all(['hub', 'a', 'b'].map((name) => Peer.start(name)));
  await hub.create();
  await Promise.all([a.follow(hub), b.sh(`aegis peer add ${await hub.invite('')} --trust`)]);
  await a.sh('aegis peer sync -p p');
  await a.commit({ one: '1\n' });
  await a.sh('aegis peer sync -p p');
  expect(await b.sh('aegis peer sync -p p')).toContain('No trusted site vouches for its review.');
  expect(await b.files()).toEqual({});
  await b.sh(`aegis peer trust ${(await a.json('aegis site status')).key} -p p`);
  await expect.poll(() => b.files(), EVENTUALLY).toEqual({ one: '1\n' });
});

test('the same news travels as a file', async () => {
  const [a, b] = await Promise.all([Peer.start('a'), Peer.start('b')]);
  const file = `${a.root}/news`;
  await a.create();
  await a.commit({ one: 'line\n'.repeat(100) });
  await a.commit({ one: 'line\n'.repeat(101) });
  await a.sh(`aegis peer export -p p -o ${file}; head -c -1 ${file} > ${file}.cut`);
  expect(await b.refused(`aegis peer import ${file}.cut`)).toContain('damaged or cut short');
  await b.sh(`aegis peer import ${file} --trust; aegis peer import ${file}`);
  await b.commit({ two: '2\n' });
  await b.sh(`aegis peer export -p p -o ${file}`);
  await a.sh(`aegis peer import ${file} --trust`);
  await a.commit({ one: 'line\n'.repeat(102) });
  await a.sh(`aegis peer export -p p -o ${file}`);
  await b.sh(`aegis peer import ${file}`);
  expect(await b.files()).toEqual({ one: 'line\n'.repeat(102), two: '2\n' });
});
