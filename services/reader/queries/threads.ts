// Queries for a change's comments, and for its threads with the lines that they are about.

import { z } from 'zod';
import { changeId } from '../../../events/commands/parts.js';
import type { Hash } from '../../../events/hash.js';
import { filesOf } from '../../../events/history/change-view.js';
import { blobOnSide, fileOfPlace } from '../../../events/history/places.js';
import { recordOfDigest, versionsOf } from '../../../events/history/versions.js';
import { type Edited, followLines, onlyPlaceOf, type Span } from '../../../events/merge/follow-lines.js';
import { diffLines, splitLines } from '../../../events/merge/line-diff.js';
import { type Change, changes } from '../../../events/model/tables.js';
import { team } from '../../../events/model/team-tables.js';
import type { ChangeFile } from '../../../events/model/types.js';
import { type Comment, comments } from '../../../projections/project/tables.js';
import type { CommentView, Place, ThreadView } from '../../../protocols/api/review-views.js';
import { readSuggestion } from '../../../protocols/api/suggestion.js';
import { inThreads } from '../../../protocols/api/threads.js';
import { type BlobSource, readText } from '../blobs.js';
import { found, nameOf, pageOf, type Queries, type Reader } from './reader.js';

const MAX_FOLLOWED_BYTES = 8 * 1024 * 1024;
const MAX_QUOTED_CHARACTERS = 1000;
/** How many files that are new to the change are searched for the lines of a file that has left it. */
const MAX_SEARCHED_FILES = 50;

/** Reads and compares each file once, however many threads are on it. */
class Texts {
  private readonly lines = new Map<Hash, Promise<Buffer[]>>();
  private readonly edits = new Map<string, Edited>();

  constructor(private readonly blobs: BlobSource) {}

  /** None, for a file that is binary, too large or erased. */
  linesOf(blob: Hash | null): Promise<Buffer[]> {
    if (blob === null || (this.blobs.sizeOf(blob) ?? Infinity) > MAX_FOLLOWED_BYTES) return Promise.resolve([]);
    const read = this.lines.get(blob) ?? this.blobs.read(blob).then((all) => (all.includes(0) ? [] : splitLines(all)));
    this.lines.set(blob, read);
    return read;
  }

  async edited(from: Hash, to: Hash): Promise<Edited> {
    const before = await this.linesOf(from);
    const after = await this.linesOf(to);
    const edited = this.edits.get(from + to) ?? { before, after, hunks: diffLines(before, after) };
    this.edits.set(from + to, edited);
    return edited;
  }
}

const spanOf = ({ line, lastLine = line }: Place): Span => ({ start: line - 1, end: lastLine });

const textOf = (line: Buffer): string => line.toString('utf8', 0, MAX_QUOTED_CHARACTERS).replace(/\r?\n$/, '');

interface Anchor {
  readonly place: Place;
  readonly file: ChangeFile;
  readonly blob: Hash;
  /** All of the change's files at that time. */
  readonly files: readonly ChangeFile[];
}

/** A file that the change itself made gets a new UUID when it is renamed, so its lines are looked for in the new files. */
async function successorOf(texts: Texts, anchor: Anchor, now: readonly ChangeFile[]): Promise<ChangeFile | undefined> {
  const { place, file, blob, files } = anchor;
  const sided = now.filter((each) => blobOnSide(each, place) !== null);
  const same = sided.find((each) => each.file === file.file) ?? sided.find(({ path }) => path === file.path);
  if (same !== undefined || place.side === 'old') return same;
  const known = new Set(files.map((each) => each.file));
  const fresh = sided.filter((each) => !known.has(each.file));
  const { start, end } = spanOf(place);
  const lines = (await texts.linesOf(blob)).slice(start, end);
  const holders: ChangeFile[] = [];
  for (const each of fresh.slice(0, MAX_SEARCHED_FILES))
    if (onlyPlaceOf(lines, await texts.linesOf(each.blob))) holders.push(each);
  return fresh.find((each) => each.blob === blob) ?? (holders.length === 1 ? holders[0] : undefined);
}

async function followed(
  texts: Texts,
  anchor: Anchor,
  now: readonly ChangeFile[],
): Promise<Pick<ThreadView, 'place' | 'outdated'>> {
  const file = await successorOf(texts, anchor, now);
  const blob = file && blobOnSide(file, anchor.place);
  if (!file || !blob) return { place: null, outdated: true };
  if (blob === anchor.blob) return { place: { ...anchor.place, path: file.path }, outdated: false };
  const edited = await texts.edited(anchor.blob, blob);
  const { start, end, isEdited } = followLines(edited, spanOf(anchor.place));
  const place = { path: file.path, side: anchor.place.side, line: start + 1 };
  return {
    place: end > place.line ? { ...place, lastLine: end } : place,
    outdated: isEdited || edited.before.length === 0,
  };
}

/** The sites of a team record comments in different orders, and must all show the same discussion. */
async function commentsOn(reader: Reader, { id }: Pick<Change, 'id'>): Promise<Comment[]> {
  const all = await pageOf<Comment>(reader, comments.prefix(id));
  if (team.get(reader.state) === undefined) return all;
  return all.sort((left, right) => left.order - right.order || (left.id < right.id ? -1 : 1));
}

async function commentView(reader: Reader, { seenAt: _, order: __, ...comment }: Comment): Promise<CommentView> {
  const text = await readText(reader.blobs, comment.text);
  return { ...comment, text, who: await nameOf(reader, comment.who), account: comment.who };
}

function suggestionIn(thread: readonly CommentView[]): ThreadView['suggestion'] {
  const all = thread.flatMap(({ id, text }) => {
    const lines = readSuggestion(text)?.lines;
    return lines ? [{ comment: id, lines }] : [];
  });
  return all.at(-1) ?? null;
}

async function threadsOf(reader: Reader, change: Change): Promise<ThreadView[]> {
  const { state, blobs } = reader;
  const rows = await commentsOn(reader, change);
  const seenAt = new Map(rows.map((row) => [row.id, row.seenAt]));
  const views = await Promise.all(rows.map((row) => commentView(reader, row)));
  const versions = versionsOf(state, change);
  const texts = new Texts(blobs);
  const threads: ThreadView[] = [];
  for (const { first, comments: all, resolved } of inThreads(views)) {
    const { id, place, digest } = first;
    const thread = { id, comments: all, resolved };
    if (place === null) {
      threads.push({ ...thread, place, outdated: false, original: null, suggestion: null });
      continue;
    }
    const record = recordOfDigest(state, change, digest, seenAt.get(id) ?? 0) ?? null;
    const files = record === null ? [] : filesOf(state.at(record), changes.need(state.at(record), change.id));
    const file = fileOfPlace(files, place);
    const blob = file ? blobOnSide(file, place) : null;
    const { start, end } = spanOf(place);
    const code = (await texts.linesOf(blob)).slice(start, end).map(textOf);
    const version = versions.findIndex((each) => each.digest === digest) + 1 || null;
    threads.push({
      ...thread,
      ...(file && blob
        ? await followed(texts, { place, file, blob, files }, filesOf(state, change))
        : { place: null, outdated: true }),
      original: { ...place, version, record, blob, code },
      suggestion: place.side === 'new' && code.length > 0 ? suggestionIn(all) : null,
    });
  }
  return threads;
}

const args = z.object({ change: changeId });

export const threadQueries: Queries<'comments' | 'threads'> = {
  comments: {
    args,
    run: async (reader, { change }) =>
      Promise.all((await commentsOn(reader, { id: change })).map((row) => commentView(reader, row))),
  },
  threads: { args, run: (reader, { change }) => threadsOf(reader, found(changes.get(reader.state, change), 'change')) },
};
