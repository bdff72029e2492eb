// Groups a change's comments into threads.
import type { Uuid } from '../../events/ids.js';
import type { CommentView } from './views.js';

export interface CommentThread {
  readonly first: CommentView;
  readonly comments: readonly CommentView[];
  readonly resolved: boolean;
}

export function inThreads(all: readonly CommentView[]): CommentThread[] {
  const groups = new Map<Uuid, CommentView[]>();
  for (const comment of all) {
    const group = (comment.replyTo && groups.get(comment.replyTo)) ?? [];
    group.push(comment);
    groups.set(comment.id, group);
  }
  return all.flatMap((first) => {
    const comments = groups.get(first.id) ?? [];
    return comments[0] === first ? [{ first, comments, resolved: comments.at(-1)?.resolves === true }] : [];
  });
}
