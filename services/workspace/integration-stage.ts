// An integration directory: the exact tree that would become the baseline, filled from the log, not from a developer's
// disk.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, Problem } from '../../events/problem.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView, IntegrationView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, filesIn } from '../reader/trees.js';
import { Area } from './area/area.js';
import { removeFile } from './area/disk.js';
import { adjustTimes, CLOCK_LAG_MS } from './area/file-times.js';
import type { Host } from './area/host.js';
import { listed } from './area/listed.js';
import { withLock } from './area/lock.js';
import { baselinePath, branchDirectory, integrationPath, sharedBaseline } from './area/places.js';
import { allowRewrites } from './area/rewrites.js';
import { findEdits, missingFiles } from './area/scan.js';
import { cacheScan, clearScanCache } from './area/scan-cache.js';
import { unknownFiles } from './area/unknown-files.js';
import { cacheArea, ensureBaseline, fillCache, nameOfSpec } from './baseline.js';
import { copyBaseline, retire } from './baseline-copy.js';
import { markShared } from './built-baseline.js';
import { rethrowUnlessBadConfig } from './change-config.js';
import type { Stage, StageScope } from './stage.js';
import { noteProducts, revertWritesToBaseline } from './write-through.js';

/** If the project installs dependencies, one directory is reused for every integration. */
const isReused = (host: Host, project: Project, config: ProjectConfig): boolean =>
  Boolean(config.install_command ?? config.honest_baseline_test) && !sharedBaseline(host, project);

export class IntegrationStage implements Stage {
  readonly kind = 'integration';
  readonly host: Host;
  readonly project: Project;
  readonly area: Area;
  readonly config: ProjectConfig;
  change: ChangeView;
  view: IntegrationView;
  /** Shared by all of this command's runs, since the directory is not scanned between them. */
  private noteRewrites: (() => void) | undefined;

  private constructor(parts: Pick<IntegrationStage, 'host' | 'project' | 'area' | 'config' | 'change' | 'view'>) {
    ({
      host: this.host,
      project: this.project,
      area: this.area,
      config: this.config,
      change: this.change,
      view: this.view,
    } = parts);
  }

  /** Creates the directory if it is not on this machine. `fresh` recreates it. */
  static async open(
    host: Host,
    project: Project,
    change: ChangeView,
    { fresh = false } = {},
  ): Promise<IntegrationStage> {
    clearScanCache();
    const view = await project.query('integration', { change: change.id });
    const config = await configOfTree(project, view.result).catch((error: unknown): ProjectConfig => {
      // The build reports a broken configuration. Here it must not block failing or undoing the integration.
      rethrowUnlessBadConfig(error);
      host.say(messageOf(error));
      return {};
    });
    const reused = isReused(host, project, config);
    const path = reused
      ? join(branchDirectory(host, project), 'integration')
      : integrationPath(host, project, change.delta ?? 0);
    const readyArea = (): Area | undefined => {
      const found = fresh ? undefined : Area.at(host.home, path);
      return found?.state.change === change.id && found.state.filled === nameOfSpec(view.result) ? found : undefined;
    };
    const prepare = async (): Promise<Area> => {
      const begunAt = Date.now() - CLOCK_LAG_MS;
      const begun = !fresh && Area.at(host.home, path)?.state.change === change.id;
      if (!begun && (!reused || change.minimum)) rmSync(path, { recursive: true, force: true });
      const made =
        begun || reused || change.minimum
          ? cacheArea(host, project, path, 'integration')
          : await copyBaseline(host, project, path, config);
      await fillCache(host, project, made, view.result);
      // Remove unignored files left by an earlier attempt, which could mask a file that the change forgot to add.
      if (!begun && reused) for (const name of await unknownFiles(made)) removeFile(made.directory, name);
      if (!begun) made.update({ change: change.id, begunAt });
      return made;
    };
    // A directory that is ready is opened without its lock, so that a hung build cannot keep anyone from undoing it.
    const area = readyArea() ?? (await withLock(host, path, async () => readyArea() ?? prepare()));
    return new IntegrationStage({ host, project, area, config, change, view });
  }

  get evidence() {
    return this.view.evidence;
  }

  get gaps() {
    return this.view.gaps;
  }

  get tests() {
    return this.view.tests;
  }

  async scope(): Promise<StageScope> {
    const { host, project, change, config } = this;
    return { host, project, change, config, directory: this.area.directory };
  }

  async specialFiles() {
    return [...(await filesIn(this.project, this.view.result, 'special')).values()];
  }

  writtenFiles() {
    return this.view.result.overlay.flatMap(([, file]) => file ?? []);
  }

  async refresh(): Promise<void> {
    this.view = await this.project.query('integration', { change: this.change.id });
  }

  /**
   * Throws if sources were edited. An integrator may not modify a change, so edits are refused rather than recorded.
   */
  checkUnaltered(): void {
    const altered = findEdits(this.area).map(({ path }) => path);
    if (altered.length === 0) return;
    const where = this.project.where(this.change).change;
    throw new Problem(
      `${this.project.label(this.change)}: altered in the integration directory: ${listed(altered)}`,
      `Begin again: aegis integrate-begin-undo${where}`,
    );
  }

  async settle() {
    this.checkUnaltered();
    return { content: this.change.content, tree: this.view.tree };
  }

  withSourcesUnchanged<Result>(task: () => Promise<Result>): Promise<Result> {
    return withLock(this.host, this.area.directory, () => this.run(task));
  }

  private async run<Result>(task: () => Promise<Result>): Promise<Result> {
    // If the build overwrites its own sources, that stays in this directory and never reaches the log.
    this.noteRewrites ??= allowRewrites(this.area);
    const result = await task();
    this.noteRewrites();
    // Avoid a full rescan: since the last check, any change other than a deletion counts as the build's own.
    cacheScan(this.area.directory, missingFiles(this.area));
    return result;
  }

  building<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.withSourcesUnchanged(task);
  }

  /** After the integration passes, turns this directory into the baseline directory, and returns its path. */
  becomeBaseline(): Promise<string> {
    return withLock({ ...this.host, waits: true }, this.area.directory, () => this.replaceBaseline());
  }

  private async replaceBaseline(): Promise<string> {
    const { host, project, area } = this;
    if (isReused(host, project, this.config)) {
      area.update({ change: null });
      return Area.at(host.home, baselinePath(host, project)) ? ensureBaseline(host, project) : area.directory;
    }
    const path = baselinePath(host, project);
    // If a later integration has already passed, this directory is only a starting point for the baseline.
    const root = project.branch.tree === this.view.tree ? project.branch.root : undefined;
    const built = this.evidence.builds.some(([, passed]) => passed) ? root : undefined;
    await withLock(host, path, async () => {
      const old = Area.at(host.home, path);
      const isLinkedTo = old?.state.isLinkedTo;
      if (old) await revertWritesToBaseline(host, project, old);
      const written = this.view.result.overlay.map(([name]) => name);
      await adjustTimes(area, written, this.config);
      noteProducts(area);
      if (old?.state.kind === 'baseline') retire(host, project, old, this.config);
      area.moveTo(path, { kind: 'baseline', change: null, filled: root, built, isLinkedTo });
      if (built) markShared(host, project, path);
    });
    return ensureBaseline(host, project);
  }

  async abandon({ keep }: { keep: boolean }): Promise<void> {
    const { host, project, area, config } = this;
    if (keep || isReused(host, project, config)) area.update({ change: null });
    else
      await withLock({ ...host, waits: true }, baselinePath(host, project), async () =>
        retire(host, project, area, config),
      );
  }
}
