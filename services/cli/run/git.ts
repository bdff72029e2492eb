// `aegis git export`.

import { resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { includesHidden } from '../../command/include-hidden.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { exportLine } from '../../send/git/export.js';
import { Repository } from '../../send/git/repository.js';

function directoryArgument(call: Invocation): string {
  const [directory, extra] = call.args;
  if (!directory || extra !== undefined) throw call.misuse('name one git repository');
  return /^[\w+]+:\/\//.test(directory) ? directory : resolve(directory);
}

export async function gitExport(call: Invocation): Promise<void> {
  const directory = directoryArgument(call);
  const project = await Session.of(call).project();
  if (project.branch.delta === 0 && project.branch.ancestors.length === 0)
    throw new Problem(
      `${project.label()} has no deltas to export`,
      'If its work is on a branch, name that. See them: aegis list projects',
    );
  const includeHidden = await includesHidden(call, project);
  const repository = await Repository.openOrMake(directory, call.env, (await project.query('gitOutline', {})).format);
  const { count, branch, erased, marked, unfit, tags } = await exportLine(project, repository, {
    name: call.value('BRanch'),
    includeHidden,
  });
  if (marked.length > 0)
    call.say(`warning: these local-only files are in the repository's history already: ${listed(marked)}`);
  if (erased.length > 0) call.say(`warning: erased versions of these files were written empty: ${listed(erased)}`);
  if (unfit.length > 0)
    call.say(`warning: these submodules were left out, as the repository has ids of another length: ${listed(unfit)}`);
  if (tags.renamed.length > 0)
    call.say(`warning: git cannot have one tag inside another's name, so it has ${listed(tags.renamed)}`);
  if (tags.moved.length > 0)
    call.fail(
      `these tags have other files than the deltas of those names: ${listed(tags.moved)}\n  Delete each with "git tag -d", and export again.`,
    );
  if (call.flag('JSON')) call.printJson({ gitBranch: branch, commits: count });
  else call.print(`Exported ${counted(count, 'delta')} to branch ${branch} of ${directory}.`);
}
