// A change or a baseline as a file to download.

import { z } from 'zod';
import { branchId, number } from '../../../../events/commands/parts.js';
import { Problem } from '../../../../events/problem.js';
import type { Author, ChangeView } from '../../../../protocols/api/views.js';
import { DOWNLOAD_FORMATS, type DownloadFormat } from '../../../../protocols/api/web-views.js';
import { found } from '../../../reader/queries/reader.js';
import type { ReadOnlyProject } from '../../../reader/read-only-project.js';
import { configSeenBy } from '../../../reader/trees.js';
import { NO_ADDRESS, outsideAuthorOf } from '../../../send/describe.js';
import {
  type Export,
  exportGitPatch,
  exportPackage,
  exportPatch,
  exportRevml,
  exportTar,
} from '../../../send/export.js';
import type { Subject } from '../../../send/outgoing.js';
import { tarExclusions } from '../../../send/tar-exclusions.js';
import { readOnlyProjectOf } from '../../site/opened.js';
import type { Opened, SiteIdentity } from '../../site/site.js';
import { streamed } from '../bodies.js';
import { evidenceOfChange } from '../calls/packages.js';

export const downloadRequest = z.object({
  branch: branchId,
  format: z.enum(DOWNLOAD_FORMATS),
  /** Without a change or a delta, the current baseline is downloaded. */
  change: number.optional(),
  delta: number.optional(),
});

/** Email addresses belong to the site's directory rather than the project, and are left out of downloads. */
const authorOf = (change: ChangeView): Author =>
  outsideAuthorOf(change) ?? { name: change.developer ?? change.creator, email: NO_ADDRESS, time: change.time };

/** The site signs the evidence in a package. */
export interface Source extends Opened {
  readonly site: SiteIdentity;
}

interface Wanted extends Subject {
  readonly format: DownloadFormat;
  readonly compatibility?: string | undefined;
}

async function exportOf(
  { site, log }: Source,
  project: ReadOnlyProject,
  { format, compatibility, ...subject }: Wanted,
): Promise<Export> {
  const { change, entire } = subject;
  if (format === 'tar.gz')
    return exportTar(project, subject, {
      compression: 'gzip',
      excludes: tarExclusions(await configSeenBy(project, change)),
    });
  const from = change && authorOf(change);
  if (format === 'revml') return exportRevml(project, subject, { from });
  if (format === 'ae') {
    const evidence = change && !entire ? await evidenceOfChange(log, site.key, change.id) : null;
    return exportPackage(project, subject, {
      from,
      compatibility,
      evidence: evidence ?? undefined,
    });
  }
  if (!change || !from)
    throw new Problem('a patch is made from a change', 'Name one, or ask for a package or tar archive.');
  return format === 'patch'
    ? exportGitPatch(project, { change }, { from })
    : exportPatch(project, { change }, { compatibility });
}

export async function fileFor(opened: Source, project: ReadOnlyProject, wanted: Wanted): Promise<Response> {
  const { change, delta, format } = wanted;
  const name = `${project.name}.${change ? `C${change.number}` : `D${delta?.number ?? project.branch.delta}`}.${format}`;
  const response = streamed((await exportOf(opened, project, wanted)).bytes);
  response.headers.set('content-disposition', `attachment; filename="${name.replace(/[^\w.+-]/g, '_')}"`);
  return response;
}

export async function download(
  opened: Source,
  { branch, format, ...which }: z.infer<typeof downloadRequest>,
): Promise<Response> {
  const project = await readOnlyProjectOf(opened, branch);
  if (which.change !== undefined)
    return fileFor(opened, project, { format, change: await project.change(which.change), entire: false });
  const delta =
    which.delta === undefined
      ? undefined
      : found((await project.query('delta', { branch, number: which.delta })) ?? undefined, 'delta');
  return fileFor(opened, project, { format, delta, entire: true });
}
