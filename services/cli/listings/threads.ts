// A change's threads, as text and as JSON.

import { isPresentContent } from '../../../protocols/api/arrival.js';
import type { CommentView, Place, ThreadView } from '../../../protocols/api/review-views.js';
import { isUnconfirmed } from '../../../protocols/api/team-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { dateOf } from '../../command/render.js';

export const OTHER_CONTENT = '(given for other content)';
const MAX_QUOTED_LINES = 10;

export const shortId = ({ id }: { id: string }): string => id.slice(0, 8);

/** A removed line has no number in the new file, so it is not written as `FILE:LINE`. */
function placeInWords({ path, line, lastLine, side }: Place): string {
  const lines = lastLine === undefined ? line : `${line}-${lastLine}`;
  return side === 'new' ? `${path}:${lines}` : `old line ${lines} of ${path}, from before the change`;
}

function whereNotes({ place, original, outdated }: ThreadView): string[] {
  if (original === null) return [];
  const then = `${placeInWords(original)}${original.version === null ? '' : ` in version ${original.version}`}`;
  if (place === null) return [`on ${then}, which has left the change`];
  return outdated ? [`near ${placeInWords(place)}`, `outdated: it was on ${then}`] : [`on ${placeInWords(place)}`];
}

export const threadLines = (project: Project, change: ChangeView, threads: readonly ThreadView[]): string[] =>
  threads.flatMap((thread) =>
    thread.comments.flatMap((comment, index) => {
      const { who, time, text, digest, resolves } = comment;
      const notes = [
        ...(index === 0 ? whereNotes(thread) : [`in reply to ${shortId(thread)}`]),
        resolves ? 'resolved' : index === 0 && !thread.resolved && 'open',
        !isPresentContent(change, digest) && OTHER_CONTENT,
        isUnconfirmed(change, comment.id) && `(on its way to ${change.home?.site ?? 'its home site'})`,
      ];
      const code = index === 0 ? (thread.original?.code.slice(0, MAX_QUOTED_LINES) ?? []) : [];
      const mayApply = thread.suggestion?.comment === comment.id && !thread.resolved && !thread.outdated;
      return [
        [shortId(comment), who, dateOf(time), ...notes].filter(Boolean).join('  '),
        ...code.map((line) => `  > ${line}`),
        ...text.split('\n').map((line) => `    ${line}`),
        ...(mayApply
          ? [
              `  Its developer applies it with: aegis apply-suggestion ${shortId(comment)}${project.where(change).change}`,
            ]
          : []),
      ];
    }),
  );

type Followed = CommentView &
  Partial<Pick<ThreadView, 'resolved' | 'outdated' | 'original' | 'suggestion'>> & { unconfirmed?: true };

/** Oldest first. The first comment of a thread has the place where its lines are now, and what is known of the thread. */
export const commentsJson = (threads: readonly ThreadView[], change: ChangeView): Followed[] =>
  threads
    .flatMap(({ id: _, comments, place, ...thread }) =>
      comments.map((comment, index) =>
        index > 0 ? comment : { ...comment, ...thread, place: place ?? comment.place },
      ),
    )
    .map((comment): Followed => (isUnconfirmed(change, comment.id) ? { ...comment, unconfirmed: true } : comment))
    .sort((left, right) => left.time - right.time);
