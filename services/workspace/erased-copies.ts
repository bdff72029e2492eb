// After an erasure, makes this machine's baseline directories anew, since a build may have copied the bytes anywhere in them.
import { existsSync } from 'node:fs';
import type { Hash } from '../../events/hash.js';
import type { Project } from '../client/project.js';
import { Area } from './area.js';
import { ensureBaseline } from './baseline.js';
import type { Host } from './host.js';
import { withLock } from './lock.js';
import { baselinePath, integrationPath, sparePath } from './places.js';

export async function dropCopies(host: Host, project: Project, erased: ReadonlySet<Hash>): Promise<void> {
  for (const branch of await project.query('branches', {})) {
    const on = await project.on(branch);
    const path = baselinePath(host, on);
    const area = Area.at(host.home, path);
    await withLock(host, path, async () => Area.at(host.home, sparePath(host, on))?.destroy());
    if (area?.state.project === project.id && area.state.kind === 'baseline') {
      await withLock(host, path, async () => area.destroy());
      await ensureBaseline(host, on);
    }
    const integrating = integrationPath(host, on, branch.delta + 1);
    const copies = existsSync(integrating) ? (Area.at(host.home, integrating)?.manifest.entries() ?? []) : [];
    if (copies.some(([, { blob }]) => erased.has(blob)))
      host.say(`${integrating} still holds a copy. Undo that integration: aegis integrate-begin-undo -p ${on.name}`);
  }
}
