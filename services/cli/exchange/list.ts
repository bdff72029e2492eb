// -List: shows the contents of a package, a patch or an archive. It needs no site.

import { textToBytes } from '../../../events/byte-text.js';
import type { Uuid } from '../../../events/ids.js';
import { readPackages } from '../../../protocols/aedist/index.js';
import { readTar } from '../../../protocols/aetar/index.js';
import type { ByteSource } from '../../../protocols/exchange/byte-reader.js';
import type { SentFile } from '../../../protocols/exchange/index.js';
import { type FilePatch, placeText, type SeriesPlace } from '../../../protocols/patch/index.js';
import { encodingWarnings } from '../../../protocols/patch/message.js';
import { readRevmls } from '../../../protocols/revml/index.js';
import { inputNames } from '../../command/inputs.js';
import type { Invocation } from '../../command/invocation.js';
import { type Listing, listingText, showListing, tableLines } from '../../command/render.js';
import { namingAmong, openInput } from '../../platform/open-input.js';
import { measure } from '../../receive/spool.js';
import { isInGitDirectory } from '../../send/tar-exclusions.js';
import { describeGap, inSeriesOrder, loadPatchInputs, patchesIn } from './patch-inputs.js';
import { writeOutput } from './sending.js';

type Row = Pick<SentFile, 'path' | 'action' | 'usage' | 'move'>;

interface Described {
  readonly project?: string | undefined;
  readonly changeNumber?: number | undefined;
  readonly brief: string;
  readonly description: string;
  readonly cause?: string | undefined;
  readonly uuid?: Uuid | undefined;
  readonly author?: string | undefined;
  readonly series?: SeriesPlace | undefined;
  readonly files: readonly Row[];
}

export function show(call: Invocation, listing: Listing): Promise<void> {
  if ((call.value('Output') ?? '-') === '-') return showListing(call, listing);
  return writeOutput(call, [textToBytes(listingText(call, listing))]);
}

const section = (title: string, text: string | undefined): string[] =>
  text ? [`${title}\n${text.trimEnd().replace(/^(?=.)/gm, '\t')}\n`] : [];

function textOf({ project, changeNumber, brief, description, cause, uuid, author, series, files }: Described): string {
  const rows = files.map(({ usage, action, path, move }) => {
    const note = move === undefined ? '' : `\nMoved ${action === 'remove' ? 'to' : 'from'} ${move}`;
    return [usage, action, path + note];
  });
  return [
    ...section('PROJECT', project && `${project}${changeNumber ? `, change ${changeNumber}` : ''}`),
    ...section('SUMMARY', brief),
    ...section('SERIES', series && placeText(series)),
    ...section('AUTHOR', author),
    ...section('DESCRIPTION', description),
    ...section('CAUSE', cause && `This change was caused by ${cause}.`),
    ...section('UUID', uuid),
    ...section('FILES', tableLines({ columns: ['Type', 'Action', 'File Name'], rows }).join('\n')),
  ].join('\n');
}

const listingOf = (title: string, all: readonly Described[], json: unknown): Listing => ({
  title,
  json,
  body: all.map(textOf).join('\n'),
  terse: all.flatMap(({ files }) => files.map(({ path }) => path)),
});

/** What `read` finds in each input, in the order given. */
async function readEach<Found>(call: Invocation, read: (bytes: ByteSource) => Promise<Found[]>): Promise<Found[]> {
  const names = inputNames(call);
  const found: Found[][] = [];
  for (const name of names) {
    const { bytes } = await openInput(name);
    found.push(await namingAmong(names.length, name, read(bytes)));
  }
  return found.flat();
}

const listWith = (read: typeof readPackages) => async (call: Invocation) => {
  const packages = await readEach(call, (bytes) => read(bytes, measure));
  const all = packages.map(({ project, changeNumber, change, files }) => {
    const rows = files.map(({ content, patch, contentOmitted, ...file }) => ({ ...file, size: content }));
    return { project, changeNumber, ...change, files: rows };
  });
  await show(call, listingOf('Distribution Change Set', all, all.length === 1 ? all[0] : all));
};

export const listPackage = listWith(readPackages);
export const listRevml = listWith(readRevmls);

function rowsOf({ oldPath, newPath, copy, sent }: FilePatch): Row[] {
  const usage = sent?.usage ?? 'source';
  if (newPath === undefined) return [{ usage, action: 'remove', path: oldPath ?? '', move: sent?.move }];
  if (oldPath === newPath) return [{ usage, action: 'modify', path: newPath }];
  if (oldPath === undefined || copy) return [{ usage, action: 'create', path: newPath, move: sent?.move }];
  return [
    { usage, action: 'create', path: newPath, move: oldPath },
    { usage, action: 'remove', path: oldPath, move: newPath },
  ];
}

export async function listPatch(call: Invocation): Promise<void> {
  const ordered = inSeriesOrder(call, await patchesIn(await loadPatchInputs(call)));
  const gaps = ordered.flatMap((each) => [describeGap(each, 'before'), describeGap(each, 'after')]);
  for (const gap of gaps) if (gap) call.say(gap);
  const patches = ordered.map(({ patch }) => patch);
  for (const warning of patches.flatMap(encodingWarnings)) call.say(warning);
  const all = patches.map(({ project, changeNumber, brief, description, uuid, change, author, series, files }) => ({
    project,
    changeNumber,
    brief,
    description,
    uuid,
    series,
    cause: change?.cause,
    author: author && `${author.name} <${author.email}>`,
    files: files.flatMap(rowsOf),
  }));
  await show(call, listingOf('Patch', all, all));
}

export async function listTar(call: Invocation): Promise<void> {
  const files = await readEach(call, async (bytes) => {
    const archive = await readTar(bytes, measure, { exclude: isInGitDirectory });
    return [...archive.files];
  });
  await show(call, {
    title: 'Tar Archive',
    body: {
      columns: ['Mode', 'Size', 'File Name'],
      rows: files.map((file) => [file.mode, String(file.content), file.path]),
    },
    terse: files.map(({ path }) => path),
    json: files.map(({ path, mode, content }) => ({ path, mode, size: content })),
  });
}
