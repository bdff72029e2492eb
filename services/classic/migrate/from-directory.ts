// Replays an Aegis 4.25 project directory, all branches together in time order, and verifies the result against its
// baselines.
import { derivedUuid } from '../../../events/derived-uuid.js';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { listed } from '../../../protocols/exchange/listed.js';
import { shown } from '../../../protocols/exchange/path-checks.js';
import type { Upload } from '../../client/project.js';
import type { Write } from './branch-tree.js';
import { BranchTree } from './branch-tree.js';
import {
  baselineOf,
  configuredCommand,
  differencesFrom,
  isInBaseline,
  matchKeywords,
  NO_CONTENT,
  versionOf,
} from './old-baseline.js';
import type { HistoryOptions } from './old-history.js';
import { readHistory, wantedFrom } from './old-history.js';
import type { OpenContext } from './old-open-changes.js';
import { openChange } from './old-open-changes.js';
import type { OldBranchChange, OldChange, OldFile } from './old-project.js';
import {
  allChanges,
  COPY_AGAIN,
  describe,
  isBranch,
  numberOf,
  originRevisionOf,
  readOldProject,
  revisionOf,
} from './old-project.js';
import type { Plan, PlannedBranch } from './plan.js';
import { branchIdOf } from './plan.js';

export interface DirectoryOptions extends HistoryOptions, Pick<OpenContext, 'workAreas'> {
  readonly user: string;
  readonly historyCommand: string | undefined;
  /** Which source to trust where the baseline and the history disagree. */
  readonly prefer: 'baseline' | 'history' | undefined;
  /** Throws unless these commands may be run. */
  consent(commands: readonly string[]): void;
}

interface Moment {
  readonly time: number;
  readonly on: OldBranchChange;
  readonly change: OldChange;
  /** Undefined if this is the opening of a branch. */
  readonly delta?: { readonly number: number; readonly names: readonly string[] };
}

/**
 * Clocks can go backwards, so times are moved forward as needed to keep each branch's deltas in order and before its
 * end.
 */
function momentsOn(on: OldBranchChange, start: number): Moment[] {
  const { changes, fields } = on.branch;
  const own: Moment[] = [];
  const below: Moment[][] = [];
  const ends = new Map<OldChange, number>();
  for (const change of [...changes.values()].filter(isBranch)) {
    const time = Math.max(start, change.state.history?.[0]?.when ?? 0);
    const moments = [{ time, on, change }, ...momentsOn(change, time)];
    below.push(moments);
    ends.set(change, moments.reduce((latest, moment) => Math.max(latest, moment.time), time) + 1 / 1024);
  }
  let time = start;
  for (const { change_number = 0, delta_number, when, name: names = [] } of fields.history ?? []) {
    const change = changes.get(numberOf(change_number));
    if (change?.state.state !== 'completed')
      throw new Problem(`delta ${delta_number} of ${on.label} is a change that is not completed`, COPY_AGAIN);
    time = Math.max(time, change.state.history?.at(-1)?.when ?? when ?? 0, ends.get(change) ?? 0);
    own.push({
      time,
      on,
      change,
      delta: { number: delta_number ?? change.state.delta_number ?? own.length + 1, names },
    });
  }
  const integrated = new Set(own.map(({ change }) => change));
  const stray = [...changes.values()].find((change) => change.state.state === 'completed' && !integrated.has(change));
  if (stray) throw new Problem(`${stray.label} is completed, but is no delta of ${on.label}`, COPY_AGAIN);
  return own.concat(below.flat());
}

function plannedBranch({ branch, state }: OldBranchChange, parent?: PlannedBranch): PlannedBranch {
  const { history, change, sub_branch, currently_integrating_change, ...rest } = branch.fields;
  const { administrator, developer, reviewer, integrator, ...attributes } = rest;
  if (attributes.develop_end_action === 'goto_awaiting_integration' && !attributes.developer_may_review)
    attributes.develop_end_action = 'goto_being_reviewed';
  const { minimum_change_number: lowestChange, minimum_branch_number: lowestBranch } = attributes;
  if (lowestChange !== undefined) attributes.minimum_change_number = Math.max(lowestChange, 1);
  if (lowestBranch !== undefined) attributes.minimum_branch_number = numberOf(lowestBranch);
  return {
    id: parent ? branchIdOf(branch.version) : TRUNK,
    attributes: { ...attributes, description: state.brief_description ?? state.description ?? '' },
    staff: { administrator, developer, reviewer, integrator },
    version: branch.version,
    tree: new BranchTree(parent?.tree),
    open: [],
    ended: false,
  };
}

class Replay {
  readonly steps: Plan['steps'][number][] = [];
  readonly warnings: string[] = [];
  readonly branches = new Map<OldBranchChange, PlannedBranch>();
  /** Keyed by file UUID and revision. */
  readonly versions = new Map<string, Upload>();
  private readonly lists = new Map<OldChange, Map<string, OldFile>>();

  constructor(private readonly contents: ReadonlyMap<OldFile, Upload>) {}

  planned(old: OldBranchChange, parent?: PlannedBranch): PlannedBranch {
    const branch = this.branches.get(old) ?? plannedBranch(old, parent);
    this.branches.set(old, branch);
    return branch;
  }

  /** Returns a branch's final entry for one of its files. */
  private lastEntry(branch: OldChange, path: string): OldFile | undefined {
    if (!this.lists.has(branch))
      this.lists.set(branch, new Map(branch.files.filter(isInBaseline).map((file) => [file.file_name, file])));
    return this.lists.get(branch)?.get(path);
  }

  private writesOf({ on, change }: Moment, tree: BranchTree): Write[] {
    // Integrating a branch writes the branch's own files, which have been planned already.
    if (isBranch(change))
      return [...this.planned(change).tree.own.values()].map((file) => {
        const entry = this.lastEntry(change, file.path);
        return { ...file, revision: (entry && revisionOf(entry)) ?? file.revision };
      });
    return change.files.flatMap((file): Write[] => {
      const { file_name: path, action } = file;
      if (action === 'remove') return [{ path }];
      if (action !== 'create' && action !== 'modify') return [];
      const version = versionOf(file, this.contents.get(file) ?? NO_CONTENT);
      const uuid = file.uuid ?? (tree.at(file.move ?? path) ? undefined : this.lastEntry(on, path)?.uuid);
      return [{ path, version, uuid, from: action === 'create' ? file.move : undefined, revision: revisionOf(file) }];
    });
  }

  take(moment: Moment): void {
    const { on, change, delta } = moment;
    const branch = this.planned(on);
    const child = isBranch(change) ? this.planned(change, branch) : undefined;
    const described = describe(change);
    if (delta === undefined) {
      if (child) this.steps.push({ kind: 'branch', branch: child, parent: branch, change: described });
      return;
    }
    const { tree } = branch;
    // Only a branch's final entry for a file records whether it was merged with the parent's version.
    const writes = this.writesOf(moment, tree).map((write) => {
      const last = this.lastEntry(on, write.path);
      const above = tree.parent?.at(write.path)?.revision;
      const isLast = last !== undefined && revisionOf(last) === write.revision && tree.own.has(write.path);
      return { ...write, withParent: isLast && above !== undefined && above === originRevisionOf(last) };
    });
    const transparent = child ? [] : change.files.filter(({ action }) => action === 'transparent');
    const edit = tree.apply(
      described.uuid,
      writes,
      transparent.map(({ file_name }) => file_name),
    );
    for (const { path, version, revision } of writes)
      if (version) this.versions.set(`${tree.at(path)?.uuid} ${revision}`, version.content);
    if (child) child.ended = true;
    this.steps.push({
      kind: 'delta',
      branch,
      delta: delta.number,
      names: delta.names,
      change: described,
      edit,
      ends: child,
    });
  }

  async check(old: OldBranchChange, { prefer, spool, user }: DirectoryOptions): Promise<void> {
    const branch = this.planned(old);
    const differences = differencesFrom(old, branch.tree);
    if (differences.length === 0) return;
    const some = differences.slice(0, 10).map(({ path, how }) => `${shown(path)} ${how}`);
    const more = differences.length > 10 ? `; and ${differences.length - 10} more` : '';
    const finding = `the history of ${old.label} does not end at ${baselineOf(old)}: ${some.join('; ')}${more}`;
    if (prefer === undefined)
      throw new Problem(
        finding,
        'Nothing was migrated. If the copy was made during an integration, copy it again.',
        'Or say which is right: --prefer history, or --prefer baseline, which adds one change for the difference.',
      );
    this.warnings.push(finding);
    const writes: Write[] = [];
    for (const { path, found, lost } of prefer === 'baseline' ? differences : [])
      if (!lost)
        writes.push({
          path,
          uuid: found?.file.uuid,
          version: found && versionOf(found.file, await spool.keep(found.bytes)),
        });
    if (writes.length === 0) return;
    const last = this.steps.findLast((step) => step.kind === 'delta' && step.branch === branch);
    const uuid = derivedUuid('migrated-baseline', last?.change.uuid ?? '', branch.id);
    const brief = 'What the old baseline held, and its history did not';
    const past = [{ what: 'develop_end', time: Date.now(), who: user }];
    const number = [...old.branch.changes.keys()].reduce((most, each) => Math.max(most, each), 9) + 1;
    this.steps.push({
      kind: 'delta',
      branch,
      delta: (last?.kind === 'delta' ? last.delta : 0) + 1,
      names: [],
      change: { uuid, number, brief, description: brief, cause: 'internal_bug', attributes: [], past },
      edit: branch.tree.apply(uuid, writes),
    });
  }
}

export async function planFromDirectory(options: DirectoryOptions): Promise<Plan> {
  const { directory, historyCommand } = options;
  const top = await readOldProject(directory, options.workAreas);
  const moments = momentsOn(top, 0).sort((left, right) => left.time - right.time);
  const recorded = await wantedFrom(top, async (branch) => historyCommand ?? configuredCommand(top, branch));
  const wanted = recorded.map((each) => ({ ...each, command: historyCommand ?? each.command }));
  if (historyCommand === undefined) options.consent([...new Set(wanted.map(({ command }) => command))]);
  const contents = await readHistory(wanted, options);
  await matchKeywords(top, contents, options.spool);
  const replay = new Replay(contents);
  const trunk = replay.planned(top);
  for (const moment of moments) replay.take(moment);
  const { steps, warnings, versions } = replay;
  const unfit = [...new Set(allChanges(top).flatMap((change) => change.unfit))];
  const omissions: string[] = [];
  if (unfit.length > 0)
    omissions.push(`these files are left out, as no project here can hold their names: ${listed(unfit)}`);
  const context: OpenContext = {
    ...options,
    warnings,
    omissions,
    contentOf: (uuid, revision) => versions.get(`${uuid} ${revision}`),
  };
  for (const [old, branch] of replay.branches) {
    const open = [...old.branch.changes.values()].filter((each) => each.state.state !== 'completed' && !isBranch(each));
    if (branch.ended) {
      for (const { label } of open) omissions.push(`${label} is left out, as it is open on a branch that has ended`);
      continue;
    }
    await replay.check(old, options);
    if (old.state.state !== 'being_developed' && old !== top)
      warnings.push(`${old.label} was ${old.state.state}, and needs its development ended again`);
    for (const change of open) branch.open.push(await openChange(change, old.branch, branch.tree, context));
  }
  return { trunk, steps, warnings, omissions };
}
