// Comment threads, at their lines or away from them.

import { useContext } from 'preact/hooks';
import { changeName } from '../../../protocols/api/change-names.js';
import type { CommentView, ThreadView } from '../../../protocols/api/review-views.js';
import { readSuggestion } from '../../../protocols/api/suggestion.js';
import { isUnconfirmed } from '../../../protocols/api/team-words.js';
import { useDraft } from '../drafts.js';
import { Badge, Time, Trouble } from '../parts.js';
import { openComposer, type Reply, ReplyComposer, replyName, sendComment } from './composer.js';
import { type Discussion, DiscussionContext, type Position, type Side } from './discussion.js';
import { Excerpt, SuggestedEdit } from './excerpt.js';
import { LineComposer } from './line-composer.js';
import { Path } from './source.js';

interface Props {
  readonly discussion: Discussion;
  readonly thread: ThreadView;
}

function Comment({ discussion: { project, change }, thread, comment }: Props & { comment: CommentView }) {
  const { original, suggestion, resolved, outdated } = thread;
  const suggested = suggestion && original ? readSuggestion(comment.text) : undefined;
  const words = suggested?.words ?? comment.text;
  const isOnOffer =
    suggestion?.comment === comment.id && !resolved && !outdated && !/completed|abandoned/.test(change.state);
  return (
    <div class="comment">
      <div class="byline">
        <strong>{comment.who}</strong> <Time time={comment.time} />
        {comment.id === thread.id && resolved && <Badge tone="good">resolved</Badge>}
        {isUnconfirmed(change, comment.id) && (
          <Badge tone="warn">on its way to {change.home?.site ?? 'its home site'}</Badge>
        )}
      </div>
      {words !== '' && <p class="prose">{words}</p>}
      {suggested && original && <SuggestedEdit {...original} suggested={suggested.lines} />}
      {isOnOffer && (
        <p class="quiet">
          Its developer applies it with{' '}
          <code>{`aegis apply-suggestion ${thread.id.slice(0, 8)} -p ${project.name} -c ${changeName(change)}`}</code>
        </p>
      )}
    </div>
  );
}

/** Quotes the code that a thread was about, unless that is the line just above it. */
function Origin({ thread: { original, comments, place }, isAtLine, isStale }: Pick<Props, 'thread'> & Standing) {
  if (original === null || (isAtLine && !isStale && original.code.length <= 1)) return null;
  const { path, line, lastLine = line, side, version, code } = original;
  const isQuotedBelow = side === 'new' && readSuggestion(comments[0]?.text ?? '') !== undefined;
  return (
    <div class="origin">
      <div class="byline quiet">
        <Path path={`${path}:${line}${lastLine > line ? `-${lastLine}` : ''}`} />
        {side === 'old' && <span>before the change</span>}
        {version !== null && <span>in version {version}</span>}
        {isStale && <Badge>{place ? 'edited since' : 'no longer in the change'}</Badge>}
      </div>
      {code.length > 0 && !isQuotedBelow && <Excerpt path={path} line={line} code={code} />}
    </div>
  );
}

interface Standing {
  readonly isAtLine: boolean;
  /** Whether its lines have been edited since it began. */
  readonly isStale: boolean;
}

function Thread({ discussion, thread, openOnly, ...standing }: Props & Standing & { openOnly?: boolean | undefined }) {
  const { id, comments, resolved } = thread;
  const { project, sides } = discussion;
  const reply = useDraft<Reply | null>(project, replyName(discussion, id), null);
  const resolution = useDraft(project, `resolve.${id}`, null);
  const blank: Reply = { text: '', resolves: resolved };
  const resolve = async ({ currentTarget }: { currentTarget: HTMLElement }) => {
    currentTarget.closest<HTMLElement>('.thread')?.focus({ preventScroll: true });
    await sendComment(discussion, resolution, 'Resolved.', { replyTo: id, resolves: true });
  };
  if (openOnly && resolved && !reply.exists) return null;
  return (
    <div class={`thread ${resolved ? 'resolved' : ''}`} tabIndex={-1}>
      <Origin thread={thread} {...standing} />
      {comments.map((comment) => (
        <Comment key={comment.id} {...{ discussion, thread, comment }} />
      ))}
      <ReplyComposer discussion={discussion} to={id} draft={reply} />
      {sides.length > 0 && (
        <div class="buttons" hidden={reply.exists}>
          <button type="button" class="link" onClick={() => openComposer(project, replyName(discussion, id), blank)}>
            Reply
          </button>
          {!resolved && (
            <button type="button" class="link" disabled={resolution.busy} onClick={resolve}>
              Resolve
            </button>
          )}
        </div>
      )}
      <Trouble error={resolution.error} />
    </div>
  );
}

export function AtLine(props: { file: string; side: Side; line: number; lines: readonly string[] }) {
  const discussion = useContext(DiscussionContext);
  const isHere = ({ file, spot }: Position) =>
    file === props.file && spot?.side === props.side && spot.line === props.line;
  if (!discussion) return null;
  return (
    <>
      {discussion.threads.filter(isHere).map(({ thread, isStale }) => (
        <Thread key={thread.id} {...{ discussion, thread, isStale }} isAtLine />
      ))}
      {discussion.drafts.filter(isHere).map(({ draft }) => (
        <LineComposer key={draft.name} discussion={discussion} draft={draft} lines={props.lines} />
      ))}
    </>
  );
}

/** The threads and drafts of a file, or of none, that have no line to go to. With `all`, the file shows no lines. */
export function Unplaced({ file, all, openOnly }: { file: string | null; all?: boolean; openOnly?: boolean }) {
  const discussion = useContext(DiscussionContext);
  if (!discussion) return null;
  const isHere = (position: Position) => position.file === file && (all || position.spot === null);
  const threads = discussion.threads.filter(isHere);
  const drafts = discussion.drafts.filter(isHere);
  return threads.length + drafts.length === 0 ? null : (
    <div class={file === null ? 'stack' : 'talk'}>
      {threads.map(({ thread, isStale }) => (
        <Thread key={thread.id} {...{ discussion, thread, isStale, openOnly }} isAtLine={false} />
      ))}
      {drafts.map(({ draft }) => (
        <LineComposer key={draft.name} discussion={discussion} draft={draft} />
      ))}
    </div>
  );
}
