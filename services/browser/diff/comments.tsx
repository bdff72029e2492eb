// Comment threads. Each comment is a signed event, the same that `aegis comment` writes.

import { createContext } from 'preact';
import { useContext, useEffect, useRef, useState } from 'preact/hooks';
import type { Uuid } from '../../../events/ids.js';
import { type CommentThread, inThreads } from '../../../protocols/api/threads.js';
import type { ChangeView, CommentView } from '../../../protocols/api/views.js';
import { useAction } from '../hooks.js';
import { Badge, fieldOf, submitted, Time, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { Path } from './source.js';

export type Place = NonNullable<CommentView['place']>;

interface Thread extends CommentThread {
  /** Where the thread is shown, or null if its line is not in the displayed diff. */
  readonly shownAt: Place | null;
}

export const Discussion = createContext<
  | {
      readonly project: Project;
      readonly change: ChangeView;
      readonly threads: readonly Thread[];
      /** The sides of the diff that accept new comments. Empty if the user may not comment. */
      readonly sides: readonly Place['side'][];
    }
  | undefined
>(undefined);

export const threadsOf = (all: readonly CommentView[], placeOf: (comment: CommentView) => Place | null): Thread[] =>
  inThreads(all).map((thread) => ({ ...thread, shownAt: placeOf(thread.first) }));

interface ComposerProps {
  readonly label: string;
  readonly place?: Place;
  readonly replyTo?: Uuid;
  readonly onClose?: () => void;
}

export function Composer({ label, place, replyTo, onClose }: ComposerProps) {
  const discussion = useContext(Discussion);
  const action = useAction();
  const field = useRef<HTMLTextAreaElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    if (!onClose) return;
    field.current?.focus();
    return () => opener?.focus({ preventScroll: true });
  }, []);
  if (!discussion || discussion.sides.length === 0) return null;
  const { project, change } = discussion;
  const send = (fields: FormData, form: HTMLFormElement) =>
    action.run(async () => {
      const thread = { place: place ?? null, replyTo: replyTo ?? null, resolves: fields.has('resolves') };
      await project.act(
        'comment',
        async (text) => [
          {
            type: 'AddComment',
            change: change.id,
            digest: change.digest,
            text: await text(fieldOf(fields, 'text')),
            ...thread,
          },
        ],
        change.number,
      );
      form.reset();
      onClose?.();
    });
  const shortcuts = (event: KeyboardEvent) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !action.busy) field.current?.form?.requestSubmit();
    if (event.key === 'Escape' && !field.current?.value) onClose?.();
  };
  return (
    <form class="composer" onSubmit={submitted(send)}>
      <textarea
        name="text"
        ref={field}
        rows={2}
        required
        aria-label={label}
        placeholder={label}
        onKeyDown={shortcuts}
      />
      <Trouble error={action.error} />
      <div class="buttons">
        <button type="submit" class="primary small" disabled={action.busy}>
          {replyTo ? 'Send reply' : 'Comment'}
        </button>
        {onClose && (
          <button type="button" class="small" onClick={onClose}>
            Cancel
          </button>
        )}
        {replyTo && (
          <label class="choice">
            <input type="checkbox" name="resolves" /> Resolve the thread
          </label>
        )}
      </div>
    </form>
  );
}

export function ThreadView({ thread: { first, comments, resolved, shownAt } }: { thread: Thread }) {
  const discussion = useContext(Discussion);
  const [replying, setReplying] = useState(false);
  const outdated = first.digest !== discussion?.change.digest;
  return (
    <div class={`thread ${resolved ? 'resolved' : ''}`}>
      {comments.map(({ id, who, time, text }) => (
        <div key={id} class="comment">
          <div class="byline">
            <strong>{who}</strong> <Time time={time} />
            {id === first.id && first.place && !shownAt && <Path path={`${first.place.path}:${first.place.line}`} />}
            {id === first.id && outdated && <Badge>on other content</Badge>}
            {id === first.id && resolved && <Badge tone="good">resolved</Badge>}
          </div>
          <p class="prose">{text}</p>
        </div>
      ))}
      {replying && <Composer label="Reply" replyTo={first.id} onClose={() => setReplying(false)} />}
      {discussion && discussion.sides.length > 0 && (
        <button type="button" class="link" hidden={replying} onClick={() => setReplying(true)}>
          Reply
        </button>
      )}
    </div>
  );
}

export function ThreadsAt({ place }: { place: Place | null }) {
  const here = ({ shownAt }: Thread) =>
    shownAt?.path === place?.path && shownAt?.side === place?.side && shownAt?.line === place?.line;
  return (
    <>
      {useContext(Discussion)
        ?.threads.filter(here)
        .map((thread) => (
          <ThreadView key={thread.first.id} thread={thread} />
        ))}
    </>
  );
}
