// aepatch -Receive. A series becomes a stack of changes.

import { type Hash, hashOf } from '../../../events/hash.js';
import type { OrderedPatch } from '../../../protocols/patch/index.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { filesIn, specOf } from '../../reader/trees.js';
import { incomingOfPatch } from '../../receive/from-patch.js';
import { recentChanges } from '../../receive/holders.js';
import { describeInput } from '../../receive/inputs.js';
import { isSibling, leftOverAmong } from '../../receive/mailed-versions.js';
import { describeGap, inSeriesOrder, loadPatchInputs, patchesIn } from './patch-inputs.js';
import { prefixOptionsOf } from './prefixes.js';
import { projectFor, type Run, receiveRuns, reportFailures, rootFor, saySanitised } from './receiving.js';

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
  const { failures } = await receiveRuns(call, project, [run], { goal: 'tested' });
  await reportSeries(call, project, ordered);
  reportFailures(call, failures);
}

/** Names the later patches that have yet to come, or else those of an earlier version that this one has dropped. */
async function reportSeries(call: Invocation, project: Project, ordered: readonly OrderedPatch[]): Promise<void> {
  const lasts = ordered.filter(
    ({ patch: { series }, missingAfter }) => missingAfter.length > 0 || (series && series.index === series.total),
  );
  const recent = lasts.length > 0 ? await recentChanges(project) : [];
  for (const last of lasts) {
    const series = { version: 1, index: 1, total: 1, ...last.patch.series, sender: last.patch.author?.email ?? '' };
    const here = recent.filter((each) => each.delivery?.series?.sender === series.sender && isSibling(each, series));
    const missingAfter = last.missingAfter.filter(
      (index) => !here.some((each) => each.delivery?.series?.index === index),
    );
    const gap = describeGap({ ...last, missingAfter }, 'after');
    if (gap) saySanitised(call, gap);
    for (const change of here.length + 1 >= series.total ? leftOverAmong(recent, series) : [])
      saySanitised(
        call,
        `${project.label(change)}, "${change.brief}", is not in version ${series.version}. If its author has dropped it: aegis abandon${project.where(change).change}`,
      );
  }
}
