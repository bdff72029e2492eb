// Compares an incoming change with a completed one that has its UUID.
import { bytesToText } from '../../events/byte-text.js';
import type { FileEdit } from '../../events/commands/project.js';
import { EMPTY_BLOB } from '../../events/hash.js';
import { sameState } from '../../events/history/revision.js';
import { hasMark, LOCAL_FILE } from '../../events/model/marks.js';
import type { FileState } from '../../events/model/types.js';
import type { ChangeView } from '../../protocols/api/views.js';
import { unifiedDiff } from '../../protocols/patch/index.js';
import type { Project } from '../client/project.js';
import { Contents } from './contents.js';
import type { Plan } from './plan.js';

const MAX_LINES_SHOWN = 200;

type Side = Pick<FileState, 'path' | 'mode' | 'blob'>;

const alike = (one: Side | undefined, other: Side | undefined): boolean =>
  one !== undefined &&
  one.blob === other?.blob &&
  (one.blob === null || (one.path === other.path && one.mode === other.mode));

function isEdit(file: FileEdit): boolean {
  const { origin, action } = file;
  if (action === 'insulate' || action === 'transparent' || hasMark(file, LOCAL_FILE)) return false;
  const isCopy = origin !== null && sameState({ ...file, ...origin }, file) && file.conflicts === undefined;
  return !isCopy && !file.conflicts?.some(({ kind }) => kind === 'copy');
}

async function describe(here: Side | undefined, there: Side | undefined, contents: Contents): Promise<string[]> {
  const name = (side: Side | undefined, where: string): string =>
    side?.blob ? `${side.path} (${where})` : '/dev/null';
  const before = await contents.bytesOf(here?.blob ?? EMPTY_BLOB);
  const after = await contents.bytesOf(there?.blob ?? EMPTY_BLOB);
  const names = { beforeName: name(here, 'here'), afterName: name(there, 'received') };
  const diff = before && after ? unifiedDiff(before, after, names) : Buffer.alloc(0);
  const lines = bytesToText(diff.subarray(0, 100 * MAX_LINES_SHOWN))
    .split('\n')
    .slice(0, -1);
  return lines.length > 0 ? lines : [`${names.beforeName} and ${names.afterName} differ`];
}

/**
 * `plan` is the incoming change, planned on the baseline that `change` was integrated onto. A file is the same if it gives
 * the same result there, or is what arrived the first time. Returns the lines of a diff, which are none if all agree.
 */
export async function differenceFrom(project: Project, change: ChangeView, plan: Plan): Promise<string[]> {
  const contents = new Contents(project);
  for (const upload of plan.uploads) contents.add(upload);
  const keyOf = ({ origin, path }: FileEdit): string => (origin ? `old ${origin.path}` : `new ${path}`);
  const ours = new Map<string, FileEdit>(change.files.map((file) => [keyOf(file), file]));
  const theirs = new Map(plan.put.filter(isEdit).map((file) => [keyOf(file), file]));
  const lines: string[] = [];
  for (const key of new Set([...ours.keys(), ...theirs.keys()])) {
    const here = ours.get(key);
    const there = theirs.get(key);
    if (alike(here, there) || alike(here?.sent, there?.sent ?? there) || alike(here, there?.sent)) continue;
    if (there === undefined && here && !isEdit(here)) continue;
    const before = here ?? there?.origin ?? undefined;
    const after = (there?.conflicts ? there.sent : undefined) ?? there ?? here?.origin ?? undefined;
    if (before?.blob || after?.blob) lines.push(...(await describe(before, after, contents)));
    if (lines.length > MAX_LINES_SHOWN) return [...lines.slice(0, MAX_LINES_SHOWN), 'and more'];
  }
  return lines;
}
