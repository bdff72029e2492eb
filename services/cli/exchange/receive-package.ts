// aedist and aerevml -Receive: turn packages into changes.

import type { Problem } from '../../../events/problem.js';
import type { Project } from '../../client/project.js';
import { inputNames } from '../../command/inputs.js';
import { namingAmong, openInput } from '../../platform/open-input.js';
import { describeInput, type Reading, readPackageInput } from '../../receive/inputs.js';
import { Spool } from '../../receive/spool.js';
import { projectFor, type ReceiveCall, type Run, receiveRuns, reportFailures } from './receiving.js';

type Format = 'package' | 'revml';

/** The packages of one input are stacked on each other as long as they come from one project. */
export async function readRuns(call: ReceiveCall, names: readonly string[], format: Format, spools: [Spool, Spool]) {
  const [contents, copies] = spools;
  const choices = { ignorePatches: call.choice('PATch', 'No_PATch') === 'No_PATch' };
  const runs: Run[number][][] = [];
  for (const name of names) {
    const reading: Reading = { format, name: describeInput(name), choices };
    const { bytes, copy } = copies.copying((await openInput(name)).bytes);
    const all = await namingAmong(names.length, name, readPackageInput(bytes, reading, contents));
    for (const [index, incoming] of all.entries()) {
      const before = all[index - 1];
      const isLinked = before && before.project === incoming.project && before.lineage?.log === incoming.lineage?.log;
      if (!isLinked) runs.push([]);
      runs.at(-1)?.push({ incoming, reading, index, copy });
    }
  }
  return runs;
}

/** One spool is for the files in the input, and one for the input itself. */
export const withSpools = <Result>(use: (spools: [Spool, Spool]) => Promise<Result>): Promise<Result> =>
  Spool.during((contents) => Spool.during((copies) => use([contents, copies])));

function receivePackages(call: ReceiveCall, format: Format): Promise<void> {
  return withSpools(async (spools) => {
    const byProject = new Map<string, { project: Project; runs: Run[] }>();
    for (const run of await readRuns(call, inputNames(call), format, spools)) {
      const project = await projectFor(call, run[0]?.incoming.project);
      const group = byProject.get(project.name) ?? { project, runs: [] };
      group.runs.push(run);
      byProject.set(project.name, group);
    }
    const failures: Problem[] = [];
    for (const { project, runs } of byProject.values())
      failures.push(...(await receiveRuns(call, project, runs, { goal: 'ended' })).failures);
    reportFailures(call, failures);
  });
}

export const receivePackage = (call: ReceiveCall): Promise<void> => receivePackages(call, 'package');

export const receiveRevml = (call: ReceiveCall): Promise<void> => receivePackages(call, 'revml');
