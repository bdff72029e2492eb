// `aegis git import`.

import { resolve } from 'node:path';
import { Refused } from '../../../protocols/api/explain.js';
import { counted } from '../../../protocols/counted.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { createTeamProject, projectNameFor } from '../../client/create-project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import { type Imported, importHistory } from '../../receive/git/import.js';
import { withPlainGit } from '../../receive/git/plain-git.js';
import { readSource, type Source } from '../../receive/git/source.js';
import { Warnings } from '../../receive/git/warnings.js';
import { Repository } from '../../send/git/repository.js';

const MAX_ATTEMPTS = 3;

type Call = Invocation<'BRanch'>;

async function fillProject(call: Call, source: Source, directory: string, warnings: Warnings) {
  const session = Session.of(call);
  const connection = await session.connection();
  const name = (await session.projectName()) ?? projectNameFor(directory.replace(/\/?\.git$/, ''));
  const create = () => createTeamProject(connection, name);
  for (let attempt = 1; ; attempt++) {
    const existing = await session.projectIfAny(name);
    try {
      const imported = await importHistory(source, { existing, create, asked: call.values('BRanch'), warnings });
      return { ...imported, isNew: existing === undefined };
    } catch (error) {
      // A delta was added meanwhile, perhaps by the last batch of an import that was killed.
      const lostRace = error instanceof Refused && error.refusals.some(({ code }) => code === 'taken');
      if (!lostRace || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

function report(call: Call, { project, commits, branches, kept, tags }: Imported): void {
  if (call.flag('JSON')) {
    const lines = branches.map((each) => ({ ...each, project: each.project.name }));
    return call.printJson({ lines: [{ project: project.name, commits }, ...lines], tags: tags.named, kept });
  }
  call.print(`Imported ${counted(commits, 'commit')} into project "${project.name}".`);
  for (const { project, gitBranch, commits } of branches)
    call.print(printable(`Imported ${counted(commits, 'commit')} of ${gitBranch} into project "${project.name}".`));
  if (kept > 0) call.print(`Kept ${counted(kept, 'other commit')} for git.`);
  if (tags.named > 0) call.print(`Named deltas after ${counted(tags.named, 'tag')}.`);
  if (tags.taken > tags.named) call.print(`Kept ${counted(tags.taken - tags.named, 'other tag')} for git.`);
}

export async function gitImport(call: Call): Promise<void> {
  const [directory, extra] = call.args;
  if (!directory || extra !== undefined) throw call.misuse('name one git repository');
  const repository = Repository.open(/^[\w+]+:\/\//.test(directory) ? directory : resolve(directory), call.env);
  const warnings = new Warnings();
  const { isNew, ...imported } = await withPlainGit(repository, call.env, async (git) => {
    const source = await readSource(repository, git, call.values('BRanch'), warnings);
    return fillProject(call, source, repository.directory, warnings);
  });
  for (const line of warnings.lines()) call.say(`warning: ${line}`);
  const { moved } = imported.tags;
  if (moved.length > 0)
    call.fail(
      `these tags name other deltas here: ${listed(moved)}\n  Move each: aegis delta-name NAME --delta NUMBER --overwriting`,
    );
  report(call, imported);
  if (isNew && !call.flag('JSON'))
    call.print(
      `You hold every role. Next: git clone aegis::${imported.project.name}, or aegis checkout -p ${imported.project.name} DIRECTORY`,
    );
}
