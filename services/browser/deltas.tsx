// The delta that an address or a box names, by its number or by a release's name.
import { Problem } from '../../events/problem.js';
import { deltaSeenFrom, type FoundDelta } from '../../protocols/api/delta-names.js';
import type { DeltaView } from '../../protocols/api/views.js';
import { nearestName } from '../../protocols/nearest-name.js';
import { useLoad } from './hooks.js';
import type { Project } from './project.js';

export const RELEASE_LIST = 'release-names';

/** Delta 0 is the branch before its first delta. */
export const isStart = (text: string): boolean => /^D?0+$/i.test(text);

/** A number reads as "delta 4", and anything else as it was typed. */
export const deltaInWords = (text: string): string => (/^\d+$/.test(text) ? `delta ${text}` : text);

export const nameOrNumber = ({ names, number }: DeltaView): string => names[0] ?? String(number);

async function recentNames(project: Project): Promise<string[]> {
  const { releases } = await project.view('releases', { branch: project.branch.id });
  return releases.flatMap(({ names }) => names);
}

export async function findDelta(project: Project, text: string): Promise<FoundDelta> {
  const found = await deltaSeenFrom(project, text);
  if (found) return found;
  const nearest = /^D?\d+$/i.test(text) ? undefined : nearestName(text, await recentNames(project));
  throw new Problem(
    `there is no delta or release "${text}"`,
    nearest ? `Did you mean ${nearest}?` : `The latest delta is ${project.branch.delta}. Releases lists the names.`,
  );
}

/** Returns the baseline's root just after a delta, or the present one if the text is empty. */
export async function rootAt(project: Project, text: string): Promise<string> {
  const { id: branch, root } = project.branch;
  if (text === '') return root;
  if (!isStart(text)) return (await findDelta(project, text)).root;
  const [first] = await project.query('deltas', { branch, limit: 1 });
  return first?.rootBefore ?? root;
}

/** Suggestions for the boxes that name `RELEASE_LIST`. */
export function ReleaseNames({ project, news }: { project: Project; news: number }) {
  const { value = [] } = useLoad(() => recentNames(project), [], news);
  return (
    <datalist id={RELEASE_LIST}>
      {value.map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}
