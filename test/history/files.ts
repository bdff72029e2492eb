// Makes the files of a command: new ones, often at a path that was removed, and edits to those that are there.
import { EMPTY_BLOB } from '../../events/hash.js';
import { originOf } from '../../events/history/revision.js';
import { MODES } from '../../events/model/types.js';

const CONFIG = 'aegis.conf';

/** What the configuration says goes into the record too, as a fact. */
function configText({ dice, strings }) {
  const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const architectures = dice.times(dice.below(3), () => `{ name = ${quoted(strings.architecture())}; pattern = "*"; }`);
  return `build_command = "true ${dice.hex(8)}"; architecture = [${architectures.join(', ')}];`;
}

/** One line, unlike any other: the model counts on both. */
const contentsFor = (scene, path: string) =>
  scene.contents(path === CONFIG ? configText(scene) : `${scene.dice.hex(8)} ${JSON.stringify(scene.strings.any())}`);

function attributes({ dice, strings, hides }) {
  if (dice.oneIn(25) && hides) return [['local-source-hide', 'true']];
  return dice.times(dice.pick([0, 0, 1, 2]), () => [strings.any(), strings.attributeValue()]);
}

function freePath({ dice, strings, model, isRevisit }) {
  // A freed path may also come back as a directory.
  const freed = isRevisit || dice.oneIn(2) ? dice.pick(model.freedPaths) : undefined;
  return freed === undefined ? strings.path() : dice.oneIn(6) ? `${freed}/${strings.path()}` : freed;
}

function created(scene) {
  const { dice } = scene;
  const path = dice.oneIn(12) ? CONFIG : freePath(scene);
  const usage = path === CONFIG ? 'config' : dice.oneIn(5) ? dice.pick(['test', 'manual_test', 'build']) : 'source';
  return {
    file: dice.oneIn(2) ? null : dice.uuid(),
    action: 'create',
    origin: null,
    path,
    usage,
    mode: dice.oneIn(4) ? dice.pick(MODES) : 'plain',
    attributes: attributes(scene),
    blob: usage === 'build' ? EMPTY_BLOB : contentsFor(scene, path),
  };
}

function edited(scene, old) {
  const { dice, branch } = scene;
  const { file, path, mode, usage, blob } = old;
  const same = { file, path, mode, usage, blob, attributes: old.attributes, action: 'modify', origin: originOf(old) };
  if (branch.ancestors.length > 0 && dice.oneIn(6)) return { ...same, action: 'transparent' };
  // Either of these keeps the change in development until the file is withdrawn.
  const conflicts = [{ kind: 'binary', path, ours: { blob }, theirs: null }];
  if (dice.oneIn(30))
    return { ...same, action: 'insulate', conflicts: mode === 'plain' && scene.rules >= 2 ? conflicts : undefined };
  if (dice.oneIn(2) || usage === 'build') return { ...same, action: 'remove', blob: null };
  if (dice.oneIn(3)) return { ...same, path: freePath(scene) };
  return { ...same, blob: contentsFor(scene, path), ...dice.maybe(3, () => ({ attributes: attributes(scene) })) };
}

/** Edits to some of the files in `present`, and some new files. */
export function fileEdits(scene, present) {
  const { dice } = scene;
  const chosen = new Set(dice.times(present.length === 0 ? 0 : dice.below(3), () => dice.pick(present)));
  const fresh = dice.times(dice.below(2) + (chosen.size === 0 ? 1 : 0), () => created(scene));
  return [...[...chosen].map((old) => edited(scene, old)), ...fresh];
}

/** The same edits, as an import names them: by path. */
export function importedFiles(scene, present) {
  const edits = fileEdits(scene, present).filter(({ action }) => action !== 'insulate');
  const isTransparent = ({ action }) => action === 'transparent';
  const isInTheWay = ({ origin, path }) => origin === null && present.some((old) => old.path === path);
  return {
    transparent: edits.filter(isTransparent).map(({ file }) => file),
    files: edits
      .filter((edit) => !isTransparent(edit) && !isInTheWay(edit))
      .map(({ action: _, origin, file, ...state }) => ({
        ...state,
        file: file ?? scene.dice.uuid(),
        from: origin !== null && origin.path !== state.path ? origin.path : undefined,
      })),
  };
}

/** The files that a change works against, in an order that does not depend on the site's random UUIDs. */
export async function baseOf({ query, change }) {
  const { root, overlay } = change.base;
  const files = new Map((await query('files', { root })).map((file) => [file.path, file]));
  return [...new Map([...files, ...overlay]).values()].filter(Boolean);
}
