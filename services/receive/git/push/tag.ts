// A push of a tag, which names a delta.
import { Problem } from '../../../../events/problem.js';
import { checkObjects } from '../../../../protocols/git/check-commits.js';
import type { Identified } from '../../../client/commands.js';
import { gitStepsOf } from '../../../client/git-view.js';
import { uploadOf } from '../../../client/project.js';
import type { Pushing } from './pushing.js';

export const TAGS = 'refs/tags/';

/** The tag objects from `id` inwards, and what the last of them points to. */
async function peel({ clone }: Pushing, id: string): Promise<{ tags: Buffer[]; target: string }> {
  const tags: Buffer[] = [];
  let target = id;
  while ((await clone.lookUp('cat-file', '-t', target)) === 'tag') {
    await checkObjects(clone.git, 'tag', [target], (_, raw) => tags.push(raw));
    target = /^object (\w+)/.exec(String(tags.at(-1)))?.[1] ?? '';
  }
  return { tags, target };
}

async function deltaOf({ project, view }: Pushing, commit: string) {
  for (const { branch } of view.branches) {
    const steps = await gitStepsOf(await project.on(branch), { commits: [commit] });
    const step = steps.find((each) => each.commit === commit);
    if (step && step.delta !== null) return { on: await project.on(step.branch), delta: step.delta };
  }
  throw new Problem(
    'a tag names a delta, and this one is not on the commit of a delta',
    'Wait until the change is integrated, then pull, and tag that commit.',
  );
}

export async function pushTag(pushing: Pushing, id: string, ref: string): Promise<boolean> {
  const label = ref.slice(TAGS.length);
  if (!/^(?!\d+$).{1,200}$/su.test(label))
    throw new Problem('a tag names a delta, and that name is a number or is too long', 'Choose another name.');
  const { tags, target } = await peel(pushing, id);
  const { on, delta } = await deltaOf(pushing, target);
  const account = on.me.id;
  const { administrator, integrator } = on.branch.staffIds;
  if (![...administrator, ...integrator].includes(account))
    throw await on.refusal('name a delta', [{ code: 'no-role', role: 'integrator', account }]);
  if (!pushing.isDryRun) {
    const uploads = tags.map((raw) => uploadOf(raw));
    await on.upload(uploads);
    const refs = [{ name: ref, commit: target, tags: uploads.map(({ hash }) => hash) }];
    const keeping: Identified[] = tags.length > 0 ? [{ type: 'KeepGitHistory', commits: [], refs }] : [];
    await on.act('name a delta', [
      ...keeping,
      { type: 'NameDelta', branch: on.branch.id, delta, label, overwrite: false },
    ]);
  }
  pushing.say(`delta ${delta} of ${on.name} ${pushing.isDryRun ? 'would be' : 'is'} named ${label}`);
  return true;
}
