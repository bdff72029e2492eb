// The `Stage` for building and testing a change that is restacked or tried. It is filled from the log, and is nobody's work area.

import { isTest, isWritten } from '../../events/model/digest.js';
import type { ProjectConfig } from '../../protocols/aegis5/index.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import { configOfTree, filesSeenBy, isLive } from '../reader/trees.js';
import type { Area } from './area/area.js';
import { removeFile } from './area/disk.js';
import type { Host } from './area/host.js';
import { clearScanCache } from './area/scan-cache.js';
import { unknownFiles } from './area/unknown-files.js';
import { cacheArea, fillCache } from './baseline.js';
import type { Stage, StageScope } from './stage.js';

export class RestackStage implements Stage {
  readonly kind = 'development';

  private constructor(
    private readonly host: Host,
    private readonly project: Project,
    public change: ChangeView,
    readonly area: Area,
    private readonly config: ProjectConfig,
  ) {}

  /** The caller holds the directory's lock. What git would ignore stays in it, so that builds are incremental. */
  static async open(host: Host, project: Project, change: ChangeView, directory: string): Promise<RestackStage> {
    clearScanCache();
    const tree = await project.query('treeAbove', { change: change.id });
    const area = cacheArea(host, project, directory, 'baseline');
    await fillCache(host, project, area, tree);
    for (const name of await unknownFiles(area)) removeFile(area.directory, name);
    return new RestackStage(host, project, change, area, await configOfTree(project, tree));
  }

  get evidence() {
    return this.change.evidence;
  }

  get gaps() {
    return this.change.gaps;
  }

  get tests() {
    return this.change.files.filter((file) => isTest(file) && isWritten(file));
  }

  async scope(): Promise<StageScope> {
    const { host, project, config } = this;
    const { directory } = this.area;
    return { host, project, config, directory, change: { ...this.change, directory } };
  }

  specialFiles() {
    return filesSeenBy(this.project, this.change, 'special');
  }

  writtenFiles() {
    return this.change.files.filter(isWritten).filter(isLive);
  }

  /** Takes only the new results, since everything else describes what is in the directory. */
  async refresh(): Promise<void> {
    const { evidence, gaps } = await this.project.change(this.change.id);
    this.change = { ...this.change, evidence, gaps };
  }

  async settle() {
    return { content: this.change.content, tree: this.change.tree };
  }

  withSourcesUnchanged<Result>(task: () => Promise<Result>): Promise<Result> {
    return task();
  }

  building<Result>(task: () => Promise<Result>): Promise<Result> {
    return task();
  }
}
