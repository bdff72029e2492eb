// Adapts a site's open project to the interfaces that the exporters and the audit read.

import type { BranchId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import type { EventLog, ProjectRecord } from '../../audit/history.js';
import { LogReader } from '../../reader/log-reader.js';
import { ReadOnlyProject } from '../../reader/read-only-project.js';
import type { Opened } from './site.js';

export async function readOnlyProjectOf(
  { entry, log }: Opened,
  branch: BranchId = TRUNK,
  reader = new LogReader(log),
): Promise<ReadOnlyProject> {
  return new ReadOnlyProject(reader, {
    project: { id: entry.id, name: entry.label },
    branch: await reader.query('branch', { branch }),
  });
}

export const eventLogOf = ({ entry, log }: Opened): EventLog => ({
  header: { name: entry.label },
  size: log.size,
  content: log.content,
  snapshot: (position) => log.snapshot(position),
  records: (first, last) => log.wholeRecords(first, last) as AsyncIterable<ProjectRecord>,
});
