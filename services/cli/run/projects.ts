// Creates and removes projects and branches.

import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { derivedUuid } from '../../../events/derived-uuid.js';
import type { BranchId } from '../../../events/ids.js';
import { newUuid } from '../../../events/ids.js';
import { BRANCH_LABEL } from '../../../events/model/branch-names.js';
import { DEFAULT_SETTINGS } from '../../../events/model/defaults.js';
import { ROLES, TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import {
  type ProjectAttributesFile,
  projectAttributesSchema,
  readAegis5,
  writeAegis5,
} from '../../../protocols/aegis5/index.js';
import { projectAttributesOf, withProjectAttributes } from '../../../protocols/api/attributes.js';
import type { Identified } from '../../client/commands.js';
import { createProject, type NewProject } from '../../client/create-project.js';
import type { Project } from '../../client/project.js';
import { keepsFiles, withText, writeChoice } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaNamed } from '../../command/moment.js';
import { directoryFor, nameAndVersion } from '../../command/new-project.js';
import { Session } from '../../command/session.js';
import { branchDirectory } from '../../workspace/area/places.js';
import { numberArgument, reasonRef } from './change.js';
import { copyRelease } from './release-files.js';

/** The initial branches' UUIDs are derived from their numbers, so that two sites that each ran aenpr can be linked. */
const versionBranches =
  (numbers: readonly number[], details: object): NonNullable<NewProject['more']> =>
  (signer) =>
    numbers.map((number, depth): Identified => {
      const idAt = (length: number): BranchId =>
        length === 0 ? TRUNK : derivedUuid('branch', ...numbers.slice(0, length));
      const brief = signer.text(`Branch ${numbers.slice(0, depth + 1).join('.')}`);
      return {
        type: 'OpenBranch',
        branch: idAt(depth + 1),
        parent: idAt(depth),
        number,
        brief,
        details: signer.text(JSON.stringify(details)),
      };
    });

export async function newProject(call: Invocation<'VERSion'>): Promise<void> {
  const [text = call.value('Project'), extra] = call.args;
  if (text === undefined || extra !== undefined) throw call.misuse('name one project');
  const { name, numbers } = nameAndVersion(call, text, '1.0');
  const start = {
    id: TRUNK,
    settings: DEFAULT_SETTINGS,
    details: { description: `The "${name}" program.`, ...(await directoryFor(call, name)) },
  };
  const make = async (given: ProjectAttributesFile): Promise<void> => {
    const { settings, details } = withProjectAttributes(start, given);
    await createProject(await Session.of(call).connection(), {
      name,
      settings,
      details,
      more: versionBranches(numbers, details),
    });
    if (details.directory !== undefined) mkdirSync(join(details.directory, 'baseline'), { recursive: true });
  };
  if (call.choice('File', 'Edit', 'Edit_BackGround') === undefined) await make({});
  else
    await withText(
      call,
      () => writeAegis5(projectAttributesSchema, projectAttributesOf(start)),
      (bytes, file) => make(readAegis5(projectAttributesSchema, bytes, file)),
    );
  call.done(`project "${[name, ...numbers].join('.')}": made`);
}

/** Copies a project's baseline, staff and attributes into a new one, as imported history. */
export async function newRelease(call: Invocation<'VERSion'>): Promise<void> {
  const session = Session.of(call);
  const [from = call.value('Project'), to] = call.args;
  if (from === undefined || to === undefined)
    throw call.misuse('name the old project and the new one; for a new version of one project, use aegis new-branch');
  const old = await session.projectNamed(from);
  const { name, numbers } = nameAndVersion(
    call,
    to,
    old.branch.version.replace(/\d+$/, (last) => String(Number(last) + 1)) || '1.0',
  );
  const { directory, baseline_directory, public_read, ...kept } = old.branch.details;
  const details = { ...kept, ...(await directoryFor(call, name)) };
  const staff = await Promise.all(
    ROLES.map(async (role) => ({
      role,
      accounts: await old.connection.call('accounts', { names: old.branch.staff[role], create: false }),
    })),
  );
  const roles = staff.flatMap(({ role, accounts }) =>
    accounts.flatMap((account): Identified[] =>
      account ? [{ type: 'SetRole', branch: TRUNK, account: account.id, role, held: true }] : [],
    ),
  );
  const trunk = await createProject(old.connection, {
    name,
    settings: old.branch.settings,
    selfReview: old.branch.selfReview,
    details,
    more: (signer, me) => [...roles, ...versionBranches(numbers, details)(signer, me)],
  });
  await copyRelease(old, trunk);
  call.done(`project "${[name, ...numbers].join('.')}": made from "${old.name}"`);
}

async function removeDirectory(call: Invocation, project: Project): Promise<void> {
  const directory = branchDirectory(call, project);
  if (!existsSync(directory) || (await keepsFiles(call, directory))) return;
  // Delete only what this program created, since the user may have chosen a directory with other contents.
  const ours = /^(baseline(-test)?|integration|spare|(branch|delta)\.\d+)$/;
  for (const name of readdirSync(directory))
    if (ours.test(name)) rmSync(join(directory, name), { recursive: true, force: true });
  if (readdirSync(directory).length === 0) rmSync(directory, { recursive: true });
}

async function refuseIfBusy(project: Project, doing: string): Promise<void> {
  const within = (await project.query('branches', {})).filter(({ id, ancestors }) =>
    [id, ...ancestors.map((each) => each.id)].includes(project.branch.id),
  );
  for (const branch of within) {
    const busy = (await project.query('changes', { branch: branch.id, open: true })).find(
      ({ state, child, source }) => state !== 'awaiting_development' && child === null && source === 'local',
    );
    const on = await project.on(branch);
    if (busy)
      throw new Problem(
        `${project.label()}: cannot ${doing}: ${on.label(busy)} is ${busy.state}`,
        `Finish it, or give it up: aegis abandon${on.where(busy).change}`,
      );
  }
}

export async function removeProject(call: Invocation): Promise<void> {
  const [name = call.value('Project')] = call.args;
  if (name === undefined) throw call.misuse('name the project');
  const project = await Session.of(call).projectNamed(name);
  if (project.branch.id !== TRUNK)
    throw new Problem(`"${project.name}" is a branch`, 'Remove it with: aegis new-branch-undo');
  await refuseIfBusy(project, 'remove it');
  await project.connection.call('removeProject', { project: project.id });
  await removeDirectory(call, project);
  call.done(`${project.label()}: removed; its log is kept`);
}

/** Without -p, one of the bare words may be a project, as in Aegis 4.25. */
async function projectAndWords(call: Invocation): Promise<{ project: Project | undefined; words: readonly string[] }> {
  const word = call.flag('Project') ? undefined : call.args.find((each) => !/^\d+$/.test(each));
  const project = word === undefined ? undefined : await Session.of(call).projectIfAny(word);
  return { project, words: project ? call.args.toSpliced(call.args.indexOf(word ?? ''), 1) : call.args };
}

async function branchWanted(call: Invocation): Promise<{ project: Project; label: string | undefined }> {
  const session = Session.of(call);
  const { project: named, words } = await projectAndWords(call);
  const [label, extra] = words.filter((word) => !/^\d+$/.test(word));
  if (extra !== undefined) throw call.misuse('a branch has one name');
  if (label !== undefined && !BRANCH_LABEL.test(label))
    throw new Problem(
      `${JSON.stringify(label)} cannot be the name of a branch`,
      'Start with a letter, use up to 100 letters, digits and any of _ . + -, and do not end like a change, as in "C12".',
    );
  const project = named ?? (await session.project());
  const rival = label === undefined ? undefined : await session.projectIfAny(`${project.name}.${label}`);
  if (rival && rival.branch.label !== label)
    throw new Problem(`"${project.name}.${label}" names ${rival.label()} already`, 'Choose another name.');
  return { project, label };
}

export async function newBranch(call: Invocation<'FROM'>): Promise<void> {
  const digits = call.args.find((word) => /^\d+$/.test(word)) ?? call.value('Change');
  const { project, label } = await branchWanted(call);
  const from = call.value('FROM');
  const fromDelta = from === undefined ? undefined : (await deltaNamed(project, from)).number;
  const branch = newUuid<BranchId>();
  const texts = {
    brief: project.text(
      from === undefined ? `A branch of ${project.name}` : `A branch of ${project.name}, pinned to ${from}`,
    ),
    details: project.text(JSON.stringify(project.branch.details)),
  };
  await project.act('make a branch', {
    type: 'OpenBranch',
    branch,
    parent: project.branch.id,
    number: numberArgument(call, digits),
    label,
    fromDelta,
    ...texts,
    reason: reasonRef(call, project),
  });
  const made = await project.on(branch);
  writeChoice(call, made.branch.version.split('.').at(-1) ?? '');
  (from === undefined ? call.done.bind(call) : call.say)(`${made.label()}: made`);
}

export async function newBranchUndo(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const { project: given, words } = await projectAndWords(call);
  const [which = call.value('Change'), extra] = words;
  if (extra !== undefined) throw call.misuse('name one branch');
  const named = which === undefined ? undefined : await session.changeNamed(which, given);
  if (named?.change.child === null)
    throw new Problem(
      `${named.project.label(named.change)} is not a branch`,
      'Remove a change with: aegis new-change-undo',
    );
  if (named === undefined && !given && !call.flag('Project')) throw call.misuse('name the branch');
  const project = named?.change.child
    ? await named.project.on(named.change.child)
    : (given ?? (await session.project()));
  if (project.branch.id === TRUNK)
    throw new Problem(`"${project.name}" is a trunk`, 'Remove a project with: aegis remove-project');
  await refuseIfBusy(project, 'remove it');
  await project.act('remove it', { type: 'RemoveBranch', branch: project.branch.id });
  await removeDirectory(call, project);
  call.done(`${project.label()}: removed`);
}
