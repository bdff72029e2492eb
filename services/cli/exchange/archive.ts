// aedist -ARChive: keeps a directory filled with a package for each completed change that may leave the site.

import { createHash } from 'node:crypto';
import { createReadStream, existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Uuid } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import type { WayOut } from '../../../events/way-out/way-out.js';
import { archivePath } from '../../../protocols/aedist/index.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { evidenceToSend } from '../../client/package-evidence.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { readFileIfAny } from '../../platform/files.js';
import { exportPackage } from '../../send/export.js';
import { completedChanges, offeredChanges } from '../../send/inventory.js';
import { type VersionOption, versionChooser } from './inventory.js';
import { authorOf, writeWhole } from './sending.js';

class Archive {
  private readonly directory: string;

  constructor(directory: string) {
    this.directory = directory;
  }

  fileOf(uuid: Uuid, suffix?: 'fp'): string {
    return join(this.directory, archivePath(uuid, suffix));
  }

  remove(uuid: Uuid): void {
    for (const path of [this.fileOf(uuid), this.fileOf(uuid, 'fp')]) rmSync(path, { force: true });
  }

  /** The package's SHA-256. If files were left out, a second line has a hash of which were not. */
  async fingerprintOf(change: ChangeView, wayOut: WayOut): Promise<string> {
    const hash = createHash('sha256');
    for await (const piece of createReadStream(this.fileOf(change.uuid))) hash.update(piece);
    const sent = JSON.stringify(wayOut.filesOf(change).map(({ file, action }) => [file, action]));
    const isWhole = sent === JSON.stringify(change.files.map(({ file, action }) => [file, action]));
    return `${hash.digest('hex')}\n${isWhole ? '' : `${createHash('sha256').update(sent).digest('hex')}\n`}`;
  }

  /** A package that predates the last erasure is stale, since a patch or a description in it may hold erased bytes. */
  async isCurrent(change: ChangeView, wayOut: WayOut, erasedAt: number): Promise<boolean> {
    const written = statSync(this.fileOf(change.uuid), { throwIfNoEntry: false })?.mtimeMs;
    if (written === undefined || written <= erasedAt) return false;
    return readFileIfAny(this.fileOf(change.uuid, 'fp'))?.toString() === (await this.fingerprintOf(change, wayOut));
  }
}

async function writePackageOf(call: Invocation, project: Project, into: Archive, change: ChangeView, wayOut: WayOut) {
  const branch = await project.on(change.branch);
  const from = await authorOf(call, branch, change);
  const evidence = call.flag('BUNDLE') ? undefined : await evidenceToSend(branch, change);
  const { bytes } = await exportPackage(branch, { change, entire: false }, { from, evidence, wayOut });
  mkdirSync(dirname(into.fileOf(change.uuid)), { recursive: true });
  await writeWhole(into.fileOf(change.uuid), bytes);
  await writeWhole(into.fileOf(change.uuid, 'fp'), [Buffer.from(await into.fingerprintOf(change, wayOut))]);
}

/** Deletes what later marks forbid, whichever versions or moment this run is for. */
async function removeForbidden(call: Invocation, project: Project, from: Archive, wayOut: WayOut): Promise<void> {
  const { changes, files, versions } = wayOut.withheld;
  if (changes.length + files.length + versions.length === 0) return;
  const present = project.asOf(undefined);
  const seen = new Set<Uuid>();
  for (const view of await present.query('branches', {})) {
    const branch = await present.on(view);
    for (const { version, change: summary } of await completedChanges(branch)) {
      if (seen.has(summary.id) || !existsSync(from.fileOf(summary.uuid))) continue;
      seen.add(summary.id);
      const change = await branch.change(summary.id);
      if (wayOut.shows(change) && (await from.isCurrent(change, wayOut, 0))) continue;
      from.remove(change.uuid);
      call.done(`the old package of ${version} is deleted, since it may hold local-only work`);
    }
  }
}

export async function archive(call: Invocation<VersionOption | 'Change_Directory'>): Promise<void> {
  const directory = call.value('Change_Directory') ?? '.';
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw new Problem(`there is no directory ${directory}`, 'Make it first.');
  const packages = new Archive(directory);
  const project = await Session.of(call).project();
  const wayOut = await project.wayOut();
  await removeForbidden(call, project, packages, wayOut);
  const chosen = versionChooser(call);
  const erasures = await project.query('erasures', {});
  const erased = new Set(erasures.map(({ blob }) => blob));
  const erasedAt = erasures.reduce((latest, { time }) => Math.max(latest, time), 0);
  for (const { version, change } of await offeredChanges(project, wayOut)) {
    if (wayOut.filesOf(change).some(({ blob }) => blob !== null && erased.has(blob))) {
      packages.remove(change.uuid);
      call.say(`${version} has no package, because contents of it were erased`);
    } else if (chosen({ version }) && !(await packages.isCurrent(change, wayOut, erasedAt))) {
      await writePackageOf(call, project, packages, change, wayOut);
      call.done(`${version} is in ${packages.fileOf(change.uuid)}`);
    }
  }
}
