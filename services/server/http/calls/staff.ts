// What the site knows of people who are to be given a role, and the owner's rescue of a branch that nobody can run.

import { z } from 'zod';
import { accountId, branchId, list, logId } from '../../../../events/commands/parts.js';
import type { ProjectCommand } from '../../../../events/commands/project.js';
import type { AccountId } from '../../../../events/ids.js';
import { keys } from '../../../../events/log/rows.js';
import { branches } from '../../../../events/model/tables.js';
import { keysOfAccount } from '../../../../events/model/team-tables.js';
import { Problem } from '../../../../events/problem.js';
import { holds } from '../../../../events/rules/conditions.js';
import { accounts } from '../../../../events/site/rows.js';
import { rowsOf } from '../../../../projections/rows-of.js';
import type { CandidateView, StaffCalls } from '../../../../protocols/api/access-calls.js';
import { ACCOUNT_NAME } from '../../../../protocols/api/names.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { nearestName } from '../../../../protocols/nearest-name.js';
import { readText } from '../../../reader/blobs.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { found } from '../../../reader/queries/reader.js';
import { accountOf, visibleProject, writerOf } from '../../site/access.js';
import { accountNamed } from '../../site/account-names.js';
import { accountView, introduce, record, removedProblem } from '../../site/accounts.js';
import { hasUsableKey, isStranded } from '../../site/administrators.js';
import type { SiteLogs, SiteSecret } from '../../site/site.js';
import { mirrorProblem } from '../../site/submit.js';
import type { CallContext, Calls } from './call.js';

type Site = SiteSecret & SiteLogs;

async function accountNames(site: SiteLogs): Promise<string[]> {
  const directory = await site.directory();
  const present = (await rowsOf(directory.snapshot(), accounts)).filter(([, { removal }]) => removal === null);
  return Promise.all(present.map(([, { name }]) => readText(directory.content, name)));
}

async function candidates(
  { site, caller }: CallContext<Site>,
  { project, branch: id, names }: StaffCalls['candidates'][0],
): Promise<StaffCalls['candidates'][1]> {
  const { log } = await visibleProject(site, caller, project);
  const { state } = log.snapshot();
  const branch = found(branches.get(state, id), 'branch');
  const hasTeamKey = (account: AccountId): boolean =>
    (keysOfAccount.get(state, account) ?? []).some((key) => keys.get(state, key)?.revoked === false);
  const { state: directory } = (await site.directory()).snapshot();
  // A suggestion gives away the name of an account, so it is only for those who can give roles.
  const maySuggest = caller.owner || holds(branch, 'administrator', accountOf(caller).id);
  let known: string[] | undefined;
  const people: CandidateView[] = [];
  for (const name of names) {
    const account = await accountNamed(site, name);
    if (account === undefined && maySuggest) known ??= await accountNames(site);
    people.push({
      name,
      account: account ? await accountView(site, account) : null,
      hasKey: account !== undefined && (hasUsableKey(directory, account.id) || hasTeamKey(account.id)),
      isValid: ACCOUNT_NAME.test(name),
      nearest: (account === undefined && nearestName(name, known ?? [])) || null,
    });
  }
  return { people, mayRescue: caller.owner && !log.isMirror && isStranded(directory, branch) };
}

async function appointAdministrators(
  { site, caller }: CallContext<Site>,
  { project, branch: id, accounts: appointed }: StaffCalls['appointAdministrators'][0],
): Promise<string[]> {
  const by = writerOf(caller).id;
  const { entry, log } = await visibleProject(site, caller, project);
  if (log.isMirror) throw mirrorProblem();
  const { state: directory } = (await site.directory()).snapshot();
  const below = allBranches(log.snapshot().state, id);
  const top = found(below[0], 'branch');
  if (!isStranded(directory, top)) {
    const name = branchName(entry.label, top.path);
    throw new Problem(
      `project "${name}" has an administrator who can write`,
      `Ask one of them: aegis list administrators -p ${name}`,
    );
  }
  for (const each of appointed) {
    const account = found(accounts.get(directory, each), 'account');
    const { name, kind } = await accountView(site, account);
    if (account.removal) throw removedProblem(name);
    if (kind !== 'user') throw new Problem(`${name} is an account of the kind "${kind}"`, 'Name a user.');
  }
  const stranded = below.filter(
    (branch) => branch === top || (branch.status === 'open' && isStranded(directory, branch)),
  );
  await introduce(site, log, [by, ...appointed]);
  const commands = stranded.flatMap(({ id: branch }) =>
    appointed.map((account): ProjectCommand => ({ type: 'AppointAdministrator', branch, account, by })),
  );
  await record(log, ...commands);
  return stranded.map(({ path }) => branchName(entry.label, path));
}

const where = { project: logId, branch: branchId };

export const STAFF_CALLS: Calls<keyof StaffCalls, Site> = {
  candidates: { who: 'member', args: z.object({ ...where, names: list(z.string().max(200)) }), run: candidates },
  appointAdministrators: {
    who: 'owner',
    args: z.object({ ...where, accounts: z.array(accountId).min(1).max(100) }),
    run: appointAdministrators,
  },
};
