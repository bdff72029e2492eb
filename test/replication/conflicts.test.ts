import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EVENTUALLY, Peer, pair } from './sites.js';

const LINES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';

const complete = (site: Peer, change: number) =>
  site.sh(`aefinish -p p -c ${change}; aegis -rpass -p p -c ${change}; aeintegratq p`);

test('three sites in a ring work through a partition, and resolve a conflict once', async () => {
  const sites = await Promise.all(['a', 'b', 'c'].map((name) => Peer.start(name)));
  const [a, b, c] = sites;
  const everywhere = (script: string) => Promise.all(sites.map((site) => site.try(script)));
  await a.create();
  await a.commit({ text: LINES });
  await b.follow(a);
  await c.follow(b);
  await a.follow(c);
  await everywhere('aegis peer sync -p p');
  await everywhere('aegis peer pause -p p');
  await a.commit({ text: LINES.replace('one', 'ONE') });
  await b.commit({ text: LINES.replace('seven', 'SEVEN') });
  await c.commit({ other: 'c\n' });
  await everywhere('aegis peer resume -p p');
  await everywhere('aegis peer sync -p p; aeintegratq p');
  const merged = LINES.replace('one', 'ONE').replace('seven', 'SEVEN');
  for (const site of sites) expect(await site.files()).toEqual({ text: merged, other: 'c\n' });

  await a.sh('aegis peer pause -p p');
  await a.commit({ text: merged.replace('four', 'from a') });
  await b.commit({ text: merged.replace('four', 'from b') });
  await b.commit({ text: merged.replace('four', 'from b').replace('SEVEN', 'later'), more: 'b\n' });
  await expect.poll(() => c.tree(), EVENTUALLY).toBe(await b.tree());
  await a.sh('aegis peer resume -p p');
  const shown = await everywhere('aegis peer sync -p p');
  expect(shown.map(({ status }) => status)).toEqual([1, 1, 1]);
  const suggested = shown.map(
    ({ stdout }) => /text has edits that conflict.*the suggested one is (\w)/.exec(stdout)?.[1],
  );
  expect(suggested).toEqual(Array(3).fill(expect.stringMatching(/^[ab]$/)));
  expect(new Set(suggested).size).toBe(1);
  expect(await a.sh('aeintegratq p')).toContain('waits: text has edits that conflict');

  const { change, directory, takes } = await a.json('aegis resolve -p p');
  expect(takes).toHaveLength(2);
  expect(await a.refused('aegis resolve -p p')).toContain(`change ${change} takes in`);
  expect(a.read(`${directory}/text`)).toMatch(/<<<<<<< this site\nfrom a\n.*from b\n>>>>>>> received\n/s);
  await a.refused(`aefinish -p p -c ${change}`);
  a.write(`${directory}/text`, 'resolved\n');
  await complete(a, change);
  for (const site of sites)
    await expect.poll(() => site.files(), EVENTUALLY).toEqual({ text: 'resolved\n', other: 'c\n', more: 'b\n' });
  expect((await everywhere('aegis peer sync -p p; aegis audit verify -p p')).map(({ status }) => status)).toEqual([
    0, 0, 0,
  ]);
});

test('a conflict between sites that has no marks blocks its resolution until it is settled', async () => {
  const [a, b] = await pair();
  await a.commit({ logo: '\0', gone: LINES });
  await b.sh('aegis peer sync -p p; aeintegratq p; aegis peer pause -p p');
  await a.commit({ logo: '\0a', gone: null, notes: 'a\n' });
  await b.commit({ logo: '\0b', gone: 'edited\n', 'notes/plan': 'b\n' });
  await b.try('aegis peer resume -p p; aegis peer sync -p p');
  const { change, directory: cwd } = await a.json('aegis resolve -p p');
  const { conflicts } = await a.json('aegis status', { cwd });
  expect(conflicts.map(({ kind }) => kind)).toEqual(['remove-edit', 'binary', 'copy', 'file-directory']);
  await a.refused('aefinish', { cwd });
  await a.sh('aegis resolve gone --ours; aegis resolve logo notes --theirs', { cwd });
  await complete(a, change);
  expect(await a.files()).toMatchObject({ logo: '\0b', 'notes/plan': 'b\n' });
  expect(Object.keys(await a.files())).not.toContain('gone');
});

test('a change set that fails here keeps its log, and declining it undoes it everywhere', async () => {
  const [a, b] = await pair();
  await b.sh('aegis peer pause -p p');
  await a.commit({ mine: 'a\n' });
  await b.commit({ broken: 'b\n' });
  await b.sh('aegis peer resume -p p; aegis peer sync -p p');
  expect(await a.sh('aeintegratq p')).toContain('failed: Write broken');
  const [{ change: failed, next }] = (await a.peers())[0].waiting;
  expect(next).toContain('aegis decline');
  expect((await (await a.project()).change(failed)).history.at(-1).reason).toContain('it is broken');
  const { change, directory } = await a.json(`aegis decline -p p -c ${failed}`);
  expect(existsSync(`${directory}/broken`)).toBe(false);
  await complete(a, change);
  await b.sh('aegis peer sync -p p; aeintegratq p');
  expect([await a.files(), await b.files()]).toEqual([{ mine: 'a\n' }, { mine: 'a\n' }]);
  expect((await b.peers())[0].state).toBe('up to date');
});

test('two sites that took in the same history by themselves join without a conflict', async () => {
  const [a, b] = await Promise.all([Peer.start('a'), Peer.start('b')]);
  for (const site of [a, b]) {
    await site.create();
    await site.commit({ text: LINES });
  }
  await b.follow(a);
  expect(await b.sh('aegis peer sync -p p')).toMatch(/up to date\n$/);
  await a.commit({ text: 'new\n' });
  await b.sh('aegis peer sync -p p');
  expect(await b.files()).toEqual({ text: 'new\n' });
});

test('a change answers for an unreviewed change set only while it holds all its files', async () => {
  const [a, b] = await Promise.all([Peer.start('a'), Peer.start('b')]);
  await a.create();
  await b.follow(a);
  await b.sh('aegis peer sync -p p; aegis peer trust --revoke -p p');
  await a.commit({ one: '1\n', two: '2\n' });
  await b.sh('aegis peer sync -p p');
  const { change } = await b.json('aegis decline -p p');
  const project = await b.project();
  const { id, files } = await project.change(change);
  await project.act('withdraw', { type: 'EditFiles', change: id, put: [], drop: [files[0].file] });
  expect(await complete(b, change)).toContain('which must go first');
  expect(await b.files()).toEqual({});
});
