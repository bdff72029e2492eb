// What the diff of a change knows about its comments, its drafts and its reader.
import { createContext } from 'preact';
import type { Hash } from '../../../events/hash.js';
import type { ThreadView } from '../../../protocols/api/review-views.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../project.js';
import type { Pair } from './pairs.js';

export type Side = 'old' | 'new';

/** Where something is in the displayed diff. */
export interface Position {
  /** The key of its file. Null if the diff lacks that file, or it is about the whole change. */
  readonly file: string | null;
  /** Null if the file's diff lacks its line. */
  readonly spot: { readonly side: Side; readonly line: number } | null;
}

export interface PlacedThread extends Position {
  readonly thread: ThreadView;
  /** Whether it is shown away from the code that it was about, because that has been edited. */
  readonly isStale: boolean;
}

/** A comment on a line that has not been sent. It belongs to the contents, so it stays put while other files change. */
export interface LineDraft {
  readonly name: string;
  readonly path: string;
  readonly blob: Hash;
  readonly side: Side;
  readonly line: number;
}

export interface PlacedDraft extends Position {
  readonly draft: LineDraft;
}

export interface Reader {
  /** Changes whenever the same parts would count for something else. Undefined until they can count. */
  readonly subject: string | undefined;
  /** Reports that the part with this key is in the page. */
  drawn(key: string, isOnScreen: boolean): void;
  /** Whether the part must still be shown before a pass. */
  isWanted(key: string): boolean;
  hasRead(pair: Pair): boolean;
  setRead(pair: Pair, read: boolean): void;
}

export interface Discussion {
  readonly project: Project;
  readonly change: Pick<ChangeView, 'id' | 'number' | 'name' | 'state' | 'versions' | 'home' | 'statements'>;
  /** The content that new comments are about, and a record at which the change had it. */
  readonly about: { readonly digest: Hash; readonly seenAt: number };
  readonly threads: readonly PlacedThread[];
  readonly drafts: readonly PlacedDraft[];
  /** The sides of the diff that accept new comments. Empty if the user may not comment. */
  readonly sides: readonly Side[];
  readonly reader: Reader;
}

export const DiscussionContext = createContext<Discussion | undefined>(undefined);

/** How the names of a change's unsent comments start. */
export const commentDraftsOf = ({ id }: Pick<ChangeView, 'id'>): string => `comment.${id}.`;

export const lineDraftsOf = (change: Pick<ChangeView, 'id'>): string => `${commentDraftsOf(change)}line.`;

export const lineDraftName = (
  change: Pick<ChangeView, 'id'>,
  { path, blob, side, line }: Omit<LineDraft, 'name'>,
): string => `${lineDraftsOf(change)}${blob} ${side} ${line} ${path}`;

export function lineDraftNamed(change: Pick<ChangeView, 'id'>, rest: string): LineDraft {
  const [blob = '', side, line = '', ...path] = rest.split(' ');
  return {
    name: lineDraftsOf(change) + rest,
    blob: blob as Hash,
    side: side as Side,
    line: Number(line),
    path: path.join(' '),
  };
}
