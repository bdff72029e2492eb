// Decides, by the name that is pushed to, what a push means.
import { Problem } from '../../../../events/problem.js';
import { deleteTopic, pushToChange, pushTopic, topicsOf } from './one-change.js';
import { HEADS, OPTIONS_HINT, type Pushing } from './pushing.js';
import { pushStack } from './stack.js';
import { pushTag, TAGS } from './tag.js';

const FOR = 'refs/for/';
const CHANGES = 'refs/changes/';

export interface RefPush {
  /** Undefined to delete the ref. */
  readonly source: string | undefined;
  readonly ref: string;
  /** The refs that the site has, with their objects. */
  readonly listed: ReadonlyMap<string, string>;
}

async function commitOf({ clone, view }: Pushing, source: string): Promise<string> {
  const commit = await clone.lookUp('rev-parse', '--verify', '--quiet', '--end-of-options', `${source}^{commit}`);
  if (commit === undefined) throw new Problem(`${source} is not a commit`, 'Check the repository: git fsck');
  if ((commit.length === 40) !== (view.format === 'sha1'))
    throw new Problem(
      `the project's commits have ${view.format} ids, and this repository's do not`,
      'Make a new clone.',
    );
  return commit;
}

function toBaseline({ remote }: Pushing, name: string, isDeletion: boolean): Problem {
  if (isDeletion)
    return new Problem(`${name} is a baseline, which git cannot delete`, 'See: aegis new-branch-undo --help');
  return new Problem(
    `${name} is a baseline, which only an integration moves`,
    `To make one change of your commits: git push ${remote} HEAD:refs/heads/NAME`,
    `To make a change of each: git push ${remote} HEAD:refs/for/${name}`,
  );
}

async function toBranch(pushing: Pushing, { source, ref, listed }: RefPush): Promise<boolean> {
  const name = ref.slice(HEADS.length);
  if (pushing.view.branches.some((each) => each.ref === ref)) throw toBaseline(pushing, name, source === undefined);
  const inTheWay = [...listed.keys()].find((each) => each.startsWith(`${ref}/`) || ref.startsWith(`${each}/`));
  if (inTheWay) throw new Problem(`git cannot have both ${ref} and ${inTheWay}`, 'Choose another name.');
  if (listed.has(ref) && !(await topicsOf(pushing)).has(name))
    throw new Problem(`${name} was imported as it is, and is read-only`, 'Choose another name.');
  return source === undefined
    ? deleteTopic(pushing, ref)
    : pushTopic(pushing, source, await commitOf(pushing, source), ref);
}

async function toStack(pushing: Pushing, source: string, name: string): Promise<boolean> {
  const { view, project } = pushing;
  const line = view.branches.find(({ ref }) => ref === HEADS + name || ref === name);
  if (line) return pushStack({ ...pushing, project: await project.on(line.branch) }, await commitOf(pushing, source));
  if (name.includes('%')) throw new Problem(`${name.slice(name.indexOf('%'))} is not supported`, OPTIONS_HINT);
  const names = view.branches.map(({ ref }) => FOR + ref.slice(HEADS.length));
  throw new Problem(`there is no baseline ${name}`, `Push to one of these: ${names.slice(0, 10).join(', ')}`);
}

/** Returns whether anything was recorded, or would be. Throws if the push is refused. */
export async function pushRef(pushing: Pushing, push: RefPush): Promise<boolean> {
  const { source, ref, listed } = push;
  const object = source && (await pushing.clone.lookUp('rev-parse', '--verify', '--quiet', '--end-of-options', source));
  const isFixed = ref.startsWith(TAGS) || pushing.view.branches.some((each) => each.ref === ref);
  if (isFixed && object !== undefined && object === listed.get(ref)) return false;
  if (ref.startsWith(HEADS)) return toBranch(pushing, push);
  if (ref.startsWith(TAGS) && (object === undefined || listed.has(ref)))
    throw new Problem(
      'a push cannot move or delete a tag',
      'To move the name of a delta: aegis delta-name --overwrite',
    );
  if (object === undefined)
    throw new Problem(`${ref} cannot be deleted`, 'To give a change up, use its page, or aegis abandon.');
  if (ref.startsWith(TAGS)) return pushTag(pushing, object, ref);
  if (ref.startsWith(FOR)) return toStack(pushing, object, ref.slice(FOR.length));
  if (ref.startsWith(CHANGES)) return pushToChange(pushing, await commitOf(pushing, object), ref.slice(CHANGES.length));
  throw new Problem(`${ref} is not supported`, 'Push a branch or a tag, or to refs/for/BRANCH or refs/changes/NUMBER.');
}
