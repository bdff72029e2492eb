// The files that a work area has, and the site's commit has otherwise or not at all: local-only and hidden ones, those of
// a line that is held back, and those of the changes below a stacked one.
import { textToBytes } from '../../../events/byte-text.js';
import { sha256 } from '../../../events/hash.js';
import type { TreeFile } from '../../../events/model/types.js';
import type { TreeSpec } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { writeFileAtomically } from '../../platform/files.js';
import { filesIn, specOf } from '../../reader/trees.js';
import type { Base, Versions } from '../area/clone-state.js';
import { same } from '../area/disk.js';
import { textIfAny } from '../area/git/files.js';
import { listed } from '../area/listed.js';
import { checkOut } from '../checkout/checkout.js';
import { contentsOnDisk } from '../checkout/expected.js';
import { pathsBetween } from '../checkout/fill.js';
import type { Clone } from './clone.js';
import { versionsAt } from './versions.js';

/** All of the tree's files, or only the new ones if the clone has just moved forward. */
async function unexamined({ state, git }: Clone, project: Project, { commit, root }: Base): Promise<TreeFile[]> {
  const isOnward = state.readings > 0 && git.leadsTo(state.base.commit, commit);
  const paths = isOnward ? await pathsBetween(project, state.base.root, root) : undefined;
  return [...(await filesIn(project, specOf(root), paths && paths.length < 5000 ? { paths } : 'all')).values()];
}

export async function findBeyond(clone: Clone, project: Project, base: Base, spec: TreeSpec): Promise<Versions> {
  const { state, area } = clone;
  const isSame = state.base.commit === base.commit && JSON.stringify(spec) === JSON.stringify(area.state.base);
  if (isSame && !state.isUnread) return state.beyond;
  const wayOut = await project.wayOut();
  const erased = new Set(project.branch.erasures ? (await project.query('erasures', {})).map(({ blob }) => blob) : []);
  const withheld = (await unexamined(clone, project, base)).filter(
    (file) => !wayOut.letsOut(file) || erased.has(file.blob),
  );
  const paths = new Set([
    ...[...withheld, ...wayOut.withheld.removals].map(({ path }) => path),
    ...[...state.beyond, ...spec.overlay].map(([path]) => path),
    ...((await pathsBetween(project, base.root, spec.root)) ?? []),
  ]);
  const files = await filesIn(project, spec, { paths: [...paths] });
  const versions = await versionsAt(clone, base.commit, [...paths]);
  return [...versions].filter(
    ([path, version]) => files.get(path)?.usage !== 'build' && !same(files.get(path), version),
  );
}

const patternFor = (path: string): string => `/${path.replace(/[\\*?[ ]/g, '\\$&').replace(/[\r\n]/g, '?')}\n`;

/** Keeps the files that git does not get out of `git status` and `git add`. Each work tree has its own block. */
export function excludeBeyond({ git, area, state }: Clone): void {
  const stacked = new Set(area.state.base?.overlay.map(([path]) => path));
  const patterns = state.beyond.flatMap(([path, version]) => (version || stacked.has(path) ? [] : patternFor(path)));
  const file = `${git.repository.commonDirectory}/info/exclude`;
  const key = sha256(area.directory).slice(0, 8);
  const start = `# aegis ${key}: the project's files that git does not get\n`;
  const end = `# aegis ${key}: end\n`;
  const old = textIfAny(file) ?? '';
  const block = patterns.length > 0 ? start + patterns.join('') + end : '';
  const blocks = new RegExp(`${start}[^]*?${end}`);
  const text = blocks.test(old)
    ? old.replace(blocks, () => block)
    : old + (block && /[^\n]$/.test(old) ? '\n' : '') + block;
  if (text !== old) writeFileAtomically(file, textToBytes(text));
}

/** Git cannot be kept from listing a file that it tracks. */
export function warnOfBeyond({ host, area, state }: Clone, before: Versions): void {
  const known = new Set([...before, ...(area.state.base?.overlay ?? [])].map(([path]) => path));
  const paths = state.beyond.flatMap(([path, version]) => (version && !known.has(path) ? path : []));
  if (paths.length > 0)
    host.say(
      `git lists ${listed(paths)} as edited, since a local-only change keeps the baseline's version from it; do not commit that`,
    );
}

/**
 * Puts back what `git clean`, `stash` or `reset` has taken for the user's own. The files of a lower change are left
 * alone unless git has run, since the user may have meant to take an edit back.
 */
export async function restoreBeyond({ area, state }: Clone, project: Project, hasGitRun: boolean): Promise<void> {
  const untouchable = new Set([
    ...(area.state.held ?? []),
    ...(hasGitRun ? [] : (area.state.base?.overlay.map(([path]) => path) ?? [])),
  ]);
  const undone = state.beyond.filter(
    ([path, version]) =>
      !untouchable.has(path) && !same(area.manifest.get(path), version) && same(contentsOnDisk(area, path), version),
  );
  if (undone.length === 0) return;
  const wanted = new Map(undone.map(([path]) => [path, area.manifest.get(path) ?? null]));
  await checkOut(area, project, wanted, { onEdit: 'keep', committed: new Map(undone), undoable: false });
}
