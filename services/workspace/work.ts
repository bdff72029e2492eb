// A change in development and its directory. The log is the source of truth, and this class keeps the disk in sync with
// it.

import { existsSync, readdirSync } from 'node:fs';
import type { FileEdit } from '../../events/commands/project.js';
import type { FileId } from '../../events/ids.js';
import { parentsOf } from '../../events/paths.js';
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import { changeName } from '../../protocols/api/change-names.js';
import { Refused } from '../../protocols/api/explain.js';
import { isDevelopingHere } from '../../protocols/api/people.js';
import type { BaseDrift, ChangeView, FileView } from '../../protocols/api/views.js';
import type { Project, Upload } from '../client/project.js';
import { configOfTree, filesIn, isLive } from '../reader/trees.js';
import { type Area, areaHolding } from './area/area.js';
import type { AreaState } from './area/area-state.js';
import { uploadFrom } from './area/disk.js';
import type { Host } from './area/host.js';
import { keepingRecordedCrlf, refuseUnrecordable, uploadedPaths } from './area/recording.js';
import type { DiskEdit } from './area/scan.js';
import { findEdits } from './area/scan.js';
import type { Style } from './area/style.js';
import { styleOf, whiteoutFor } from './area/style.js';
import type { Wanted } from './area/wanted.js';
import { outdateProducts } from './build-inputs.js';
import { configOfChange, rethrowUnlessBadConfig } from './change-config.js';
import { checkOut, wantedOf } from './checkout/checkout.js';
import { withoutEditedOutConflicts } from './checkout/conflicts.js';
import type { PlannedEdit } from './checkout/expected.js';
import { expectationOf, overridesFor, recordCreation } from './checkout/expected.js';
import { withholdClashes } from './checkout/fill.js';
import { heldPaths, livePaths } from './checkout/held-paths.js';
import { hold, holdNew } from './checkout/hold.js';
import { attachLocalConflicts, keepMovedConflicts } from './checkout/local-conflicts.js';
import type { Overrides } from './checkout/plan.js';
import { reportCheckOut } from './checkout/report.js';
import { mirror, mirrored, repairLinks } from './mirror.js';
import { withdrawProducts } from './mirrored-products.js';
import type { Scope } from './scope.js';
import { makePrivate } from './write-through.js';

export interface EditOptions {
  readonly put?: readonly FileEdit[];
  readonly drop?: readonly FileId[];
  readonly uploads?: readonly Upload[];
  readonly onEdit?: PlannedEdit['onEdit'];
  /** The files that this command has just made from templates, which `undo` removes again. */
  readonly made?: readonly string[];
  readonly whiteouts?: boolean;
  /** Set if these edits merge all of that drift. */
  readonly merges?: Pick<BaseDrift, 'since' | 'record'> | undefined;
}

export const editOf = ({ newer, ...file }: FileView): FileEdit => file;

export const isMine = (project: Project, change: ChangeView): boolean => isDevelopingHere(change, project.me.id);

/** For a command that would touch a directory before the site has had its say. */
export async function refuseProposal(project: Project, change: ChangeView, doing: string): Promise<void> {
  if (change.source === 'proposed' && change.home)
    throw await project.refusal(doing, [{ code: 'elsewhere', site: change.home.site }], change);
}

interface FollowOptions extends Overrides {
  readonly whiteouts?: boolean | undefined;
  readonly undoable?: boolean;
  readonly theirs?: string;
  readonly state?: Partial<AreaState>;
}

/** Holds a change's directory, and reads the change again, since it may have moved on before the lock was free. */
export async function holdFor(
  host: Host,
  project: Project,
  change: ChangeView,
  { directory }: Area,
  doing: string,
): Promise<{ area: Area; change: ChangeView }> {
  const area = await hold(host, { directory });
  if (area?.state.change === change.id) return { area, change: await project.change(change.id) };
  throw new Problem(
    `${project.label(change)}: cannot ${doing}: another command has just taken it out of ${directory}`,
    'See what is there now: aegis status',
  );
}

export class Work {
  readonly host: Host;
  readonly project: Project;
  readonly area: Area;
  change: ChangeView;
  private loaded: Promise<ProjectConfig> | undefined;

  constructor(host: Host, project: Project, change: ChangeView, area: Area) {
    this.host = host;
    this.project = project;
    this.change = change;
    this.area = area;
  }

  /** Finds a change's directory on this machine, if it has one. */
  static areaOf = areaHolding;

  /** Opens a change for its developer. A missing directory is recreated from the change's last snapshot. */
  static async open(host: Host, project: Project, change: ChangeView, doing: string): Promise<Work> {
    const { state, developer, child, directory } = change;
    await refuseProposal(project, change, doing);
    if (state !== 'being_developed')
      throw await project.refusal(doing, [{ code: 'wrong-state', state, needs: ['being_developed'] }], change);
    if (child !== null) throw await project.refusal(doing, [{ code: 'is-branch' }], change);
    if (change.accounts.developer !== project.me.id)
      throw new Problem(
        `${project.label(change)}: cannot ${doing}: its developer is ${developer}, not you`,
        'An administrator can hand it over: aegis change-owner',
      );
    const area = Work.areaOf(host, change);
    if (area !== undefined && !area.isWritable)
      return Work.open(host, project, (await holdFor(host, project, change, area, doing)).change, doing);
    if (area !== undefined) return new Work(host, project, change, area).resume();
    if (directory === null || (existsSync(directory) && readdirSync(directory).length > 0) || !project.isAtOwnSite) {
      throw new Problem(
        `${project.label(change)}: no directory here holds it just now`,
        `In a directory of the project, run: aegis switch ${changeName(change)}`,
      );
    }
    host.say(`${directory} is gone, so it is made again from what was last recorded`);
    return Work.create(host, project, change, directory);
  }

  static async create(
    host: Host,
    project: Project,
    change: ChangeView,
    directory: string,
    options: Pick<FollowOptions, 'whiteouts'> = {},
  ): Promise<Work> {
    const area = await holdNew(host, directory, {
      project: project.id,
      branch: change.branch,
      change: change.id,
      kind: 'development',
      stable: false,
      server: project.isAtOwnSite ? undefined : project.connection.endpoint.url,
    });
    return new Work(host, project, change, area).resume(options);
  }

  /** Follows the log, after filling a development directory that is new, or whose first filling was interrupted. */
  async resume({ whiteouts }: Pick<FollowOptions, 'whiteouts'> = {}): Promise<this> {
    const { stable, basis, held } = this.area.state;
    if (!stable && basis === undefined) await mirror(this, { atStart: true });
    await repairLinks(this);
    return this.follow({ undoable: held !== undefined, whiteouts });
  }

  get directory(): string {
    return this.area.directory;
  }

  config(): Promise<ProjectConfig> {
    this.loaded ??= configOfChange(this.project, this.change, this.directory);
    return this.loaded;
  }

  /**
   * Falls back to the baseline's configuration, so that a broken aegis.conf cannot block the commands that would
   * withdraw it.
   */
  async lenientConfig(): Promise<ProjectConfig> {
    const own = await this.config().catch(rethrowUnlessBadConfig);
    return own ?? (await configOfTree(this.project, this.change.base).catch(rethrowUnlessBadConfig)) ?? {};
  }

  async scope(): Promise<Scope> {
    const { host, project, change, directory } = this;
    return { host, project, change, directory, config: await this.config() };
  }

  async style(): Promise<Style> {
    return styleOf(this.area.state.stable ? {} : await this.lenientConfig(), this.area.state);
  }

  async refresh(): Promise<void> {
    this.change = await this.project.change(this.change.id);
    this.loaded = undefined;
  }

  /** Updates the change's files on disk to match the log. */
  async follow({ whiteouts, ...options }: FollowOptions = {}): Promise<this> {
    const { area, project, change, host } = this;
    const expected = overridesFor(area, change.files);
    const before = new Set(area.state.held);
    const held = heldPaths(change);
    const holds = new Set(held);
    const named = [...before, ...(expected?.discard ?? []), ...(options.contents?.keys() ?? [])];
    const withdrawn = [...new Set(named)].filter((path) => !holds.has(path));
    const wanted = new Map<string, Wanted | null>(withdrawn.map((path) => [path, null]));
    if (withdrawn.length > 0) {
      // In a clone, git would take a newer version for an edit.
      const under = (area.state.clone && area.state.base) || change.base;
      const base = [...(await filesIn(project, under, { paths: withdrawn })).values()].filter(({ path }) =>
        wanted.has(path),
      );
      for (const [path, file] of await mirrored(this, wantedOf(base), await this.style())) wanted.set(path, file);
      withholdClashes(wanted, livePaths(change.files));
    }
    const live = new Map(change.files.filter(isLive).map((file) => [file.path, file]));
    for (const path of held) {
      const file = live.get(path);
      const placed = area.manifest.get(path);
      if (file !== undefined) {
        if (file.usage !== 'build') wanted.set(path, { blob: file.blob, mode: file.mode });
      } else if (!before.has(path) || (placed !== undefined && !placed.whiteout)) {
        const covers =
          (whiteouts ?? host.preferences.whiteout_preference !== 'never') && (await this.style()).whiteouts;
        const expand = async (text: string) =>
          (await import('./shell.js')).expandIn(await this.scope(), text, { File_Name: path });
        wanted.set(
          path,
          covers &&
            !held.some((other) => other.startsWith(`${path}/`)) &&
            !parentsOf(path).some((above) => live.has(above))
            ? await whiteoutFor(await this.lenientConfig(), path, expand)
            : null,
        );
      }
    }
    const state = { held, expected: expected ? undefined : area.state.expected, ...options.state };
    const joined = held.filter((path) => !before.has(path));
    if (joined.length > 0) withdrawProducts(area, (path) => holds.has(path));
    reportCheckOut(
      host,
      await checkOut(area, project, wanted, { theirs: 'recorded', ...expected, ...options, onEdit: 'merge', state }),
    );
    makePrivate(area, joined);
    outdateProducts(area, withdrawn);
    return this;
  }

  /** Records file actions, and then carries them out on disk. */
  async edit(
    doing: string,
    { put = [], drop = [], uploads = [], onEdit = 'merge', made = [], whiteouts, merges }: EditOptions,
  ): Promise<void> {
    if (put.length === 0 && drop.length === 0 && merges === undefined) return;
    const { area, project, change } = this;
    if (onEdit === 'adopt') await refuseUnrecordable(area.directory, uploadedPaths(put, uploads));
    if (onEdit === 'adopt') keepMovedConflicts(area, change.files);
    const attached = attachLocalConflicts(area, onEdit === 'discard' ? [] : put);
    const recorded = onEdit === 'discard' ? put : attached.put;
    await project.uploadForNext([...uploads, ...attached.uploads]);
    const files = change.files.map(editOf);
    area.update({
      expected: expectationOf(area, { change: change.id, files, put, drop, onEdit, lastMergedAt: merges?.since }),
    });
    const edits = { put: await withoutEditedOutConflicts(recorded, uploads), drop, mergedAt: merges?.record };
    await project.act(doing, { type: 'EditFiles', change: change.id, ...edits }, change).catch((error: unknown) => {
      // After any other error, the site may have the edit all the same.
      if (error instanceof Refused) area.update({ expected: undefined });
      throw error;
    });
    await this.refresh();
    if (attached.rest?.length !== area.state.conflicts?.length) area.update({ conflicts: attached.rest });
    await this.follow({ whiteouts });
    if (made.length > 0) recordCreation(area, this.change, made);
    this.loaded = undefined;
  }

  /** Returns the change's own files that differ from their recorded contents. */
  unrecorded(): DiskEdit[] {
    return findEdits(
      this.area,
      this.change.files.filter(isLive).map(({ path }) => path),
    );
  }

  /** Records the current contents of the change's files, as the snapshot from which they can be restored. */
  async record(): Promise<void> {
    const files = new Map(this.change.files.filter(isLive).map((file) => [file.path, file]));
    const put: FileEdit[] = [];
    const uploads: Upload[] = [];
    for (const { path, placed, disk: found } of this.unrecorded()) {
      const file = files.get(path) as FileView;
      const disk = found && (await keepingRecordedCrlf(this.project, path, found, placed.blob));
      if (disk === undefined) {
        const where = this.project.where(this.change).change;
        throw new Problem(
          `${this.project.label(this.change)}: ${path} is in the change, but is missing from ${this.directory}`,
          `Put it back, or take in its deletion: aegis add${where}`,
        );
      }
      if (file.action === 'transparent')
        throw new Problem(
          `${path} is being made transparent, so it cannot be edited`,
          'Withdraw that first: aegis make-transparent-undo',
        );
      put.push({ ...editOf(file), blob: disk.blob, mode: disk.mode });
      uploads.push(uploadFrom(this.directory, path, disk, file.blob));
    }
    await this.edit('record its files', { put, uploads, onEdit: 'adopt' });
  }
}
