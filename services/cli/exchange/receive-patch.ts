// aepatch -Receive. A series becomes a stack of changes.

import type { ChangeId } from '../../../events/ids.js';
import type { Project } from '../../client/project.js';
import { writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { filesIn, filesSeenBy, type LiveFile, specOf } from '../../reader/trees.js';
import { type AppliedPatch, PatchedTree, uuidOfPatch } from '../../receive/apply-patches.js';
import { type Unpacked, unpack, withdraw } from '../../receive/unpack.js';
import { changeWithUuid } from '../../send/inventory.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';
import { describeGap, inSeriesOrder, loadPatchInputs, type NamedPatch, patchesIn } from './patch-inputs.js';
import { prefixOptionsOf } from './prefixes.js';
import { advanceToGoal, projectFor, receivingHost, sayDropped, unpackOptionsOf } from './receiving.js';

/** Returns the patches that are new, and the open change that contains the last of those already received. */
async function withoutDuplicates(call: Invocation, project: Project, patches: readonly NamedPatch[]) {
  const fresh: NamedPatch[] = [];
  let after: ChangeId | undefined;
  for (const patch of patches) {
    const uuid = call.flag('Ignore_UUID') ? undefined : uuidOfPatch(patch);
    const known = uuid === undefined ? undefined : await changeWithUuid(project, uuid);
    if (known === undefined) fresh.push(patch);
    else sayDropped(call, project, patch.brief, { known });
    if (known && fresh.length === 0 && known.state !== 'completed' && known.branch === project.branch.id)
      after = known.id;
  }
  return { fresh, after };
}

type ReceivePatchOption = 'Trojan' | 'No_Trojan' | 'Remove_Path_Prefix' | 'Add_Path_Prefix';

export async function receivePatch(call: Invocation<ReceivePatchOption>): Promise<void> {
  const host = await receivingHost(call);
  const inputs = await loadPatchInputs(call);
  // Read the patch once just for its project name: a plain diff's paths can be resolved only once the project is known.
  const named = call.flag('Project') ? undefined : await patchesIn(inputs, prefixOptionsOf(call)).catch(() => []);
  const project = await projectFor(call, named?.[0]?.project);
  const options = await unpackOptionsOf(call, project);
  const baseline = await filesIn(project, specOf(options.root ?? project.branch.root));
  const read = await patchesIn(inputs, { ...prefixOptionsOf(call), exists: (path) => baseline.has(path) });
  const ordered = inSeriesOrder(call, read);
  for (const gap of ordered.flatMap((each) => describeGap(each, 'before') ?? [])) call.fail(gap);
  for (const gap of ordered.flatMap((each) => describeGap(each, 'after') ?? [])) call.say(gap);
  const patches = ordered.map(({ patch }) => patch);
  const { fresh, after: below } = await withoutDuplicates(call, project, patches);
  if (fresh.length > 1 && (options.directory || options.root))
    throw call.misuse(`-DIRectory and -DELta are for one patch, and the input holds ${fresh.length}`);

  const start: Iterable<LiveFile> = below ? await filesSeenBy(project, await project.change(below)) : baseline.values();
  const tree = new PatchedTree(project, start);
  const series: AppliedPatch[] = [];
  for (const patch of fresh) series.push(await tree.apply(patch, patch.inputName));

  const made: Unpacked[] = [];
  try {
    for (const { incoming, notices } of series) {
      for (const notice of notices) host.say(notice);
      const result = await unpack(
        host,
        project,
        call.flag('Ignore_UUID') ? { ...incoming, uuid: undefined } : incoming,
        {
          ...options,
          number: made.length === 0 ? options.number : undefined,
          after: made.at(-1)?.work.change.id ?? below,
        },
      );
      if ('known' in result) sayDropped(call, project, incoming.brief, result);
      else made.push(result);
    }
  } catch (error) {
    for (const { work } of made.toReversed()) await withdraw(host, project, work.change);
    throw error;
  }
  const numbers = made.map(({ work }) => work.change.number);
  if (made.length > 0) writeChoice(call, numbers.join('\n'));
  if (made.length > 1) host.say(`${project.label()}: changes ${numbers.join(', ')} are each stacked on the one before`);
  if (fresh.some(({ omissions }) => omissions.length > 0))
    call.fail('the patch lacks the files named above. Add them by hand, or ask for one made by: diff -ruN OLD NEW');
  const firstConflict = made.find(({ work }) => conflictsOf(work.change.files).length > 0);
  for (const each of made) {
    if (await advanceToGoal(call, each, 'tested')) continue;
    if (firstConflict) await advanceToGoal(call, firstConflict, 'tested');
    break;
  }
}
