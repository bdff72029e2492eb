// Seeded trees, and pairs of changes to them. No two lines are alike, unless both sides make the same edit.
import { parentsOf } from '../../events/paths.js';
import { chance } from '../support/chance.js';

/** Maps each path to `{ text, mode }`. A link's text is its target. */
export type Tree = Map<string, { text: string; mode: string }>;

const DIRECTORIES = ['', '', 'src/', 'src/', 'src/util/', 'docs/', 'docs/old/deep/', 'lib/'];
const NAMES = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'src', 'util', 'new'];
const NEW_DIRECTORIES = ['new/', 'new/sub/', 'lib/', 'src/new/', 'other/', ''];

const isFree = (tree: Tree, path: string) =>
  ![...tree.keys()].some((other) => other === path || other.startsWith(`${path}/`) || path.startsWith(`${other}/`));

export function randomMerge(seed: number) {
  const below = chance(seed);
  const pick = (items) => items[below(items.length)];
  let count = 0;
  const line = () => `seed ${seed} line ${++count} ${'x'.repeat(below(30))}\n`;
  const text = () => Array.from({ length: 6 + below(14) }, line).join('');
  const newLink = () => ({ text: `target-${seed}-${++count}`, mode: 'symlink' });
  const newFile = () =>
    below(14) === 0
      ? newLink()
      : { text: (below(14) === 0 ? '\0' : '') + text(), mode: below(8) === 0 ? 'executable' : 'plain' };
  const directoriesOf = (tree: Tree) => [...new Set([...tree.keys()].flatMap(parentsOf))].map((path) => `${path}/`);
  const newPath = (tree: Tree) => pick([...directoriesOf(tree), ...directoriesOf(tree), ...DIRECTORIES]) + pick(NAMES);
  const place = (tree: Tree, path: string, file) => isFree(tree, path) && tree.set(path, file);

  function edited(file, times = 1) {
    if (file.mode === 'symlink') return newLink();
    const lines = file.text.split(/(?<=\n)/);
    for (let done = 0; done < times; done++) {
      const removed = below(2);
      lines.splice(
        below(lines.length + 1),
        removed,
        ...(removed && below(3) === 0 && lines.length > 2 ? [] : [line()]),
      );
    }
    return { ...file, text: lines.join('') };
  }

  function rename(tree: Tree, path: string, edits: number) {
    const file = tree.get(path);
    if (place(tree, newPath(tree), edits > 0 ? edited(file, edits) : file)) tree.delete(path);
  }

  function moveDirectory(tree: Tree) {
    const from = pick(directoriesOf(tree));
    const to = pick(NEW_DIRECTORIES);
    for (const [path, file] of [...tree]) {
      if (path.startsWith(from) && place(tree, to + path.slice(from.length), below(5) === 0 ? edited(file) : file))
        tree.delete(path);
    }
  }

  function replaceDirectory(tree: Tree, replacement) {
    const directory = pick(directoriesOf(tree));
    for (const path of [...tree.keys()]) if (path.startsWith(directory)) tree.delete(path);
    if (directory && replacement) tree.set(directory.slice(0, -1), replacement);
  }

  const edit = (tree: Tree, path: string) => tree.set(path, edited(tree.get(path)));
  const add = (tree: Tree) => place(tree, newPath(tree), newFile());
  const steps = [
    ...Array(4).fill(edit),
    ...Array(3).fill(add),
    (tree, path) => tree.delete(path),
    (tree, path) => rename(tree, path, 0),
    (tree, path) => rename(tree, path, 1),
    // These end up on either side of the threshold for a rename.
    (tree, path) => rename(tree, path, 4 + below(10)),
    moveDirectory,
    moveDirectory,
    (tree, path) => {
      const file = tree.get(path);
      if (file.mode !== 'symlink') tree.set(path, { ...file, mode: file.mode === 'plain' ? 'executable' : 'plain' });
    },
    (tree, path) => tree.set(path, tree.get(path).mode === 'symlink' ? newFile() : newLink()),
    (tree, path) => {
      const file = below(2) === 0 ? tree.get(path) : newFile();
      tree.delete(path);
      tree.set(`${path}/${pick(NAMES)}`, file);
    },
    (tree) => replaceDirectory(tree, below(2) === 0 ? newFile() : undefined),
  ];

  function changed(start: Tree, times: number): Tree {
    const tree = new Map(start);
    for (let done = 0; done < times && tree.size > 0; done++) pick(steps)(tree, pick([...tree.keys()]));
    return tree;
  }

  const base: Tree = new Map();
  for (let left = 5 + below(6); left > 0; left--) add(base);
  const shared = changed(base, below(4) === 0 ? 1 : 0);
  return { base, ours: changed(shared, 1 + below(3)), theirs: changed(shared, 1 + below(3)) };
}
