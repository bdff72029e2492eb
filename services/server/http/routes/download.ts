// A change or a baseline as a file to download.

import { z } from 'zod';
import { branchId, number } from '../../../../events/commands/parts.js';
import { Problem } from '../../../../events/problem.js';
import { deltaSeenFrom } from '../../../../protocols/api/delta-names.js';
import type { Author, ChangeView } from '../../../../protocols/api/views.js';
import {
  DOWNLOAD_FORMATS,
  type DownloadFormat,
  LEFT_OUT_HEADER,
  type LeftOut,
} from '../../../../protocols/api/web-views.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { teamName } from '../../../reader/queries/team.js';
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

const NAMED_ERASED = 3;
const MAX_NAMED_CHARACTERS = 80;

export const downloadRequest = z.object({
  branch: branchId,
  format: z.enum(DOWNLOAD_FORMATS),
  /** Without a change or a delta, the current baseline is downloaded. */
  change: z.union([number, teamName]).optional(),
  /** A delta's number, or a name that it was given. */
  delta: z.union([number, z.string().max(200)]).optional(),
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
  /** The name by which the delta was asked for. */
  readonly release?: string | undefined;
}

async function exportOf(
  { site, log }: Source,
  project: ReadOnlyProject,
  { format, compatibility, release, ...subject }: Wanted,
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
  const { change, delta, format, release } = wanted;
  const name = `${project.name}.${change ? `C${change.number}` : (release ?? `D${delta?.number ?? project.branch.delta}`)}.${format}`;
  const response = streamed((await exportOf(opened, project, wanted)).bytes);
  response.headers.set('content-disposition', `attachment; filename="${name.replace(/[^\w.+-]/g, '_')}"`);
  return response;
}

export async function download(
  opened: Source,
  { branch, format, ...which }: z.infer<typeof downloadRequest>,
): Promise<Response> {
  const project = await readOnlyProjectOf(opened, branch);
  if (which.change !== undefined) {
    const change = await project.changeCalled(String(which.change));
    return fileFor(opened, await project.on(change.branch), { format, change, entire: false });
  }
  const asked = String(which.delta);
  const delta = which.delta === undefined ? undefined : await deltaSeenFrom(project, asked);
  if (delta === null)
    throw new NotFound(
      `there is no delta or release ${JSON.stringify(asked)}`,
      `See them: aegis log -p ${project.name}`,
    );
  let erased: readonly string[] = [];
  const onErased = (paths: readonly string[]): void => {
    erased = paths;
  };
  const holder = delta ? await readOnlyProjectOf(opened, delta.branch) : project;
  const release = delta?.names.find((name) => name === asked);
  const response = await fileFor(opened, holder, { format, delta, release, entire: true, onErased });
  const leftOut: LeftOut = {
    count: erased.length,
    paths: erased.slice(0, NAMED_ERASED).map((path) => [...path].slice(-MAX_NAMED_CHARACTERS).join('')),
  };
  if (erased.length > 0) response.headers.set(LEFT_OUT_HEADER, encodeURIComponent(JSON.stringify(leftOut)));
  return response;
}
