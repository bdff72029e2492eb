// Changes and branches in the shape of aecstate(5), for reports and XML.

import { changeOfBranch } from '../../../events/ids.js';
import { isOpenState } from '../../../events/model/types.js';
import type { ChangeStateFile } from '../../../protocols/aegis5/index.js';
import { changeAttributesOf, projectAttributesOf } from '../../../protocols/api/attributes.js';
import type { ChangeView, RunView, TransitionView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Host } from '../../workspace/area/host.js';
import { branchDirectory, integrationPath } from '../../workspace/area/places.js';

type Branch = NonNullable<ChangeStateFile['branch']>;
type Step = NonNullable<ChangeStateFile['history']>[number];
type EvidenceTimes = Pick<ChangeStateFile, (typeof TIME_FIELDS)[RunView['kind']] | 'architecture_times'>;

export const TIME_FIELDS = {
  build: 'build_time',
  test: 'test_time',
  baseline: 'test_baseline_time',
  regression: 'regression_test_time',
} as const;

const secondsOf = (milliseconds: number): number => Math.floor(milliseconds / 1000);

/** Scripts look for integrate_pass to learn when a change was completed, and an imported commit has none. */
function historyOf({ history }: ChangeView): Step[] {
  const hasPass = history.some(({ kind }) => kind === 'integrate_pass');
  const stepOf = ({ kind, what, time, who, reason }: TransitionView): Step => ({
    when: secondsOf(time),
    who,
    ...(reason ? { why: reason } : {}),
    // Steps that Aegis 4.25 does not have keep their own names.
    what: (kind === 'import' ? 'integrate_pass' : what) as NonNullable<Step['what']>,
  });
  return history.filter(({ kind }) => kind !== 'import' || !hasPass).map(stepOf);
}

/** Returns a change's state without its files, branch and evidence times, which each need more queries. */
export function changeState(host: Pick<Host, 'home'>, project: Project, change: ChangeView): ChangeStateFile {
  const { state, delta, directory, exemptions } = change;
  return {
    ...changeAttributesOf(change),
    state,
    history: historyOf(change),
    uuid: change.uuid,
    ...(exemptions.test && { given_test_exemption: true }),
    ...(exemptions.regression && { given_regression_test_exemption: true }),
    ...(change.minimum && { minimum_integration: true }),
    ...(delta !== null && { delta_number: delta }),
    ...(directory !== null && isOpenState(state) && { development_directory: directory }),
    ...(state === 'being_integrated' && { integration_directory: integrationPath(host, project, delta ?? 0) }),
  };
}

/** Returns when each kind of run last passed on an open change's current contents. */
export async function evidenceTimes(project: Project, change: ChangeView): Promise<EvidenceTimes> {
  if (change.state === 'completed') return {};
  const stage = change.state === 'being_integrated' ? 'integration' : 'development';
  const runs = (await project.query('runs', { change: change.id })).filter(
    (run) => run.stage === stage && run.content === change.content,
  );
  const timesOf = (some: readonly RunView[]) =>
    Object.fromEntries(
      [...new Map(some.map((run) => [run.kind, run])).values()]
        .filter(({ passed }) => passed)
        .map(({ kind, time }) => [TIME_FIELDS[kind], secondsOf(time)]),
    );
  const variants = [...new Set(runs.map(({ architecture }) => architecture))].map((variant) => ({
    variant,
    ...timesOf(runs.filter(({ architecture }) => architecture === variant)),
  }));
  return { ...timesOf(runs), ...(variants.length > 0 && { architecture_times: variants }) };
}

/** Returns the change that represents a branch. A trunk has none, so one is synthesised from its attributes. */
export async function branchAsChange(host: Pick<Host, 'home'>, project: Project): Promise<ChangeStateFile> {
  const { id, ancestors, details, settings, policy } = project.branch;
  const development_directory = branchDirectory(host, project);
  if (ancestors.length > 0)
    return { ...changeState(host, project, await project.change(changeOfBranch(id))), development_directory };
  const description = details.description ?? '';
  return {
    brief_description: description,
    description,
    cause: 'internal_enhancement',
    state: 'being_developed',
    test_exempt: settings.defaultTestExemption,
    regression_test_exempt: settings.defaultRegressionExemption,
    architecture: [...policy.architectures],
    development_directory,
  };
}

/** The `branch` field, without its lists of deltas and changes. */
export function branchRules({ branch }: Project): Branch {
  const { administrator, developer, reviewer, integrator } = branch.staff;
  return {
    ...projectAttributesOf(branch),
    administrator: [...administrator],
    developer: [...developer],
    reviewer: [...reviewer],
    integrator: [...integrator],
    ...(branch.integrating && { currently_integrating_change: branch.integrating.number }),
  };
}

/** A delta that integrated several changes has an entry for each. */
export async function branchHistory(project: Project): Promise<NonNullable<Branch['history']>> {
  return (await project.query('deltas', { branch: project.branch.id })).flatMap(({ number, names, time, changes }) =>
    changes.map((change) => ({
      delta_number: number,
      change_number: change.number,
      uuid: change.uuid,
      when: secondsOf(change.source === 'imported' ? change.time : time),
      is_a_branch: change.child === null ? ('no' as const) : ('yes' as const),
      ...(names.length > 0 && { name: [...names] }),
    })),
  );
}

export async function branchChanges(project: Project): Promise<{ change: number[]; sub_branch: number[] }> {
  const changes = await project.query('changes', { branch: project.branch.id });
  return {
    change: changes.map(({ number }) => number),
    sub_branch: changes.filter(({ child }) => child !== null).map(({ number }) => number),
  };
}

export async function wholeBranch(project: Project): Promise<Branch> {
  const { change, sub_branch } = await branchChanges(project);
  return {
    ...branchRules(project),
    history: await branchHistory(project),
    change,
    ...(sub_branch.length > 0 && { sub_branch }),
  };
}

export const nextTestNumber = async (project: Project): Promise<number> =>
  (await project.query('testsCreated', {})) + 1;
