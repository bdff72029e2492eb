// Brings a directory into step with a change that moved on elsewhere, as in a restack. Unrecorded edits are kept.

import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Area } from './area/area.js';
import type { Host } from './area/host.js';
import { protect } from './develop.js';
import { mirror } from './mirror.js';
import { checkOutChange } from './stable.js';
import { Work } from './work.js';

export async function catchUp(host: Host, project: Project, area: Area, change: ChangeView): Promise<void> {
  if (area.state.stable) {
    await checkOutChange(host, project, area, change);
    return;
  }
  await mirror(await new Work(host, project, change, area).follow());
  protect(project, area, change, change.state !== 'being_developed');
}
