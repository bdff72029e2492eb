// aepatch -Receive. A series becomes a stack of changes.

import { type Hash, hashOf } from '../../../events/hash.js';
import type { Invocation } from '../../command/invocation.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { incomingOfPatch } from '../../receive/from-patch.js';
import { describeInput } from '../../receive/inputs.js';
import { describeGap, inSeriesOrder, loadPatchInputs, patchesIn } from './patch-inputs.js';
import { prefixOptionsOf } from './prefixes.js';
import { projectFor, type Run, receiveRuns, reportFailures, rootFor } from './receiving.js';

type ReceivePatchOption = 'Trojan' | 'No_Trojan' | 'Remove_Path_Prefix' | 'Add_Path_Prefix';

export async function receivePatch(call: Invocation<ReceivePatchOption>): Promise<void> {
  const choices = prefixOptionsOf(call);
  const inputs = await loadPatchInputs(call);
  // Read the patch once just for its project name: a plain diff's paths can be resolved only once the project is known.
  const named = call.flag('Project')
    ? undefined
    : await patchesIn(inputs, choices).then(
        ([first]) => first?.project,
        () => undefined,
      );
  const project = await projectFor(call, named);
  const baseline = await filesIn(project, specOf(await rootFor(call, project)));
  const ordered = inSeriesOrder(call, await patchesIn(inputs, { ...choices, exists: (path) => baseline.has(path) }));
  for (const gap of ordered.flatMap((each) => describeGap(each, 'after') ?? [])) call.say(gap);
  const seen = new Set<Hash>();
  const run: Run = ordered.map(({ patch, missingBefore }) => {
    const { input, index } = patch;
    const name = describeInput(input.name);
    const incoming = incomingOfPatch(patch, name);
    // A series of bare diffs may make an edit, undo it and make it again.
    let { digest } = incoming;
    while (incoming.uuid === undefined && seen.has(digest)) digest = hashOf('patch', [digest]);
    seen.add(digest);
    const reading = { format: 'patch', name, choices } as const;
    const hasPredecessor = missingBefore.length === 0;
    return { incoming: { ...incoming, digest }, reading, index, copy: () => [input.bytes], hasPredecessor };
  });
  reportFailures(call, (await receiveRuns(call, project, [run], { goal: 'tested' })).failures);
}
