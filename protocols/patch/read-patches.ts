// Reads every patch in a file, a mail or a mailbox.
import { Problem } from '../../events/problem.js';
import { refuseForeignForm } from '../envelope/compression.js';
import { bodyInUtf8, decodeHeader, type Headers, messageIdIn } from '../envelope/mail.js';
import type { ByteSource } from '../exchange/byte-reader.js';
import { readChangeSet, type SentFile } from '../exchange/change-set.js';
import {
  checkFileCount,
  collectWithin,
  damaged,
  type Limits,
  limitsOf,
  overLimit,
  type ReadOptions,
} from '../exchange/limits.js';
import { lineageAbove } from '../exchange/lineage.js';
import { shown } from '../exchange/path-checks.js';
import { PatchSearch, type Setting } from './find-patches.js';
import { colouredInput, countLines } from './lines.js';
import { encodingWarnings, MERCURIAL_START, readMessage } from './message.js';
import { type PlaceOptions, placeParts } from './place-parts.js';
import { rangeIdIn } from './range-mail.js';
import { type Parts, readParts } from './read-parts.js';
import { placeInSubject } from './series-tag.js';
import type { FilePatch, Patch } from './types.js';

export interface ReadPatchOptions extends ReadOptions, PlaceOptions {}

const NEXT_COMMIT = new RegExp(`\\n(?=${MERCURIAL_START}\\r?\\n|#\\r?\\n#\\tSummary:\\r?\\n)`, 'g');
const NEXT_LOGGED_COMMIT = /\n(?=commit [0-9a-f]{40}[^\n]*\n(?:Author|Merge): )/g;
const MAX_MESSAGE_LINES = 1_000_000;
const CHANGE_SET_BEGIN = '# Aegis-Change-Set-Begin';

/** The input is the mail numbered 0, which introduces a series. */
export class OnlyCoverLetter extends Problem {}

/** Returns the patches as they come, and throws if there are none. Cover letters and mails with no diff are skipped. */
export async function readPatches(source: ByteSource, options: ReadPatchOptions = {}): Promise<Patch[]> {
  const limits = limitsOf(options);
  const input = await collectWithin(source, limits, 'a patch');
  refuseForeignForm(input);
  const reader = new PatchReader(options, limits);
  await reader.search.search(input.toString('latin1'));
  if (reader.search.found.length > 0) return reader.search.found;
  if (reader.sawCoverLetter) {
    throw new OnlyCoverLetter('the input is only the cover letter of a series', 'Name the files of its patches too.');
  }
  if (input.length === 0) throw new Problem('the input is empty', 'Name a file with -file, or pipe one in.');
  if (input.includes('\x1b[')) throw colouredInput();
  throw new Problem(
    'the input holds no unified or context diff',
    'Make one with: diff -u OLD NEW. For a .ae package use aedist -receive.',
  );
}

const placeOf = (headers: Headers) => placeInSubject(decodeHeader(headers.get('subject') ?? ''));

function threadOf(headers: Headers): string | undefined {
  const ids = headers.get('references') ?? headers.get('in-reply-to') ?? headers.get('message-id');
  return rangeIdIn(headers) ?? /<[^<>]+>/.exec(ids ?? '')?.[0];
}

/** Splits the output of `git log -p` or `hg export`, or patches in the form of Aegis that have no mail headers. */
function* commitsIn(text: string): Generator<string> {
  let start = 0;
  for (const { index } of text.matchAll(text.startsWith('commit ') ? NEXT_LOGGED_COMMIT : NEXT_COMMIT)) {
    yield text.slice(start, index + 1);
    start = index + 1;
  }
  yield text.slice(start);
}

class PatchReader {
  readonly search: PatchSearch<Patch>;
  sawCoverLetter = false;
  private files = 0;

  constructor(
    private readonly options: ReadPatchOptions,
    private readonly limits: Limits,
  ) {
    this.search = new PatchSearch(limits, (text, setting) => this.patchesIn(text, setting));
  }

  private async patchesIn(text: string, setting: Setting): Promise<Patch[]> {
    // A cover letter can show how the series differs from its last version, and that diff must not be applied.
    if (placeOf(setting.headers)?.index === 0) {
      this.sawCoverLetter = true;
      return [];
    }
    const patches: Patch[] = [];
    for (const commit of commitsIn(text)) {
      const parts = readParts(commit, this.limits);
      if (parts.parts.length === 0 && !parts.preamble.includes(CHANGE_SET_BEGIN)) continue;
      const patch = await this.assemble(parts, setting);
      this.files += patch.files.length;
      checkFileCount(this.files, this.limits);
      patches.push(patch);
    }
    return patches;
  }

  private async assemble(parts: Parts, { headers, above }: Setting): Promise<Patch> {
    if (countLines(above) + countLines(parts.preamble) > MAX_MESSAGE_LINES) {
      throw overLimit(`has more than ${MAX_MESSAGE_LINES} lines above a patch, which is the limit`);
    }
    const project = headers.get('x-aegis-project-name');
    const patch = {
      ...readMessage(headers, above + bodyInUtf8(headers, parts.preamble)),
      lineage: lineageAbove(parts.preamble),
      series: placeOf(headers),
      thread: threadOf(headers),
      messageId: messageIdIn(headers.get('message-id')),
      project: project && decodeHeader(project),
      changeNumber: Number(/^\d{1,9}$/.exec(headers.get('x-aegis-change-number') ?? '')?.[0]) || undefined,
    };
    const block = parts.preamble.split(CHANGE_SET_BEGIN)[1];
    if (block === undefined) {
      const files = placeParts(parts, this.options);
      return { ...patch, files, warnings: encodingWarnings(patch), omissions: parts.omissions };
    }
    const end = block.indexOf('# Aegis-Change-Set-End');
    if (end === -1) throw damaged('the patch ends early');
    const packed = Buffer.from(block.slice(0, end).replace(/[#\s]/g, ''), 'base64').toString('latin1');
    const attributes = Buffer.from(await this.search.unpack(packed), 'latin1');
    const { change, files } = readChangeSet(attributes, "the patch's change attributes", this.limits);
    const { brief, description, uuid } = change;
    const listed = { ...parts, parts: withSentFiles(parts.parts, files), unplaced: new Set<FilePatch>() };
    const { removePrefix } = this.options;
    // A numeric prefix counts git's `a/` as one level, and these names have none.
    const options = {
      ...this.options,
      removePrefix: typeof removePrefix === 'number' ? removePrefix + 1 : removePrefix,
    };
    // A lineage has the hash of each file, so one with no lines is known to be empty or unedited.
    const doubted = patch.lineage ? [] : listed.parts;
    const unedited = doubted.filter(({ hunks, sent }) => hunks.length === 0 && sent?.action !== 'remove');
    const warnings = unedited.map(({ newPath = '' }) => `${shown(newPath)} is listed, but no lines are given for it`);
    return { ...patch, brief, description, uuid, change, files: placeParts(listed, options), warnings, omissions: [] };
  }
}

/** Adds what only the file list records: which files are new, removed, empty or executable. */
function withSentFiles(parts: readonly FilePatch[], files: readonly SentFile[]): FilePatch[] {
  const byPath = new Map(parts.map((part) => [part.newPath ?? part.oldPath, part]));
  const listed = files.map((sent): FilePatch => {
    const part = byPath.get(sent.path);
    byPath.delete(sent.path);
    const oldPath = sent.action === 'create' ? undefined : sent.path;
    return {
      hunks: [],
      ...part,
      sent,
      oldPath,
      newPath: sent.action === 'remove' ? undefined : sent.path,
      newMode: sent.mode,
    };
  });
  for (const stray of byPath.keys())
    throw damaged(`the patch edits ${shown(stray ?? '')}, which is not in its list of files`);
  return listed;
}
