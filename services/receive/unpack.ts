// Turns an incoming change into a change in development. Nothing that came with it is executed.

import { attributeOf } from '../../events/history/revision.js';
import type { ChangeId } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { isTest, isWritten } from '../../events/model/digest.js';
import { isWithin } from '../../events/paths.js';
import { derivedSalt } from '../../events/text-blob.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { configDirectoryOf } from '../../protocols/aegis5/load-config.js';
import { isLocalOnly } from '../../protocols/api/attributes.js';
import type { ChangeSummary, ChangeView, TreeSpec } from '../../protocols/api/views.js';
import { matchesAny } from '../../protocols/glob.js';
import type { Project } from '../client/project.js';
import { WAIVER, without } from '../reader/change-attributes.js';
import { configOfTree, specOf } from '../reader/trees.js';
import { changeWithUuid } from '../send/inventory.js';
import type { Host } from '../workspace/area/host.js';
import { release } from '../workspace/checkout/hold.js';
import { beginDevelopment } from '../workspace/develop.js';
import { Work } from '../workspace/work.js';
import type { Incoming } from './incoming.js';
import type { Plan } from './plan.js';
import { planChange } from './plan.js';

export interface UnpackOptions {
  /** The number that the user asked for. */
  readonly number?: number | undefined;
  readonly directory?: string | undefined;
  /** The tree to take files from, if not the baseline. */
  readonly root?: string | undefined;
  /** An open change to stack the new one on. */
  readonly after?: ChangeId | undefined;
}

export interface Unpacked {
  readonly work: Work;
  /** Files that control what a build executes. */
  readonly suspects: readonly string[];
}

/**
 * A change that was not unpacked. `known` is the existing change with its UUID. If that is undefined, the project
 * already has all its files.
 */
export interface Dropped {
  readonly known: ChangeSummary | undefined;
}

const EXEMPTION_FIELDS = {
  test: 'test_exempt',
  baseline: 'test_baseline_exempt',
  regression: 'regression_test_exempt',
};

async function createChange(project: Project, incoming: Incoming, options: UnpackOptions): Promise<ChangeView> {
  const { uuid, cause, author, number: sentNumber } = incoming;
  // Derive salts from the UUID, so that two sites that receive the same change create identical change sets.
  const text = (field: string, value: string) => project.text(value, uuid ? derivedSalt(uuid, field) : undefined);
  const id = newUuid<ChangeId>();
  const branch = project.branch.id;
  const attributes = without(incoming, WAIVER);
  const isFree = sentNumber !== undefined && (await project.query('change', { branch, number: sentNumber })) === null;
  await project.act('make a change', {
    type: 'CreateChange',
    id,
    branch,
    uuid,
    cause,
    after: options.after,
    number: options.number ?? (isFree ? sentNumber : undefined),
    brief: text('brief', incoming.brief.trim() === '' ? 'A received change' : incoming.brief),
    description: text('description', incoming.description),
    attributes: attributes.length > 0 ? text('attributes', JSON.stringify(attributes)) : null,
    author: author ? text('author', JSON.stringify(author)) : null,
    localOnly: isLocalOnly(incoming.attributes),
  });
  return project.change(id);
}

/** Call this after adding the files, since a change's first test cancels its exemptions. */
async function carryExemptions(work: Work, incoming: Incoming): Promise<void> {
  const { project, host, change } = work;
  const waiver = attributeOf(incoming, WAIVER);
  const waives = waiver !== undefined && project.branch.settings.newTestRequired;
  if (waives) {
    await project.act('waive the new test', { type: 'WaiveNewTest', change: change.id, waiver: project.text(waiver) });
    host.say(`${project.label(change)}: the sender waived the new test: ${waiver}`);
  }
  for (const kind of ['test', 'baseline', 'regression'] as const) {
    const wanted = incoming.exemptions?.[kind];
    // A whole tree requests a test exemption only in case none of its tests is new here.
    if (kind === 'test' && incoming.covers && change.files.some((file) => isTest(file) && isWritten(file))) continue;
    if (wanted === undefined || wanted === change.exemptions[kind]) continue;
    if (kind !== 'regression' && (waives || !wanted)) continue;
    const command = { type: 'EditChange', change: change.id, exemptions: { [kind]: wanted } } as const;
    const [outcome] = await project.send(project.signer.submission([command]));
    const label = `${project.label(change)}: the sender's ${EXEMPTION_FIELDS[kind]}`;
    if (!outcome?.ok) host.say(`${label} is not kept, because only an administrator may grant it`);
    else if (wanted) host.say(`${label} is kept`);
  }
  await work.refresh();
}

/**
 * Lists the files that control what a build executes, according to the baseline's configuration. Includes the files of
 * changes that this one is stacked on, since they are built too.
 */
function suspectsOf({ files, base }: ChangeView, config: ProjectConfig, configPaths: readonly string[]): string[] {
  const directory = configDirectoryOf(config);
  const touched = [
    ...files.flatMap(({ path, usage, origin }) => [path, origin?.path ?? path].map((each) => ({ path: each, usage }))),
    ...base.overlay.map(([path, file]) => ({ path, usage: file?.usage })),
  ];
  const suspect = touched.filter(
    ({ path, usage }) =>
      usage === 'config' ||
      configPaths.includes(path) ||
      (directory !== null && isWithin(path, directory)) ||
      matchesAny(config.trojan_horse_suspect, path),
  );
  return [...new Set(suspect.map(({ path }) => path))];
}

export async function withdraw(host: Host, project: Project, { id }: ChangeView): Promise<void> {
  const change = await project.change(id);
  const area = Work.areaOf(host, change);
  const undo = change.state === 'being_developed' ? [{ type: 'UndoBeginDevelop', change: id } as const] : [];
  await project.act('withdraw it', [...undo, { type: 'RemoveChange', change: id }], change);
  area?.destroy();
  if (area) release(area);
}

async function fill(work: Work, { put, notices }: Plan): Promise<void> {
  // Skip whiteouts if the change has its own configuration: their text would come from a file that nobody has reviewed.
  const whiteouts = put.some(({ usage }) => usage === 'config') ? { whiteouts: false } : {};
  await work.edit('unpack its files', { put, ...whiteouts });
  for (const notice of notices) work.host.say(notice);
}

/** On failure, neither a change nor a directory is left behind. */
export async function unpack(
  host: Host,
  project: Project,
  incoming: Incoming,
  options: UnpackOptions = {},
): Promise<Unpacked | Dropped> {
  const known = incoming.uuid === undefined ? undefined : await changeWithUuid(project, incoming.uuid);
  if (known) return { known };
  const baseline = specOf(project.branch.root);
  const config = await configOfTree(project, baseline);
  const special = await project.query('files', { root: baseline.root, special: true });
  const configPaths = special.filter(({ usage }) => usage === 'config').map(({ path }) => path);
  // Upload contents first. That is the slow part, and an interruption there leaves no change behind.
  const planOn = async (base: TreeSpec): Promise<Plan> => {
    const plan = await planChange(project, incoming, base, config);
    await project.upload(plan.uploads);
    return plan;
  };
  // A stacked change's base tree is known only once the change exists.
  const early = options.after === undefined ? await planOn(options.root ? specOf(options.root) : baseline) : undefined;
  if (early?.put.length === 0) return { known: undefined };
  const change = await createChange(project, incoming, options);
  try {
    const plan = early ?? (await planOn(change.base));
    if (plan.put.length > 0) {
      const work = await beginDevelopment(host, project, change, { directory: options.directory, hooks: false });
      await fill(work, plan);
      await carryExemptions(work, incoming);
      return { work, suspects: suspectsOf(work.change, config, configPaths) };
    }
  } catch (error) {
    await withdraw(host, project, change).catch(() =>
      host.say(`${project.label(change)} could not be withdrawn, and is incomplete`),
    );
    throw error;
  }
  await withdraw(host, project, change);
  return { known: undefined };
}
