import { chmodSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../../events/hash.js';
import { gitIn } from '../../../protocols/git/run-git.js';
import { scratchRepository } from '../../../test/support/scratch-repository.js';
import type { Upload } from '../../client/project.js';
import { uploadCommits } from './keep-commits.js';

function repository() {
  const made = scratchRepository();
  const text = (...args: string[]) => String(made.git(...args)).trim();
  const store = (type: string, raw: Buffer) =>
    String(made.feed(raw, 'hash-object', '-t', type, '--literally', '-w', '--stdin')).trim();
  const tree = (...entries: [string, string][]) =>
    store('tree', Buffer.concat(entries.flatMap(([name, id]) => [Buffer.from(`${name}\0`), Buffer.from(id, 'hex')])));
  const uploads: Upload[] = [];
  const keep = (...ids: string[]) =>
    uploadCommits(gitIn(made.directory, process.env), ids, async (more) => void uploads.push(...more));
  return { ...made, text, tree, keep, uploads, blob: store('blob', Buffer.from('x')) };
}

test('a rename is kept as a removal, and a new file with its old name', async () => {
  const { commit, text, keep, git } = repository();
  commit('One', { a: 'text\n' });
  git('mv', 'a', 'b');
  commit('Two');
  expect(await keep(text('rev-parse', 'HEAD'))).toEqual([
    {
      id: text('rev-parse', 'HEAD'),
      parents: [text('rev-parse', 'HEAD~')],
      object: sha256(git('cat-file', 'commit', 'HEAD')),
      files: [
        { path: 'a', mode: 'plain', blob: null },
        { path: 'b', mode: 'plain', blob: sha256('text\n'), from: 'a' },
      ],
    },
  ]);
});

test('odd trees are listed with those above them, also where a parent brought them', async () => {
  const { text, tree, keep, blob, git } = repository();
  const usual = tree(['100644 f', blob]);
  const oddOnes = [
    tree(['100664 f', blob]),
    tree(['100644 g', blob], ['100644 f', blob]),
    tree(['040000 d', usual]),
    tree(),
  ];
  for (const odd of oddOnes) {
    const first = text('commit-tree', '-m', 'One', tree(['40000 odd', odd]));
    const root = tree(['40000 odd', odd], ['40000 usual', usual]);
    const [kept] = await keep(text('commit-tree', '-m', 'Two', '-p', first, root));
    expect(kept?.trees).toEqual([root, odd].map((id) => sha256(git('cat-file', 'tree', id))));
  }
  expect((await keep(text('commit-tree', '-m', 'Nothing', tree())))[0]).not.toHaveProperty('trees');
});

test('a bad path, tree or object is refused before any upload', async () => {
  const { text, tree, keep, blob, uploads, directory } = repository();
  const usual = tree(['100644 f', blob]);
  const good = text('commit-tree', '-m', 'Good', usual);
  const refused = (root: string) => expect(keep(good, text('commit-tree', '-m', 'Bad', '-p', good, root))).rejects;
  await refused(tree(['40000 .git', usual])).toThrow('reserved name');
  await refused(tree(['40000 ..', tree()])).toThrow('".."');
  await refused(tree(['100644 a/b', blob])).toThrow('"/" in a name');
  await refused(tree(['100644 a', blob], ['100644 a.c', blob], ['40000 a', usual])).toThrow('"a" twice');
  await refused(tree(['100644 a', usual])).toThrow('used as a blob');
  await refused(tree(['100644 a', '12'.repeat(20)])).toThrow('lacks object');
  const fileOf = (id: string) => join(directory, '.git/objects', id.slice(0, 2), id.slice(2));
  chmodSync(fileOf(blob), 0o644);
  copyFileSync(fileOf(text('hash-object', '-w', '.git/HEAD')), fileOf(blob));
  await refused(usual).toThrow('does not match its id');
  expect(uploads).toEqual([]);
});
