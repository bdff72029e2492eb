// Tells the site what a person was shown or told of, so that their verdict can be held to it.
import type { Hash } from '../../events/hash.js';
import type { Reading, SightKind } from '../../protocols/api/review-views.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from './project.js';

type Noted = Pick<ChangeView, 'id' | 'digest' | 'state' | 'reviewOwed'>;

const isAtSite = (project: Project): boolean => project.hasSite && !project.isOffline;

export async function readingOf(project: Project, { id }: Pick<ChangeView, 'id'>): Promise<Reading | null> {
  return isAtSite(project) ? project.connection.call('reading', { project: project.id, change: id }) : null;
}

/** Only a reviewer can give a verdict, but anyone with a role may comment on what they read, or become a reviewer. */
export async function noteReading(
  project: Project,
  how: SightKind,
  change: Noted,
  digest: Hash = change.digest,
): Promise<void> {
  if (!isAtSite(project) || (change.state === 'completed' && !change.reviewOwed)) return;
  await project.connection.call('noteReading', { project: project.id, how, changes: [{ change: change.id, digest }] });
}
