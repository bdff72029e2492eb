// Reads every patch in a file, a mail or a mailbox.
import { Problem } from '../../events/problem.js';
import { compressionOf, decompress, refuseForeignForm } from '../envelope/compression.js';
import { base64Head, decodeBase64, decodeUuencode } from '../envelope/decode.js';
import { bodiesOf, bodyInUtf8, decodeHeader, type Headers, splitHeaders, splitMailbox } from '../envelope/mail.js';
import { Meter } from '../envelope/unwrap.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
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
import { shown } from '../exchange/path-checks.js';
import { encodingWarnings, MERCURIAL_START, readMessage } from './message.js';
import { type PlaceOptions, placeParts } from './place-parts.js';
import { type Parts, readParts } from './read-parts.js';
import { placeInSubject } from './series-tag.js';
import type { FilePatch, Patch } from './types.js';

export interface ReadPatchOptions extends ReadOptions, PlaceOptions {}

const NEXT_MERCURIAL_COMMIT = new RegExp(`(?<=\\n)(?=${MERCURIAL_START}\\r?\\n)`);
const NEXT_LOGGED_COMMIT = /(?<=\n)(?=commit [0-9a-f]{40}[^\n]*\n(?:Author|Merge): )/;
const CHANGE_SET_BEGIN = '# Aegis-Change-Set-Begin';
const MAX_LINES_ABOVE_HEADERS = 200;

/** The input is the mail numbered 0, which introduces a series. */
export class OnlyCoverLetter extends Problem {}

/** Returns the patches as they come, and throws if there are none. Cover letters and mails with no diff are skipped. */
export async function readPatches(source: ByteSource, options: ReadPatchOptions = {}): Promise<Patch[]> {
  const limits = limitsOf(options);
  const input = await collectWithin(source, limits, 'a patch');
  refuseForeignForm(input);
  const search = new PatchSearch(options, limits);
  const patches = await search.search(input.toString('latin1'), new Map(), 0);
  checkFileCount(
    patches.reduce((count, { files }) => count + files.length, 0),
    limits,
  );
  if (patches.length > 0) return patches;
  if (search.sawCoverLetter) {
    throw new OnlyCoverLetter('the input is only the cover letter of a series', 'Name the files of its patches too.');
  }
  if (input.length === 0) throw new Problem('the input is empty', 'Name a file with -file, or pipe one in.');
  if (input.includes('\x1b[')) {
    throw new Problem('the input holds colour codes for a terminal', 'Make it again, with: git diff --no-color');
  }
  throw new Problem(
    'the input holds no unified or context diff',
    'Make one with: diff -u OLD NEW. For a .ae package use aedist -receive.',
  );
}

const readerOf = (text: string) => new ByteReader([Buffer.from(text, 'latin1')]);

const placeOf = (headers: Headers) => placeInSubject(decodeHeader(headers.get('subject') ?? ''));

function threadOf(headers: Headers): string | undefined {
  const ids = headers.get('references') ?? headers.get('in-reply-to') ?? headers.get('message-id');
  return /<[^<>]+>/.exec(ids ?? '')?.[0];
}

class PatchSearch {
  sawCoverLetter = false;
  private readonly meter: Meter;

  constructor(
    private readonly options: ReadPatchOptions,
    private readonly limits: Limits,
  ) {
    // Every layer stays in memory, so together they must fit the in-memory limit.
    this.meter = new Meter({ ...limits, unpackedBytes: limits.inMemoryBytes });
  }

  /** `above` is the text of earlier parts of the same mail, in UTF-8. */
  async search(input: string, outer: Headers, depth: number, above = ''): Promise<Patch[]> {
    if (depth > this.limits.nesting) throw overLimit(`is wrapped in more than ${this.limits.nesting} layers`);
    const text = (await this.unpack(input)).replace(/^(\xef\xbb\xbf)?(\r?\n)*/, '');
    const patches: Patch[] = [];
    const messages = splitMailbox(text);
    if (messages.length > 1) {
      for (const message of messages) patches.push(...(await this.search(message, new Map(), depth + 1)));
      return patches;
    }
    const mail = splitHeaders(text);
    if (mail) {
      const headers = new Map([...outer, ...mail.headers]);
      let said = mail.headers.has('subject') ? '' : above;
      for (const body of bodiesOf(mail.headers, mail.body)) {
        patches.push(...(await this.search(body, headers, depth + 1, said)));
        if (patches.length === 0) said ||= plainText(body);
      }
      return patches;
    }
    const inner = mailBelowText(text);
    if (inner !== undefined) return this.search(inner, outer, depth + 1);
    // A cover letter can show how the series differs from its last version, and that diff must not be applied.
    if (placeOf(outer)?.index === 0) {
      this.sawCoverLetter = true;
      return patches;
    }
    for (const commit of text.split(text.startsWith('commit ') ? NEXT_LOGGED_COMMIT : NEXT_MERCURIAL_COMMIT)) {
      const parts = readParts(commit);
      if (parts.parts.length > 0 || parts.preamble.includes(CHANGE_SET_BEGIN)) {
        patches.push(await this.assemble(parts, outer, above));
      }
    }
    const encoded = patches.length === 0 ? encodedBelowText(text) : undefined;
    return encoded ? this.search(await this.whole(encoded), outer, depth + 1) : patches;
  }

  private async whole(source: ByteSource): Promise<string> {
    return (await collectWithin(source, this.limits, 'a patch')).toString('latin1');
  }

  private async unpack(text: string): Promise<string> {
    const compression = compressionOf(Buffer.from(text.slice(0, 10), 'latin1'));
    return compression === 'none' ? text : this.whole(this.meter.unpacked(decompress(readerOf(text), compression)));
  }

  private async assemble(parts: Parts, headers: Headers, above: string): Promise<Patch> {
    const project = headers.get('x-aegis-project-name');
    const patch = {
      ...readMessage(headers, above + bodyInUtf8(headers, parts.preamble)),
      series: placeOf(headers),
      thread: threadOf(headers),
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
    const attributes = Buffer.from(await this.unpack(packed), 'latin1');
    const { change, files } = readChangeSet(attributes, "the patch's change attributes", this.limits);
    const { brief, description, uuid } = change;
    const listed = { ...parts, parts: withSentFiles(parts.parts, files), unplaced: new Set<FilePatch>() };
    const { removePrefix } = this.options;
    // A numeric prefix counts git's `a/` as one level, and these names have none.
    const options = {
      ...this.options,
      removePrefix: typeof removePrefix === 'number' ? removePrefix + 1 : removePrefix,
    };
    const unedited = listed.parts.filter(({ hunks, sent }) => hunks.length === 0 && sent?.action !== 'remove');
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

function plainText(part: string): string {
  const mail = splitHeaders(part);
  if (!mail) return part;
  return /^text\/plain/i.test(mail.headers.get('content-type') ?? 'text/plain')
    ? bodyInUtf8(mail.headers, bodiesOf(mail.headers, mail.body).join(''))
    : '';
}

/** A mail that was pasted below a note. */
function mailBelowText(text: string): string | undefined {
  for (let at = text.indexOf('\n') + 1, count = 0; at > 0 && count < MAX_LINES_ABOVE_HEADERS; count++) {
    const rest = text.slice(at);
    if (/^(diff |--- |\*\*\* |Index: )/.test(rest)) break;
    const headers = splitHeaders(rest)?.headers;
    if (
      (headers?.has('content-type') && headers.has('mime-version')) ||
      (headers?.has('from') && /PATCH/.test(headers.get('subject') ?? ''))
    )
      return rest;
    at = text.indexOf('\n', at) + 1;
  }
  return undefined;
}

function encodedBelowText(text: string): ByteSource | undefined {
  const uuencoded = /^begin [0-7]{3,4} .*\r?\n/m.exec(text);
  if (uuencoded) return decodeUuencode(readerOf(text.slice(uuencoded.index + uuencoded[0].length)));
  for (const { 0: line, index } of text.matchAll(/^[> ]*[A-Za-z0-9+/]{40,}\r?$/gm)) {
    const head = base64Head(line) ?? Buffer.alloc(0);
    const known = compressionOf(head) !== 'none' || /^(#\n|diff |--- |Index: |From )/.test(head.toString('latin1'));
    if (known) return decodeBase64(readerOf(text.slice(index)));
  }
  return undefined;
}
