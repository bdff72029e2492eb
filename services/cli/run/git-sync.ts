// `aegis git sync`.

import type { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { counted } from '../../../protocols/counted.js';
import { listed } from '../../../protocols/exchange/listed.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { printable } from '../../command/terminal.js';
import type { Pair } from '../../receive/git/sync/pairs.js';
import { Remote } from '../../receive/git/sync/remote.js';
import { type Synced, syncWith } from '../../receive/git/sync/sync.js';
import { conflictsOf } from '../../workspace/checkout/conflicts.js';

const conflictingPaths = ({ files }: ChangeView): string[] => [
  ...new Set(conflictsOf(files).map(({ conflict }) => conflict.path)),
];

function stateOf({ stop, waiting, push }: Pair): string {
  if (stop || push === 'refused') return 'stopped';
  if (waiting === undefined) return 'in_step';
  return conflictingPaths(waiting.change).length > 0 ? 'conflict' : 'waiting';
}

function nextSteps(project: Project, change: ChangeView): string[] {
  const where = project.where(change).change;
  const conflicts = conflictingPaths(change);
  const waiver = change.gaps.some((gap) => gap.code === 'no-test' && gap.waivable) ? ' --no-new-test REASON' : '';
  if (change.state !== 'being_developed') return [`It is ${change.state}. Sync again once it is integrated.`];
  return [
    ...(conflicts.length > 0 ? [`It has conflicts to settle in ${change.directory}: ${listed(conflicts)}`] : []),
    `${conflicts.length > 0 ? 'Then' : 'Next'}: aefinish${where}${waiver}, and sync again once it is integrated.`,
  ];
}

function linesOf({ project, name, received, sent, push, waiting, stop }: Pair): string[] {
  const moves = [
    ...(received > 0 ? [`imported ${counted(received, 'commit')}`] : []),
    ...(sent > 0 ? [`sent ${counted(sent, 'commit')}`] : []),
    ...(sent === 0 && push === 'taken' ? ['sent the branch'] : []),
    ...(waiting ? [`the remote's new commits wait in change ${changeName(waiting.change)}`] : []),
  ];
  if (moves.length === 0) return stop || push === 'refused' ? [] : [`${name}: nothing new.`];
  const next = waiting ? nextSteps(project, waiting.change) : [];
  return [`${name}: ${moves.join(', and ')}.`, ...next.map((line) => `  ${line}`)];
}

function jsonOf({ pairs, newBranches, tags }: Synced) {
  const branches = pairs.map((pair) => ({
    project: pair.project.name,
    gitBranch: pair.name,
    state: stateOf(pair),
    received: pair.received,
    sent: pair.sent,
    change: pair.waiting?.change.number ?? null,
  }));
  const added = newBranches.map(({ project, gitBranch, commits }) => ({
    project: project.name,
    gitBranch,
    state: 'in_step',
    received: commits,
    sent: 0,
    change: null,
  }));
  return { branches: [...branches, ...added], tags };
}

export async function gitSync(call: Invocation<'TRUST'>): Promise<void> {
  const [address, extra] = call.args;
  if (!address || extra !== undefined) throw call.misuse('name one git repository, by its path or URL');
  const session = Session.of(call);
  const remote = new Remote(address, call.cwd);
  const synced = await syncWith(await session.host(), await session.project(), remote, call.flag('TRUST'));
  const { pairs, newBranches, tags, problems, warnings } = synced;
  for (const line of warnings.lines()) call.say(`warning: ${line}`);
  const fail = ({ message, hints }: Problem, prefix = '') => call.fail([prefix + message, ...hints].join('\n  '));
  for (const { name, stop } of pairs) if (stop) fail(stop, `${name}: `);
  for (const problem of problems) fail(problem);
  if (call.flag('JSON')) return call.printJson(jsonOf(synced));
  const lines = [
    ...pairs.flatMap(linesOf),
    ...newBranches.map(
      ({ project, gitBranch, commits }) =>
        `${gitBranch}: imported ${counted(commits, 'commit')} into the new project "${project.name}".`,
    ),
    ...(tags.received > 0 ? [`Took ${counted(tags.received, 'tag')}.`] : []),
    ...(tags.sent > 0 ? [`Sent ${counted(tags.sent, 'tag')}.`] : []),
  ];
  for (const line of lines) call.print(printable(line));
}
