// Random edits to a tree: few paths and few lines, so that sites often collide.
import { treeFileOn } from '../../events/history/advance.js';
import { parentStateOf } from '../../events/history/baseline.js';
import { originOf, stateOf } from '../../events/history/revision.js';
import { filesUnder } from '../../events/history/tree.js';
import { branches, ownHeads } from '../../events/model/tables.js';

const PATHS = ['a', 'b', 'c', 'd', 'd/e', 'd/f', 'g/h'];
const LINES = 9;
const NEW = { file: null, mode: 'plain', usage: 'source', attributes: [], action: 'create', origin: null };

export const isSecret = ({ path }) => path.startsWith('secret');

export function editedBlob(site, blob = null) {
  const { world } = site;
  const lines =
    world.read(blob)?.toString().split('\n').slice(0, -1) ??
    Array.from({ length: LINES }, (_, index) => `line ${index}`);
  lines.splice(world.below(lines.length), world.oneIn(4) ? 0 : 1, `edit ${world.below(5)}`);
  return site.store(`${lines.join('\n')}\n`);
}

/** Contents that no other file has, and that must stay at the site. */
export function secretBlob(site, start = null) {
  const blob = site.store(`${site.world.read(start) ?? ''}${site.world.newText('only here')}\n`);
  site.world.secrets.add(blob);
  return blob;
}

const copyOf = (old) => ({ file: old.file, ...stateOf(old), action: 'modify', origin: originOf(old) });

function localEdit(site, files) {
  const old = files.find(isSecret);
  site.world.count('local-only file');
  if (old) return { ...copyOf(old), blob: secretBlob(site) };
  const path = site.world.newText('secret').replace(' ', '-');
  return { ...NEW, path, blob: secretBlob(site), attributes: [['local-source-hide', 'true']] };
}

function transparentEdit({ state, world }, id, files) {
  const branch = branches.need(state, id);
  if (branch.parent === null) return undefined;
  const behind = ({ file }) => treeFileOn(parentStateOf(state, branch), branch.parent, file);
  const old = world.pick(files.filter((each) => ownHeads.get(state, id, each.file) && behind(each)));
  return old && { ...copyOf(old), ...stateOf(behind(old)), action: 'transparent' };
}

/** One or two edits to the tree at `root`, which `state` must hold. */
export function randomEdits(site, branch, state, root, { secrets = true, isHidden = false } = {}) {
  const { world } = site;
  const all = [...filesUnder(state, root)];
  const files = all.filter((file) => !isSecret(file));
  const put = new Map();
  for (let left = 1 + world.below(2); left > 0; left--) {
    const old = world.pick(files);
    const path = world.pick(PATHS);
    const roll = world.below(10);
    const isFree = ![...files, ...put.values()].some(
      (file) => `${file.path}/`.startsWith(`${path}/`) || path.startsWith(`${file.path}/`),
    );
    let edit = roll >= 6 ? transparentEdit(site, branch, files) : undefined;
    if (edit) world.count('transparent file');
    else if (isFree && (!old || roll < 2)) edit = { ...NEW, path, blob: editedBlob(site) };
    else if (!old) continue;
    else if (roll === 2 && isFree) edit = { ...copyOf(old), path };
    else if (roll === 3) edit = { ...copyOf(old), action: 'remove', blob: null };
    else edit = { ...copyOf(old), blob: editedBlob(site, old.blob), mode: roll === 4 ? 'executable' : 'plain' };
    if (isHidden && edit.blob && edit.action !== 'transparent') edit.blob = secretBlob(site, edit.blob);
    put.set(edit.file ?? path, edit);
  }
  return [...put.values(), ...(secrets && world.oneIn(8) ? [localEdit(site, all)] : [])];
}
