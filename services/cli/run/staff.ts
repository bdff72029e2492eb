// The commands that edit a project's staff and attributes.

import type { Role } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import {
  type ProjectAttributesFile,
  projectAttributesSchema,
  readAegis5,
  writeAegis5,
} from '../../../protocols/aegis5/index.js';
import type { CandidateView } from '../../../protocols/api/access-calls.js';
import { isAssignment, projectAttributesOf, withProjectAttributes } from '../../../protocols/api/attributes.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import type { BranchView } from '../../../protocols/api/views.js';
import type { Identified } from '../../client/commands.js';
import type { Project } from '../../client/project.js';
import { readInput, withText } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';

async function branchesMeant(
  call: Invocation<'Descend_Project_Tree'>,
  project: Project,
  { endedToo = false } = {},
): Promise<BranchView[]> {
  if (!call.flag('Descend_Project_Tree')) return [project.branch];
  const below = (await project.query('branches', {})).filter(
    ({ status, ancestors }) => (endedToo || status === 'open') && ancestors.some(({ id }) => id === project.branch.id),
  );
  return [project.branch, ...below];
}

export const setRole =
  (role: Role, held: boolean) =>
  async (call: Invocation<'User' | 'Descend_Project_Tree'>): Promise<void> => {
    const names = [...new Set([...call.args, ...call.values('User')])];
    if (names.length === 0) throw call.misuse('name at least one user');
    const project = await Session.of(call).project();
    const where = { project: project.id, branch: project.branch.id };
    const known = held ? await project.connection.call('candidates', { ...where, names }) : undefined;
    const isAdministrator = project.branch.staffIds.administrator.includes(project.me.id);
    const isRescue = role === 'administrator' && known?.mayRescue === true && !isAdministrator;
    const create = held && (isAdministrator || isRescue);
    const accounts = await project.connection.call('accounts', { names, create });
    const isStranger = (_: string, index: number): boolean =>
      !project.branch.staffIds[role].some((id) => id === accounts[index]?.id);
    const stranger = held || call.flag('Descend_Project_Tree') ? undefined : names.find(isStranger);
    if (stranger !== undefined)
      throw new Problem(
        `${project.label()}: ${stranger} is not among its ${role}s`,
        `See who is: aegis list ${role}s -p ${project.name}`,
      );
    if (isRescue) {
      const appointed = accounts.flatMap((account) => account?.id ?? []);
      for (const name of await project.connection.call('appointAdministrators', { ...where, accounts: appointed }))
        call.say(
          `project "${name}" had no administrator who can write, so you named ${names.join(', ')} as the site's owner. The audit reports that.`,
        );
      return tellOfNewAccounts(call, project, role, known.people);
    }
    const meant = await branchesMeant(call, project, { endedToo: !held });
    const commands = meant.flatMap(({ id: branch }) =>
      accounts.flatMap((account): Identified[] => {
        const inherited = (held && branch !== project.branch.id) || undefined;
        // If the name has no account, use the caller's as a placeholder, so that the refusal names the real cause.
        const id = account?.id ?? project.me.id;
        return account || held ? [{ type: 'SetRole', branch, account: id, role, held, inherited }] : [];
      }),
    );
    await project.act(`change its ${role}s`, commands);
    for (const name of names)
      call.done(`${project.label()}: ${name} is ${held ? 'now' : 'no longer'} among its ${role}s`);
    tellOfNewAccounts(call, project, role, known?.people ?? []);
    if (!held) await warnOfRemainingRoles(call, project, role, names);
    else if (role === 'reviewer' && meant.some(({ selfReview }) => selfReview === 'provisional'))
      await tellOfSelfReview(call, project);
  };

/** Someone may be named before they are invited, so a name with no account is no error. But it may be a slip. */
function tellOfNewAccounts(call: Invocation, project: Project, role: Role, people: readonly CandidateView[]): void {
  for (const { name, nearest } of people.filter(({ account }) => account === null)) {
    call.say(`${name} had no account at this site, so one was made. To let them in: aegis site invite --user ${name}`);
    if (nearest !== null)
      call.say(`did you mean ${nearest}? To take the role back: aegis remove-${role} ${name} -p ${project.name}`);
  }
}

async function tellOfSelfReview(call: Invocation, project: Project): Promise<void> {
  await project.refresh();
  if (!project.branch.settings.developerMayReview)
    call.say(`${project.label()}: developer_may_review is now false, so each change waits for someone else's review`);
  const alone = (await project.query('branches', {})).filter(
    ({ status, selfReview, ancestors }) =>
      status === 'open' && selfReview === 'provisional' && ancestors.some(({ id }) => id === project.branch.id),
  );
  if (alone.length === 0) return;
  const where = alone.map(({ path }) => branchName(project.trunkName, path)).join(', ');
  call.say(
    `self-review goes on in ${where}, where the reviewers are as before. To end that, add --descend-project-tree.`,
  );
}

/** Warns of sub-branches where a user still has the role, since any role lets its holder read the whole project. */
async function warnOfRemainingRoles(
  call: Invocation,
  project: Project,
  role: Role,
  names: readonly string[],
): Promise<void> {
  // An administrator who has just given up their own last role can no longer query the project.
  const all = names.includes(project.me.name) ? [] : await project.query('branches', {});
  const below = all.filter(({ ancestors }) => ancestors.some(({ id }) => id === project.branch.id));
  for (const name of names) {
    const kept = below.filter(({ staff }) => staff[role].includes(name));
    if (kept.length === 0) continue;
    const where = kept.map(({ path }) => branchName(project.trunkName, path)).join(', ');
    call.say(`${name} was also named on ${where}, and stays ${role} there. To end that, add --descend-project-tree.`);
  }
}

/** Parses `name=value` arguments, in which text values need no quotes. */
function fromAssignments(words: readonly string[]): ProjectAttributesFile {
  const lines = words.map((word) => {
    const [, name = '', value = ''] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
    const isText = /(_command|_directory|^description)$/.test(name);
    return `${name} = ${isText ? writeAegis5(projectAttributesSchema, { description: value }).replace(/^description =|;\s*$/g, '') : value};`;
  });
  return readAegis5(projectAttributesSchema, lines.join('\n'), 'the command line');
}

export async function projectAttributes(call: Invocation<'Descend_Project_Tree'>): Promise<void> {
  const project = await Session.of(call).project();
  const shown = projectAttributesOf(project.branch);
  const text = (): string => writeAegis5(projectAttributesSchema, shown);
  if (call.flag('List')) return call.flag('JSON') ? call.printJson(shown) : call.printContents(text());
  const set = async (given: ProjectAttributesFile): Promise<void> => {
    // An edited listing contains every attribute, so an attribute's presence in it does not count as an explicit
    // choice.
    const isListing = Object.entries(shown).every(([field, value]) => value === undefined || field in given);
    const selfReview = given.developer_may_review && !isListing ? 'chosen' : undefined;
    const commands = (await branchesMeant(call, project)).map((branch): Identified => {
      const own = branch.id === project.branch.id;
      const { settings, details } = withProjectAttributes(
        branch,
        own ? given : { ...given, description: branch.details.description ?? '' },
      );
      if (!own && given.baseline_directory) details.baseline_directory_of = project.branch.id;
      return {
        type: 'SetSettings',
        branch: branch.id,
        settings,
        selfReview,
        details: project.text(JSON.stringify(details)),
      };
    });
    await project.act('change its attributes', commands);
  };
  const [file, extra] = call.args;
  if (file === undefined)
    await withText(call, text, (bytes, name) => set(readAegis5(projectAttributesSchema, bytes, name)));
  else if (call.args.every(isAssignment)) await set(fromAssignments(call.args));
  else if (extra === undefined) await set(readAegis5(projectAttributesSchema, await readInput(file), file));
  else throw call.misuse('name one file, or give name=value pairs');
  call.done(`${project.label()}: attributes changed`);
}
