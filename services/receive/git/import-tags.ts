// Brings in git's tags: as names of deltas where they can be that, and as refs where a name would not give them back.
import { GIT_REF, type GitRef } from '../../../events/commands/git.js';
import type { CommandOf } from '../../../events/commands/project.js';
import { sameData } from '../../../events/data.js';
import { TRUNK } from '../../../events/model/types.js';
import { checkObjects } from '../../../protocols/git/check-commits.js';
import type { PeeledTag } from '../../../protocols/git/read-refs.js';
import { type Project, type Upload, uploadOf } from '../../client/project.js';
import type { Place } from './held-line.js';
import type { Intake } from './intake.js';

export const TAGS = 'refs/tags/';

const DELTA_NAME = /^(?!\d+$)[^\p{Cc}]{1,200}$/u;
const MAX_TAG_DEPTH = 100;
const SUBMISSION_NAMES = 1000;

export interface ImportedTags {
  /** How many became names of deltas, and how many are new in any form. */
  readonly named: number;
  readonly taken: number;
  /** The tags whose names other deltas have. */
  readonly moved: readonly string[];
}

async function refOf({ git }: Intake, { name, objects, type, id }: PeeledTag): Promise<[GitRef, Upload[]]> {
  const tags = objects.map((raw) => uploadOf(raw));
  const contents: Upload[] = [];
  if (type === 'blob') await checkObjects(git, 'blob', [id], (_, raw) => contents.push(uploadOf(raw)));
  const target = contents[0] ? { blob: contents[0].hash } : { commit: id };
  const ref = { name: TAGS + name, ...target, ...(tags.length > 0 && { tags: tags.map(({ hash }) => hash) }) };
  return [ref, [...tags, ...contents]];
}

/** Whether git sees a lightweight tag on this commit, here and at every peer, if the delta has its name. */
const isGivenBackByName = ({ commit, branch, delta, firstAlike }: Place, id: string, isNamed: boolean): boolean =>
  commit === id && delta === firstAlike && (branch === TRUNK || isNamed);

/** `places` has the deltas that tags may name. Where two have one commit, the first gets the name. A tag never moves. */
export async function importTags(
  intake: Intake,
  project: Project,
  tags: readonly PeeledTag[],
  places: readonly Place[],
): Promise<ImportedTags> {
  const { warnings } = intake;
  const recorded = new Map((await project.query('gitRefs', {})).map((ref) => [ref.name, ref]));
  const erased = await intake.erased(project);
  const deltas = places.filter(({ delta }) => delta !== null).toReversed();
  const byCommit = new Map(deltas.flatMap((place) => [place.commit, place.joined].map((id) => [id, place] as const)));
  const byName = new Map(deltas.flatMap((place) => place.names.map((name) => [name, place] as const)));
  const names: CommandOf<'NameDelta'>[] = [];
  const refs: GitRef[] = [];
  const uploads: Upload[] = [];
  const moved: string[] = [];
  for (const tag of tags) {
    const { name: label, id } = tag;
    const [ref, contents] = await refOf(intake, tag);
    const old = recorded.get(ref.name);
    const place = byCommit.get(id);
    const named = byName.get(label);
    const isNamed = named !== undefined && named.branch === place?.branch && named.firstAlike === place.firstAlike;
    const isSame = sameData(old, ref);
    const canName = place !== undefined && DELTA_NAME.test(label);
    if (!GIT_REF.test(ref.name)) warnings.add('bad-names', ref.name);
    else if (tag.type === 'tree' || tag.objects.length > MAX_TAG_DEPTH) warnings.add('tree-tags', label);
    else if (named && !isNamed && named.commit !== id && named.joined !== id) moved.push(label);
    else if (old && !isSame && !isNamed && old.commit !== id) warnings.add('moved-tags', label);
    else {
      if (canName && !named)
        names.push({ type: 'NameDelta', branch: place.branch, delta: place.delta ?? 0, label, overwrite: false });
      const isOnlyName = canName && !ref.tags && !old && isGivenBackByName(place, id, isNamed);
      // A lightweight copy of a tag does not replace the annotated one.
      if (isSame || isOnlyName || (old?.commit === id && !ref.tags)) continue;
      if (contents.some(({ hash }) => erased.has(hash))) warnings.add('erased', label);
      else {
        refs.push(ref);
        uploads.push(...contents);
      }
    }
  }
  await intake.keep(
    project,
    refs.flatMap(({ commit }) => commit ?? []),
  );
  await project.upload(uploads);
  await intake.recordRefs(project, refs);
  for (let at = 0; at < names.length; at += SUBMISSION_NAMES)
    await project.act('name deltas', names.slice(at, at + SUBMISSION_NAMES));
  const taken = new Set([...names.map(({ label }) => TAGS + label), ...refs.map(({ name }) => name)]);
  return { named: names.length, taken: taken.size, moved };
}
