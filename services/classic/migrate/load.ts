// Creates a project from a plan. A failure leaves nothing behind, and the next attempt replaces whatever a crash
// leaves.
import type { AccountId, LogId } from '../../../events/ids.js';
import { changeOfBranch } from '../../../events/ids.js';
import { DEFAULT_SETTINGS } from '../../../events/model/defaults.js';
import { ROLES, TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { withProjectAttributes } from '../../../protocols/api/attributes.js';
import { ACCOUNT_NAME } from '../../../protocols/api/names.js';
import { listed } from '../../../protocols/exchange/listed.js';
import type { Identified } from '../../client/commands.js';
import type { Connection } from '../../client/connection.js';
import { createProject } from '../../client/create-project.js';
import { Project } from '../../client/project.js';
import { Progress } from '../../platform/progress.js';
import type { Host } from '../../workspace/area/host.js';
import { loadOpenChange } from './load-open.js';
import type { BranchStep, DeltaStep, Plan, PlannedBranch } from './plan.js';
import { branchesOf, branchLabel, canNameDelta } from './plan.js';
import { fieldsOf } from './texts.js';

/** The project's description until the import finishes, which marks it as incomplete. */
const UNFINISHED = 'An unfinished import. Run its command again.';
const BATCH_CHANGES = 200;
const BATCH_FILES = 10_000;
const BATCH_COMMANDS = 1000;

/** Returns the id of an unfinished import with this name, if any. Throws if another project has the name. */
export async function checkNameFree(connection: Connection, name: string): Promise<LogId | undefined> {
  const holder = (await connection.call('projects', {})).find((project) => project.name === name);
  if (holder === undefined) return undefined;
  const { branch } = await connection.call('resolve', { project: holder.id, branch: TRUNK });
  if (branch.details.description === UNFINISHED) return holder.id;
  throw new Problem(`project "${name}" exists already`, 'Choose another name with -p NAME.');
}

const settingsOf = ({ id, attributes, directory }: PlannedBranch) =>
  withProjectAttributes(
    { id, settings: DEFAULT_SETTINGS, details: directory === undefined ? {} : { directory } },
    attributes,
  );

function settingCommand(
  project: Project,
  branch: PlannedBranch,
  description = branch.attributes.description,
): Identified {
  const { settings, details } = settingsOf(branch);
  return {
    type: 'SetSettings',
    branch: branch.id,
    settings,
    selfReview: branch.selfReview,
    details: project.text(JSON.stringify({ ...details, description })),
  };
}

async function openBranch(project: Project, { branch, parent, change }: BranchStep): Promise<void> {
  const { number, past, ...fields } = fieldsOf(project, change);
  const details = project.text(JSON.stringify(settingsOf(branch).details));
  await project.act(`make ${branchLabel(branch.version)}`, [
    { type: 'OpenBranch', branch: branch.id, parent: parent.id, number, details, brief: fields.brief, past },
    { type: 'EditChange', change: changeOfBranch(branch.id), ...fields },
  ]);
}

async function importDeltas(project: Project, batch: readonly DeltaStep[]): Promise<void> {
  if (batch.length === 0) return;
  await project.upload(batch.flatMap(({ edit }) => edit.uploads));
  const commands = batch.map(
    ({ branch, delta, change, edit: { files, transparent }, ends }): Identified => ({
      type: 'ImportChange',
      branch: branch.id,
      delta,
      files,
      transparent,
      ends: ends?.id,
      ...fieldsOf(project, change),
    }),
  );
  const outcomes = await project.send(project.signer.submission(commands, { signed: false }));
  const last = outcomes.at(-1);
  const step = batch[outcomes.length - 1];
  if (last?.ok === false)
    throw await project.refusal(
      `import delta ${step?.delta} of ${branchLabel(step?.branch.version ?? '')}`,
      last.refusals,
    );
}

async function loadSteps(project: Project, { steps }: Plan): Promise<void> {
  const progress = new Progress('Importing changes', steps.length);
  let batch: DeltaStep[] = [];
  let files = 0;
  const flush = async (): Promise<void> => {
    await importDeltas(project, batch);
    progress.step(batch.length);
    batch = [];
    files = 0;
  };
  await project.act('import history', { type: 'BeginImport' });
  try {
    for (const step of steps) {
      if (step.kind === 'branch' || batch.length >= BATCH_CHANGES || files >= BATCH_FILES) await flush();
      if (step.kind === 'branch') await openBranch(project, step);
      else {
        batch.push(step);
        files += step.edit.files.length + step.change.description.length / 1000;
      }
    }
    await flush();
  } finally {
    progress.end();
  }
  await project.act('end the import', { type: 'EndImport' });
}

/** Verifies the site's files against those that were read from the old system. */
async function checkFiles(
  project: Project,
  { tree, version }: PlannedBranch,
  warn: (line: string) => void,
): Promise<void> {
  const held = new Map((await project.query('files', { root: project.branch.root })).map((file) => [file.path, file]));
  const differing = [...new Set([...held.keys(), ...tree.files().map(({ path }) => path)])].filter((path) => {
    const here = held.get(path);
    const there = tree.at(path)?.version;
    return here?.blob !== there?.content.hash || here?.mode !== there?.mode;
  });
  const wrong = differing.filter((path) => tree.parent === undefined || tree.own.has(path));
  if (wrong.length > 0)
    throw new Problem(
      `${branchLabel(version)} came out with other files than it had: ${listed(wrong)}`,
      'Nothing was kept. The latest files alone can be taken in with: aegis init',
    );
  if (differing.length > 0)
    warn(
      `${branchLabel(version)} has its own version of files that its parent renamed, and does not also see ${listed(differing)}`,
    );
}

async function accountsOf(
  connection: Connection,
  branches: readonly PlannedBranch[],
  warn: (line: string) => void,
): Promise<Map<string, AccountId>> {
  const people = branches.flatMap(({ staff, open }) => [
    ...ROLES.flatMap((role) => staff[role] ?? []),
    ...open.flatMap(({ work }) => work?.developer || []),
  ]);
  const everyone = [...new Set(people)];
  const accounts = new Map<string, AccountId>();
  const names = everyone.filter((name) => ACCOUNT_NAME.test(name));
  const unfit = everyone.filter((name) => !ACCOUNT_NAME.test(name));
  if (unfit.length > 0)
    warn(
      `these cannot be names of users here, so they have no role and their open changes are yours: ${listed(unfit)}`,
    );
  for (let at = 0; at < names.length; at += BATCH_COMMANDS)
    for (const account of await connection.call('accounts', {
      names: names.slice(at, at + BATCH_COMMANDS),
      create: true,
    }))
      if (account) accounts.set(account.name, account.id);
  return accounts;
}

async function fill(host: Host, project: Project, plan: Plan): Promise<void> {
  const warn = (line: string) => host.say(`warning: ${line}`);
  const branches = branchesOf(plan);
  const accounts = await accountsOf(project.connection, branches, warn);
  const accountOf = (name: string): AccountId => accounts.get(name) ?? project.me.id;
  await loadSteps(project, plan);
  const names = plan.steps.flatMap((step) =>
    step.kind === 'delta'
      ? step.names.map(
          (label) =>
            ({ type: 'NameDelta', branch: step.branch.id, delta: step.delta, label, overwrite: true }) as const,
        )
      : [],
  );
  const unfit = names.map(({ label }) => label).filter((label) => !canNameDelta(label));
  if (unfit.length > 0)
    warn(`these names were left out, as a delta's name is one line and not a number: ${listed(unfit)}`);
  const commands: Identified[] = [
    ...branches.flatMap(({ id: branch, staff }) =>
      ROLES.flatMap((role) =>
        (staff[role] ?? [])
          .filter((name) => accounts.has(name))
          .map(
            (name) =>
              ({ type: 'SetRole', branch, account: accountOf(name), role, held: true, inherited: true }) as const,
          ),
      ),
    ),
    // Apply settings after roles, since adding a reviewer would end provisional self-review.
    ...branches.map((branch) => settingCommand(project, branch, branch === plan.trunk ? UNFINISHED : undefined)),
    ...names.filter(({ label }) => canNameDelta(label)),
  ];
  for (let at = 0; at < commands.length; at += BATCH_COMMANDS)
    await project.act('set its staff, attributes and names', commands.slice(at, at + BATCH_COMMANDS));
  for (const branch of branches.filter(({ ended }) => !ended)) {
    const on = new Project(
      project.connection,
      await project.connection.call('resolve', { project: project.id, branch: branch.id }),
    );
    await checkFiles(on, branch, warn);
    for (const change of branch.open) await loadOpenChange(host, on, change, accountOf);
  }
  await project.act('finish the import', settingCommand(project, plan.trunk));
  for (const warning of [...plan.omissions, ...plan.warnings]) warn(warning);
}

export async function loadPlan(host: Host, connection: Connection, name: string, plan: Plan): Promise<Project> {
  const unfinished = await checkNameFree(connection, name);
  if (unfinished !== undefined) await connection.call('removeProject', { project: unfinished });
  const project = await createProject(connection, {
    name,
    settings: DEFAULT_SETTINGS,
    details: { description: UNFINISHED },
  });
  try {
    await fill(host, project, plan);
  } catch (error) {
    // If the site is unreachable too, the next attempt removes the project.
    await connection.call('removeProject', { project: project.id }).catch(() => {});
    throw error;
  }
  await project.refresh();
  return project;
}
