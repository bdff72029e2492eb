// The box in which a comment is written. Each comment is a signed event, the same that `aegis comment` writes.
import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { CommandOf } from '../../../events/commands/project.js';
import type { Uuid } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { type Draft, startDraft, useDraft } from '../drafts.js';
import { submitted, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { commentDraftsOf, type Discussion } from './discussion.js';

export interface Typed {
  readonly text: string;
}

type Fields = Partial<Omit<CommandOf<'AddComment'>, 'type' | 'change' | 'text'>>;

/** Only the box that was just asked for takes the focus, not one that a reload or another tab brings. */
let opening: { readonly name: string; readonly opener: Element | null } | undefined;

export function openComposer(project: Project, name: string, value: Typed): void {
  opening = { name, opener: document.activeElement };
  startDraft(project, name, value);
  document.querySelector<HTMLElement>(`[data-draft="${CSS.escape(name)}"]`)?.focus();
}

export const sendComment = (
  { change, about }: Pick<Discussion, 'change' | 'about'>,
  draft: Pick<Draft<unknown>, 'send'>,
  typed: string,
  fields: Fields = {},
): Promise<boolean> =>
  draft.send(
    'comment',
    async (text) => {
      if (typed.trim() === '') throw new Problem('the comment is empty', 'Write it first.');
      const thread = { place: null, replyTo: null, resolves: false, ...about, ...fields };
      return [{ type: 'AddComment', change: change.id, text: await text(typed), ...thread }];
    },
    change,
  );

interface Props<Value extends Typed> {
  readonly discussion: Discussion;
  readonly name: string;
  readonly draft: Draft<Value | null>;
  readonly value: Value;
  readonly label: string;
  readonly fields?: Fields;
  /** Set if the box is there even with no draft. */
  readonly stays?: boolean;
  /** Goes between the text and the buttons. */
  readonly preview?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Composer<Value extends Typed>(props: Props<Value>) {
  const { discussion, name, draft, value, label, fields, stays = false, preview, children } = props;
  const field = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => {
    const opener = opening?.name === name ? opening.opener : null;
    if (opening?.name === name) field.current?.focus();
    if (opener) opening = undefined;
    const around = field.current?.closest('[tabindex="-1"]');
    const giveBackFocus = () => {
      const heir = opener?.isConnected && opener !== document.body ? opener : around;
      if (document.activeElement === document.body && heir instanceof HTMLElement) heir.focus({ preventScroll: true });
    };
    return () => void setTimeout(giveBackFocus);
  }, []);
  const send = () => sendComment(discussion, draft, value.text, fields);
  const shortcuts = (event: KeyboardEvent) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) void send();
    if (event.key === 'Escape' && value.text === '') draft.discard();
  };
  return (
    <form class="composer" onSubmit={submitted(send)}>
      <textarea
        ref={field}
        data-draft={name}
        rows={Math.min(12, Math.max(2, value.text.split('\n').length))}
        aria-label={label}
        placeholder={label}
        value={value.text}
        readOnly={draft.busy}
        onInput={({ currentTarget: { value: text } }) => draft.set(stays && text === '' ? null : { ...value, text })}
        onKeyDown={shortcuts}
      />
      {preview}
      <Trouble error={draft.error} />
      <div class="buttons">
        <button type="submit" class="primary small" disabled={draft.busy}>
          {fields?.replyTo ? 'Send reply' : 'Comment'}
        </button>
        {draft.exists && (
          <button type="button" class="small" disabled={draft.busy} onClick={draft.discard}>
            {value.text === '' ? 'Cancel' : 'Discard'}
          </button>
        )}
        {children}
      </div>
    </form>
  );
}

export function GeneralComposer({ discussion }: { discussion: Discussion }) {
  const name = `${commentDraftsOf(discussion.change)}general`;
  const draft = useDraft<Typed | null>(discussion.project, name, null);
  if (discussion.sides.length === 0 && !draft.exists) return null;
  const value = draft.value ?? { text: '' };
  return <Composer {...{ discussion, name, draft, value }} label="Comment on the whole change" stays />;
}

export interface Reply extends Typed {
  readonly resolves: boolean;
}

export const replyName = ({ change }: Discussion, thread: Uuid): string => `${commentDraftsOf(change)}reply.${thread}`;

export function ReplyComposer(props: { discussion: Discussion; to: Uuid; draft: Draft<Reply | null> }) {
  const { discussion, to, draft } = props;
  const { value } = draft;
  if (value === null) return null;
  const { resolves } = value;
  return (
    <Composer
      {...{ discussion, draft, value }}
      name={replyName(discussion, to)}
      label="Reply"
      fields={{ replyTo: to, resolves }}
    >
      <label class="choice">
        <input type="checkbox" checked={resolves} onChange={() => draft.set({ ...value, resolves: !resolves })} />
        Resolve the thread
      </label>
    </Composer>
  );
}
