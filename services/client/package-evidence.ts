// Asks a site for the signed evidence that a package carries to another of our sites.
import type { PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from './project.js';

/** The site signs evidence on request, so none is available offline or for a past moment. */
export async function evidenceToSend(project: Project, change: ChangeView): Promise<PackageEvidence | undefined> {
  if (change.state !== 'completed' || project.at !== undefined || project.isOffline) return undefined;
  const evidence = await project.connection.call('evidence', { project: project.id, change: change.id });
  return evidence ?? undefined;
}
