// A site that starts from another's baseline, and then works with it by news and signed packages.
import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { Peer } from '../replication/sites.js';

const lines = (edits = {}) => Array.from({ length: 12 }, (_, index) => `${edits[index] ?? `line ${index}`}\n`).join('');
let m: Peer;
let v: Peer;

function emptyDirectory(name: string) {
  const cwd = `${v.root}/${name}`;
  mkdirSync(cwd);
  return { cwd };
}

async function changesAt(site: Peer, name = 'p') {
  const changes = await (await site.project(name)).query('changes', { branch: TRUNK });
  return changes.map(({ number, state }) => [number, state]);
}

async function news(from: Peer, to: Peer) {
  const file = `${from.root}/news`;
  await from.sh(`aegis peer export -p p -o ${file}`);
  return to.sh(`aegis peer import ${file} 2>&1`);
}

beforeAll(async () => {
  [m, v] = await Promise.all([Peer.start('m'), Peer.start('v')]);
  await m.create();
  await m.commit({ 'a.txt': lines(), 'b.txt': lines() });
  // So many revisions that the history takes two pages, with the last removal in the second.
  const passing = Array.from({ length: 2001 }, (_, index) => `passing/${index}`);
  await m.commit(Object.fromEntries(passing.map((path) => [path, ''])));
  await m.commit(Object.fromEntries(passing.slice(1).map((path) => [path, null])));
  await m.commit({ 'a.txt': lines({ 0: 'first' }), 'passing/0': null });
  await m.commit({ 'a.txt': lines({ 0: 'first', 1: 'second' }) });
  await m.sh('aedist -send -p p -baseline -o baseline.ae');
});

describe('after a baseline', () => {
  test('init makes a project with the same files, which owes its origin nothing', async () => {
    const here = emptyDirectory('work');
    expect(await v.sh(`aegis init p --from ${m.root}/baseline.ae`, here)).toContain('Made project "p" of 3 files');
    expect(v.read('work/a.txt')).toBe(lines({ 0: 'first', 1: 'second' }));
    expect(await v.tree()).toBe(await m.tree());
    await m.sh('aedist -inventory -p p -o index.html');
    await v.sh('aedist -inventory -p p -o index.html');
    expect(await v.json(`aedist -pending -p p -f ${m.root}/index.html`)).toEqual([]);
    expect(await m.json(`aedist -missing -p p -f ${v.root}/index.html`)).toEqual([]);
  });

  test('signed packages go in on trust, both ways, before any news', async () => {
    const project = await v.project();
    const { settings, details } = (await m.project()).branch;
    const relaxed = { type: 'SetSettings', branch: TRUNK, settings, details: project.text(JSON.stringify(details)) };
    await project.act('need no tests', relaxed);
    for (const [from, to, edits] of [
      [m, v, { 2: 'from m' }],
      [v, m, { 2: 'from m', 8: 'from v' }],
    ]) {
      const { number } = await from.commit({ 'b.txt': lines(edits) });
      await from.sh(`aedist -send -p p -c ${number} -o signed.ae`);
      const { key } = await from.json('aegis site status');
      const said = await to.sh(`aegis peer trust -p p ${key}; aedist -receive -f ${from.root}/signed.ae 2>&1`);
      expect(said).toContain('taken on the evidence of a trusted site, and is completed');
    }
    expect(await v.tree()).toBe(await m.tree());
  });

  test('its history is here already, and only newer work takes a number', async () => {
    await m.commit({ 'b.txt': lines({ 5: 'newer' }) });
    expect(await news(m, v)).toContain('Of its 9 change sets, 8 were here already');
    expect(await changesAt(v)).toEqual([10, 11, 12, 13].map((number) => [number, 'completed']));
    expect(await v.tree()).toBe(await m.tree());
  });

  test('the origin gets only new work, and edits on both sides merge', async () => {
    await v.commit({ 'a.txt': lines({ 0: 'first', 1: 'second', 10: 'vendor' }) });
    await m.commit({ 'a.txt': lines({ 0: 'FIRST', 1: 'second' }) });
    const before = await changesAt(m);
    await news(v, m);
    expect(await changesAt(m)).toEqual([...before, [before.at(-1)[0] + 1, 'awaiting_integration']]);
    await m.sh('aeintegratq p');
    await news(m, v);
    await v.sh('aeintegratq p');
    expect((await v.files())['a.txt']).toBe(lines({ 0: 'FIRST', 1: 'second', 10: 'vendor' }));
    expect(await v.tree()).toBe(await m.tree());
  });

  test('the log passes the audit, and the history can be read', async () => {
    await v.sh('aegis audit verify -p p');
    const { trees } = await v.json('aegis audit report -p p');
    expect(trees).toMatchObject([{ reconciled: true }]);
    expect(await v.sh('aegis update; aeannotate a.txt', { cwd: `${v.root}/work` })).toMatch(/vendor/);
    await v.sh('aegis git export out -p p; git -C out fsck --strict');
  });
});

describe('init --from', () => {
  test('takes an archive from standard input, without its top directory, and runs nothing', async () => {
    v.write('src/tool-1.0/Makefile', `all:\n\ttouch ${v.root}/ran\ncheck:\n\ttrue\n`);
    v.write('src/tool-1.0/tool.c', 'int main(void) { return 0; }\n');
    const here = emptyDirectory('tool');
    await v.sh('tar -C ../src -czf - tool-1.0 | aegis init --from -; test ! -e ../ran', here);
    expect(v.read('tool/aegis.conf')).toContain('make');
    expect(Object.keys(await v.files('tool'))).toEqual(['Makefile', 'tool.c']);
    expect(await v.refused(`aegis init other --from ${m.root}/baseline.ae`, here)).toContain('belongs to project');
  });

  test('takes a news file, and does not go on trusting its sender', async () => {
    const other = await Peer.start('other');
    await other.create();
    await other.commit({ 'one.txt': 'one\n' });
    await other.sh('aegis peer export -p p -o news');
    await v.sh(`aegis init whole --from ${other.root}/news`, emptyDirectory('whole'));
    expect(v.read('whole/one.txt')).toBe('one\n');
    expect(await v.json('aegis peer list -p whole')).toMatchObject([{ trusted: false, waiting: [] }]);
  });

  test('replaces no file, and leaves no project behind when it refuses', async () => {
    const here = emptyDirectory('busy');
    const command = `aegis init busy --from ${m.root}/baseline.ae`;
    v.write('busy/a.txt', 'mine\n');
    v.write('busy/b.txt', lines());
    expect(await v.refused(command, here)).toContain('would replace a.txt\n');
    expect(v.read('busy/a.txt')).toBe('mine\n');
    await v.sh(`rm a.txt; ${command}`, here);
  });

  test('refuses one edit, and what is no tree at all', async () => {
    const here = emptyDirectory('none');
    await m.sh('aedist -send -p p -delta 4 -o edit.ae');
    expect(await v.refused(`aegis init none --from ${m.root}/edit.ae`, here)).toContain('aedist -send -baseline');
    expect(await v.refused('echo text | aegis init none --from -', here)).toContain('does not hold a package');
  });
});
