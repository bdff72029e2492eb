// Exports a change or a baseline as a package, RevML, a patch or a tar archive. Each exporter validates what it can
// before it writes any output.

import { Problem } from '../../events/problem.js';
import type { WayOut } from '../../events/way-out/way-out.js';
import { extensionOf, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import { type PackageHeader, type PackageOptions, writePackage } from '../../protocols/aedist/index.js';
import { type WriteTarOptions, writeTar } from '../../protocols/aetar/index.js';
import type { SentChangeView } from '../../protocols/api/manifest.js';
import type { Author, ChangeView } from '../../protocols/api/views.js';
import { needsOldestForm } from '../../protocols/exchange/compatibility.js';
import type { Content } from '../../protocols/exchange/index.js';
import { withPrefixes } from '../../protocols/exchange/prefixes.js';
import {
  type AegisPatchOptions,
  type RangePlace,
  unifiedDiff,
  writeAegisPatch,
  writeGitPatch,
} from '../../protocols/patch/index.js';
import { type RevmlOptions, writeRevml } from '../../protocols/revml/index.js';
import { signedOff } from '../../protocols/signed-off.js';
import { withoutHeader } from '../reader/change-attributes.js';
import type { ReadOnlyProject } from '../reader/read-only-project.js';
import { type Describing, describeOutgoing, uuidToSend } from './describe.js';
import { filesOfChange, lineageOf } from './lineage.js';
import { manifestOf, peopleInEvidence } from './manifest.js';
import { entriesOfChange, nothingToSend, type OutgoingFile, type Subject, select } from './outgoing.js';
import { Blobs } from './source.js';

export type Bytes = AsyncIterable<Uint8Array>;

export interface Export {
  /** All that `bytes` holds. */
  readonly manifest: SentChangeView;
  /** No contents are read until this is iterated. */
  readonly bytes: Bytes;
}

/** One change, which a patch needs. */
export type ChangeSubject = Pick<Subject, 'includeHidden'> & { readonly change: ChangeView };

/** A larger file is packaged without a patch, since diffing needs both versions in memory. */
const MAX_PATCHED_BYTES = 64 * 2 ** 20;
const MAX_BYTES_IN_PATCH = 128 * 2 ** 20;

const bothVersions = (files: readonly Pick<OutgoingFile, 'path' | 'blob' | 'before'>[]) =>
  files.flatMap(({ path, blob, before = null }) => [
    { path, blob: before },
    { path, blob },
  ]);

/** The format of Aegis 4.6 has no numbers, UUIDs or attributes. */
const inOldestForm = ({ change: { brief, description }, files }: PackageHeader) => ({
  change: { brief, description },
  files: files.map(({ path, action, move }) => ({ path, action, move })),
});

interface ExportPackageOptions extends Describing, PackageOptions {
  readonly patches?: boolean | undefined;
  readonly evidence?: PackageEvidence | undefined;
  /** Saves a query for each package, for a caller that writes many of completed changes. */
  readonly wayOut?: WayOut | undefined;
}

export async function exportPackage(
  source: ReadOnlyProject,
  subject: Subject,
  options: ExportPackageOptions = {},
): Promise<Export> {
  const selection = await select(source, subject, options.wayOut);
  const header = await describeOutgoing(source, subject, selection, options);
  // The old version may have been erased. The patch is then omitted, since the package is complete without it.
  const edited = header.files.filter(({ before, blob }) => options.patches !== false && before && blob);
  const sizes = await source.sizes(edited.flatMap(({ before }) => before ?? []));
  const patched = new Set(edited.filter((_, index) => (sizes[index] ?? Number.NaN) <= MAX_PATCHED_BYTES));
  const needed = header.files.map((file) => (patched.has(file) ? file : { ...file, before: null }));
  const blobs = await Blobs.of(source, bothVersions(needed));
  const open = async (file: OutgoingFile) => {
    if (!patched.has(file) || blobs.size(file.blob) > MAX_PATCHED_BYTES) return blobs.open(file.blob);
    const before = await blobs.read(file.before);
    const after = await blobs.read(file.blob);
    const name = /\p{Cc}/u.test(file.path) ? JSON.stringify(file.path) : file.path;
    const patch = unifiedDiff(before, after, { beforeName: name, afterName: name, asText: true });
    return { size: after.length, stream: [after], patch };
  };
  const oldest = needsOldestForm(options.compatibility);
  const evidence = oldest ? undefined : options.evidence;
  return {
    manifest: manifestOf(oldest ? inOldestForm(header) : header, evidence && peopleInEvidence(evidence)),
    bytes: writePackage({ ...header, extension: evidence && extensionOf(evidence) }, open, options),
  };
}

export async function exportRevml(
  source: ReadOnlyProject,
  subject: Subject,
  options: Describing & RevmlOptions = {},
): Promise<Export> {
  const header = await describeOutgoing(source, subject, await select(source, subject), options);
  const blobs = await Blobs.of(source, header.files);
  return { manifest: manifestOf(header), bytes: writeRevml(header, (file) => blobs.open(file.blob), options) };
}

async function blobsForPatch(source: ReadOnlyProject, files: Parameters<typeof bothVersions>[0]): Promise<Blobs> {
  const versions = bothVersions(files);
  const blobs = await Blobs.of(source, versions);
  const large = versions.find(({ blob }) => blobs.size(blob) > MAX_BYTES_IN_PATCH);
  if (large) throw new Problem(`${large.path} is too large for a patch`, 'Send the change with: aedist -send');
  return blobs;
}

/** Exports a patch in the format of Aegis 4.25. */
export async function exportPatch(
  source: ReadOnlyProject,
  { change, includeHidden }: ChangeSubject,
  options: Describing & AegisPatchOptions = {},
): Promise<Export> {
  const subject = { change, includeHidden, entire: false };
  const selection = await select(source, subject);
  const header = await describeOutgoing(source, subject, selection, options);
  const written = new Set(header.files.filter(({ blob }) => blob !== null).map(({ path }) => path));
  const held = new Map(selection.edits.map(({ origin }) => [origin?.path, origin?.blob]));
  // A diff works by path, so each file is compared with whichever file had that path before.
  const files = header.files
    .filter(({ path, blob, usage }) => usage !== 'build' && (blob !== null || !written.has(path)))
    .map((file): OutgoingFile => {
      const before = held.get(file.path);
      return { ...file, before, action: file.blob !== null && before ? 'modify' : file.action };
    });
  const blobs = await blobsForPatch(source, files);
  const open = async ({ before, blob }: OutgoingFile) => ({
    before: await blobs.read(before),
    after: await blobs.read(blob),
  });
  const lineage = header.lineage && {
    ...header.lineage,
    files: header.lineage.files.filter(({ revision }) => revision.usage !== 'build'),
  };
  const sent = { ...header, files, lineage };
  return {
    manifest: manifestOf(needsOldestForm(options.compatibility) ? inOldestForm(sent) : sent),
    bytes: writeAegisPatch(sent, open, options),
  };
}

interface ExportGitPatchOptions {
  readonly from: Author;
  readonly signedOffBy?: string | undefined;
  readonly range?: RangePlace | undefined;
}

/** Exports a patch as an email for `git am`. */
export async function exportGitPatch(
  source: ReadOnlyProject,
  { change, includeHidden }: ChangeSubject,
  { from, signedOffBy, range }: ExportGitPatchOptions,
): Promise<Export> {
  const selection = await select(source, { change, includeHidden, entire: false });
  const edits = selection.edits.filter(({ usage, origin, path, mode, blob }) => {
    const unchanged = origin?.path === path && origin.mode === mode && origin.blob === blob;
    return usage !== 'build' && !unchanged;
  });
  if (edits.length === 0) throw nothingToSend(source, change);
  const blobs = await blobsForPatch(
    source,
    edits.map((file) => ({ ...file, before: file.origin?.blob })),
  );
  const { brief } = change;
  const text = withoutHeader(change.description);
  const body = text.trim() === brief.trim() || text.startsWith(`${brief}\n\n`) ? text.slice(brief.length) : text;
  const described = { uuid: uuidToSend(change), brief, description: signedOff(body.replace(/^\n+/, ''), signedOffBy) };
  const { wayOut } = selection;
  const traced = await filesOfChange(source, change, edits, wayOut);
  const lineage = await lineageOf(source, traced, { change, wayOut, isWholeTree: false, author: from });
  const bytes = writeGitPatch(
    {
      lineage,
      author: from,
      range,
      date: { seconds: Math.floor(from.time / 1000), offsetMinutes: from.zone ?? 0 },
      ...described,
      files: edits.map((file) => ({
        file,
        before: file.origin ?? undefined,
        after: file.blob === null ? undefined : file,
      })),
    },
    async ({ file }) => ({ before: await blobs.read(file.origin?.blob), after: await blobs.read(file.blob) }),
  );
  const files = entriesOfChange(edits).map(({ path, action, move }) => ({ path, action, move }));
  return { manifest: manifestOf({ change: described, files, lineage }), bytes };
}

interface ExportTarOptions extends WriteTarOptions {
  /** See `tarExclusions`. */
  readonly excludes?: (path: string) => boolean;
  /** Opens a build product. If undefined, build products are omitted. */
  readonly built?: ((path: string) => Content) | undefined;
}

export async function exportTar(
  source: ReadOnlyProject,
  subject: Subject,
  options: ExportTarOptions = {},
): Promise<Export> {
  const { excludes, built } = options;
  const files = (await select(source, subject)).live.filter(
    ({ path, usage }) => (usage !== 'build' || built) && !excludes?.(path),
  );
  const blobs = await Blobs.of(source, files);
  const made = new Map(files.filter(({ usage }) => usage === 'build').map(({ path }) => [path, built?.(path)]));
  const names = files.map(({ path }) => ({ path: withPrefixes(path, options), attributes: [] }));
  return {
    manifest: { attributes: [], people: [], files: names, removed: [] },
    bytes: writeTar(files, ({ path, blob }) => made.get(path) ?? blobs.open(blob), options),
  };
}
