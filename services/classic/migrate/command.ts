// `aegis migrate`: imports a project from Aegis 4.25.

import { existsSync, readSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import { counted } from '../../../protocols/counted.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import { projectNameFor } from '../../client/create-project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { kebab } from '../../command/syntax.js';
import { isUrl } from '../../platform/open-input.js';
import { inventoryAt } from '../../receive/remote-inventory.js';
import { Spool } from '../../receive/spool.js';
import { planFromDirectory } from './from-directory.js';
import { planFromArchive, planFromInventory } from './from-packages.js';
import { checkNameFree, loadPlan } from './load.js';
import { branchesOf, type Plan } from './plan.js';

const DIRECTORY_OPTIONS = ['History_Command', 'Work_Areas', 'PREFer'] as const;

function askConsent(call: Invocation<'Yes'>, commands: readonly string[]): void {
  if (commands.length === 0 || call.flag('Yes')) return;
  // Quote the commands, since control characters could hide part of one from the user who must approve it.
  const lines = commands.map((command) => `  ${JSON.stringify(command)}`);
  if (process.stdin.isTTY) {
    process.stderr.write(`The project's history is read with:\n${lines.join('\n')}\nRun that, as you? [y/N] `);
    const answer = Buffer.alloc(100);
    if (/^y/i.test(answer.toString('utf8', 0, readSync(0, answer)))) return;
  }
  throw new Problem(
    "reading the history takes the project's own history_get_command, which needs your consent:",
    ...lines,
    'If that may be run as you, add --yes.',
  );
}

/** Turns a project's aeget URL into the URL of its inventory. */
function inventoryAddress(source: string): string {
  if (!/^https?:/i.test(source) || source.includes('?') || /\.html?$/i.test(source)) return source;
  return `${source.replace(/\/*$/, '/')}?inventory`;
}

type PlanOption = 'History_Command' | 'Work_Areas' | 'PREFer' | 'Yes';

async function planFor(
  call: Invocation<PlanOption>,
  source: string,
  spool: Spool,
  user: string,
): Promise<Plan & { name: string }> {
  const found = isUrl(source) ? undefined : statSync(source, { throwIfNoEntry: false });
  if (!isUrl(source) && found === undefined) throw new Problem(`there is no directory ${source}`, 'Check the name.');
  if (!found?.isDirectory() || !existsSync(join(source, 'info'))) {
    for (const option of DIRECTORY_OPTIONS)
      if (call.flag(option)) throw call.misuse(`--${kebab(option)} is only for a project directory`);
    if (found?.isDirectory()) return planFromArchive(source, spool, user);
    return planFromInventory(await inventoryAt(inventoryAddress(source)), spool, user);
  }
  const prefer = call.value('PREFer');
  if (prefer !== undefined && prefer !== 'baseline' && prefer !== 'history')
    throw call.misuse(`--prefer takes baseline or history, not ${shown(prefer)}`);
  const workAreas = call.values('Work_Areas').map((path) => resolve(path));
  const absent = workAreas.find((path) => !existsSync(path));
  if (absent !== undefined) throw new Problem(`there is no directory ${absent}`, 'Check what follows --work-areas.');
  const directory = resolve(source);
  const name = call.value('Project') ?? projectNameFor(directory);
  const plan = await planFromDirectory({
    directory,
    project: name,
    env: call.env,
    spool,
    user,
    prefer,
    workAreas,
    historyCommand: call.value('History_Command'),
    consent: (commands) => askConsent(call, commands),
  });
  return { ...plan, name };
}

export async function migrate(call: Invocation<PlanOption | 'ALLOW_INCOMPLETE'>): Promise<void> {
  const [source, extra] = call.args;
  if (!source || extra !== undefined) throw call.misuse('name one project directory, archive directory or aeget URL');
  const session = Session.of(call);
  const connection = await session.connection();
  const named = await session.projectName();
  const me = await connection.call('me', {});
  if (named !== undefined) await checkNameFree(connection, named);
  await Spool.during(async (spool) => {
    const plan = await planFor(call, source, spool, me.name);
    if (plan.omissions.length > 0 && !call.flag('ALLOW_INCOMPLETE'))
      throw new Problem(
        'the project would be incomplete, so nothing was migrated:',
        ...plan.omissions,
        'Supply what is missing, or go on without it: --allow-incomplete',
      );
    const { name } = await loadPlan(await session.host(), connection, named ?? plan.name, plan);
    const all = branchesOf(plan);
    const completed = plan.steps.filter(({ kind }) => kind === 'delta').length;
    const open = all.flatMap((branch) => branch.open).length;
    const branches = all.length - 1;
    const warnings = [...plan.omissions, ...plan.warnings];
    if (call.flag('JSON')) return call.printJson({ project: name, completed, open, branches, warnings });
    const parts = `${counted(completed, 'completed change')}, ${counted(open, 'open change')} and ${counted(branches, 'branch', 'branches')}`;
    call.print(`Migrated ${parts} into project "${name}".`);
    if (!plan.trunk.staff.administrator?.includes(me.name))
      call.print(`You, ${me.name}, were made an administrator of it.`);
    call.print(`Next: aegis checkout -p ${name} DIRECTORY`);
  });
}
