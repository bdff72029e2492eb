// Imports the signed evidence in a package from another site that runs this software.
import { openReceipts, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { ChangeView } from '../../protocols/api/views.js';
import type { Project } from '../client/project.js';
import type { Incoming } from './incoming.js';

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
