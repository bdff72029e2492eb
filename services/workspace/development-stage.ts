// The `Stage` for building and testing in a development directory.

import type { Hash } from '../../events/hash.js';
import { treeHashOf } from '../../events/history/tree-hash.js';
import { isTest, isWritten } from '../../events/model/digest.js';
import { Problem } from '../../events/problem.js';
import { filesSeenBy, isLive } from '../reader/trees.js';
import { addEdits } from './add.js';
import { Area } from './area/area.js';
import { watchingOutput } from './area/build-output.js';
import { same } from './area/disk.js';
import { generatedIn } from './area/left-out.js';
import { listed } from './area/listed.js';
import { allowRewrites } from './area/rewrites.js';
import { findEdits, newFiles } from './area/scan.js';
import { mirroringOf } from './area/style.js';
import { dateInputs } from './build-inputs.js';
import { checkOut } from './checkout/checkout.js';
import { heldPaths } from './checkout/held-paths.js';
import { mirror, repairLinks, withPrivateProducts } from './mirror.js';
import { sayLeftOut } from './new-files-report.js';
import type { Stage, StageScope } from './stage.js';
import type { Work } from './work.js';

export class DevelopmentStage implements Stage {
  readonly kind = 'development';
  readonly work: Work;

  constructor(work: Work) {
    this.work = work;
  }

  get area() {
    return this.work.area;
  }

  get evidence() {
    return this.work.change.evidence;
  }

  get gaps() {
    return this.work.change.gaps;
  }

  get tests() {
    return this.work.change.files.filter((file) => isTest(file) && isWritten(file));
  }

  scope(): Promise<StageScope> {
    return this.work.scope() as Promise<StageScope>;
  }

  specialFiles() {
    return filesSeenBy(this.work.project, this.work.change, 'special');
  }

  writtenFiles() {
    return this.work.change.files.filter(isWritten).filter(isLive);
  }

  refresh(): Promise<void> {
    return this.work.refresh();
  }

  /**
   * Hashes the tree on disk. A user's own directory may lag behind the baseline, and so differ from the site's tree.
   */
  async treeOnDisk(): Promise<Hash> {
    const { project, change, area } = this.work;
    if (area.state.basis?.root === change.base.root && !project.isOffline) {
      const paths = new Set([
        ...area.manifest.loose(),
        ...change.base.overlay.map(([path]) => path),
        ...heldPaths(change),
      ]);
      const seen = await filesSeenBy(project, change, { paths: [...paths] });
      const files = new Map(seen.filter(({ usage }) => usage !== 'build').map((file) => [file.path, file]));
      if ([...paths].every((path) => same(area.manifest.get(path), files.get(path)))) return change.tree;
    }
    return treeHashOf(area.manifest.entries().map(([path, { mode, blob }]) => ({ path, mode, blob })));
  }

  async settle({ minimum = false, refreshMirror = true } = {}) {
    const { work, area } = this;
    if (area.state.stable) {
      await addEdits(work, { newFiles: false });
      const fresh = await newFiles(area);
      if (fresh.length > 0)
        work.host.say(`not in the change: ${listed(fresh)}. To take ${fresh.length > 1 ? 'them' : 'it'} in: aegis add`);
      return { content: work.change.content, tree: await this.treeOnDisk() };
    }
    await work.record();
    if (refreshMirror) await mirror(work, { minimum });
    // Refuse edits to files outside the change: a result that depended on them would be false evidence.
    const edits = findEdits(area).filter(({ disk }) => disk !== undefined);
    if (edits.length > 0) {
      const paths = listed(edits.map(({ path }) => path));
      throw new Problem(
        `${work.project.label(work.change)}: edited, but not in the change: ${paths}`,
        'Take the edits in: aegis add',
        'Or delete those files, and they are put back as the baseline has them.',
      );
    }
    return { content: work.change.content, tree: work.change.tree };
  }

  async building<Result>(task: () => Promise<Result>): Promise<Result> {
    const { work, area } = this;
    const noteEnd = await dateInputs(work.project, area, work.change);
    return this.withSourcesUnchanged(() => withPrivateProducts(area, task)).finally(noteEnd);
  }

  /** Identifies the contents of the baseline directory, if a run here reads files from it. */
  private baselineSeen(): string | undefined {
    const mirroring = mirroringOf(this.area.state);
    const sources = mirroring?.style.sources;
    if (mirroring === undefined || sources === 'copy' || sources === 'link') return undefined;
    return Area.at(this.area.home, mirroring.baseline)?.state.basis?.root;
  }

  async withSourcesUnchanged<Result>(task: () => Promise<Result>): Promise<Result> {
    const { work, area } = this;
    const noteRewrites = area.state.stable ? undefined : allowRewrites(area);
    const baseline = this.baselineSeen();
    const known = area.state.stable ? generatedIn(area) : undefined;
    const result = await watchingOutput(area, task);
    const appeared = known ? [...generatedIn(area)].filter((path) => !known.has(path)) : [];
    sayLeftOut(
      work.host,
      area.directory,
      appeared.map((path) => ({ path, reason: 'generated' })),
    );
    const hasMoved = this.baselineSeen() !== baseline;
    const own = area.state.stable ? findEdits(area) : work.unrecorded();
    noteRewrites?.({ now: own.length > 0 });
    if (!hasMoved) await repairLinks(work);
    if ((await work.style()).duringBuildOnly) {
      const mirrored = area.manifest.entries().filter(([, placed]) => placed.source);
      await checkOut(area, work.project, new Map(mirrored.map(([path]) => [path, null])), {
        onEdit: 'keep',
        undoable: false,
      });
    }
    if (hasMoved)
      throw new Problem(
        `${work.project.label(work.change)}: the baseline changed while that ran, so nothing is recorded`,
        'Run it again.',
      );
    if (own.length === 0) return result;
    throw new Problem(
      `${work.project.label(work.change)}: ${listed(own.map(({ path }) => path))} changed while that ran, so nothing is recorded`,
      'Run it again.',
    );
  }
}
