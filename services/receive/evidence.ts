// Imports the revisions and signed evidence in a package from another site that runs this software.
import { revisionId } from '../../events/history/revision.js';
import { openReceipts, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Incoming } from './incoming.js';

/** Adds to each incoming file the revisions that it was made from. */
export function withRevisions(incoming: Incoming, { changeSet }: PackageEvidence): Incoming {
  const inside = new Set(changeSet.revisions.map(revisionId));
  const last = new Map(changeSet.revisions.map((revision) => [revision.file, revision]));
  const files = incoming.files.map((file) => {
    const parents = file.uuid && last.get(file.uuid)?.parents.filter((parent) => !inside.has(parent));
    return { ...file, parents };
  });
  return { ...incoming, files };
}

/**
 * Submits the change set as a peer would, if a site that the project trusts has signed it. Otherwise returns the reason
 * why not, and the package must pass the local gates.
 */
export async function takeOnTrust(
  project: Project,
  evidence: PackageEvidence,
  { files }: Incoming,
): Promise<ChangeView | string> {
  const offer = () => project.connection.call('takeEvidence', { project: project.id, evidence });
  let answer = await offer();
  if (answer.outcome === 'lacking') {
    const wanted = new Set(answer.blobs);
    await project.upload(files.flatMap(({ content }) => (content && wanted.has(content.hash) ? [content] : [])));
    answer = await offer();
  }
  if (answer.outcome === 'taken') return project.change(answer.change);
  if (answer.outcome !== 'untrusted') return 'it rests on revisions that are not here';
  const signers = new Set(openReceipts(evidence).map(({ site }) => site));
  return `no site that signed for it is trusted (${[...signers].join(', ')})`;
}
