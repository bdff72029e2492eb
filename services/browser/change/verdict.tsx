// The box in which a review is passed or failed. A verdict is signed in the browser, for content that the page has shown.

import type { ComponentChildren } from 'preact';
import { useRef } from 'preact/hooks';
import { Problem } from '../../../events/problem.js';
import { Refused } from '../../../protocols/api/explain.js';
import { mayReview } from '../../../protocols/api/steps.js';
import { isVerdictKind, unconfirmedOf } from '../../../protocols/api/team-words.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { sendComment } from '../diff/composer.js';
import { goToPart } from '../diff/diffs.js';
import { commentDraftsOf } from '../diff/discussion.js';
import { anchorOf, pathOf } from '../diff/pairs.js';
import { useShortcuts } from '../diff/shortcuts.js';
import { Path } from '../diff/source.js';
import { type Draft, useDraft, useDraftNames } from '../drafts.js';
import { useAction } from '../hooks.js';
import { Card, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { pageOfChange } from '../router.js';
import { counted, short } from '../words.js';
import { type Compared, versionOf } from './compared.js';
import { DIFF } from './files.js';
import { isMyVerdictDue } from './next-step.js';
import type { Reading } from './reading.js';

interface Props {
  readonly project: Project;
  /** Has the content that a verdict is signed for. */
  readonly held: ReviewView;
  readonly latest: ReviewView;
  readonly compared: Compared | undefined;
  readonly reading: Reading;
  readonly whatChanged: ComponentChildren;
}

class NotShown extends Problem {
  constructor() {
    super('nothing was signed: you have not been shown all of it');
  }
}

/** Leads to the next part that a pass waits for. */
function Unshown({ project, held: { change }, reading: { isSummaryShown, unshown, next } }: Props) {
  const [first] = unshown;
  const target = next ?? first;
  const show = () => {
    if (!isSummaryShown || !target) goToPart(DIFF);
    else goToPart(anchorOf(target), next ? undefined : project.link(pageOfChange(change)));
  };
  return (
    <div class="notice warn buttons unshown">
      <span class="grow">
        {target ? (
          <>
            Not shown yet: <Path path={pathOf(target)} />
            {unshown.length > 1 && ` and ${counted(unshown.length - 1, 'more file')}`}
          </>
        ) : (
          'The list of files has changed since you last saw it.'
        )}
      </span>
      <button type="button" class="small" onClick={show}>
        Take me there
      </button>
    </div>
  );
}

function Buttons({ note, ...props }: Props & { note: Draft<string> }) {
  const { project, held, latest, reading } = props;
  const unsent = useDraftNames(project, commentDraftsOf(held.change)).length;
  const { id: change, digest } = held.change;
  const version = versionOf(latest.change, { digest, record: held.record });
  const give = (passed: boolean) =>
    note.send(
      `${passed ? 'pass' : 'fail'} the review`,
      async (text) => {
        const reason = note.value.trim();
        if (!passed && !reason) throw new Problem('a fail needs a reason', 'Write what must change in the note.');
        if (!(passed ? reading.mayPass : reading.mayFail)) throw new NotShown();
        const about = { change, digest, begin: true } as const;
        return passed
          ? [{ type: 'PassReview', ...about, seenAt: held.record, reason: reason ? await text(reason) : undefined }]
          : [{ type: 'FailReview', ...about, reason: await text(reason) }];
      },
      held.change,
    );
  const disabled = note.busy || reading.isLoading;
  return (
    <>
      <div class="buttons">
        <button type="button" class="pass" disabled={disabled} onClick={() => give(true)}>
          Pass
        </button>
        {latest.change.state !== 'awaiting_integration' && (
          <button type="button" class="fail" disabled={disabled} onClick={() => give(false)}>
            Fail
          </button>
        )}
        <span class="quiet">
          You sign for {version !== undefined && `version ${version}, `}
          <code>{short(digest)}</code>
        </span>
      </div>
      {unsent > 0 && <p class="quiet">You have {counted(unsent, 'unsent comment')}, which a verdict does not send.</p>}
      <Trouble error={reading.error} />
      {!reading.mayPass && !reading.isLoading && held === latest && <Unshown {...props} />}
    </>
  );
}

function KeptNote({ held: { change, record }, note }: Props & { note: Draft<string> }) {
  const about = { digest: change.digest, seenAt: record };
  return (
    <div class="buttons">
      <span class="quiet">You can give no verdict now. Your note is kept.</span>
      <button
        type="button"
        class="small"
        disabled={note.busy}
        onClick={() => sendComment({ change, about }, note, note.value)}
      >
        Send it as a comment
      </button>
      <button type="button" class="small" disabled={note.busy} onClick={note.discard}>
        Discard
      </button>
    </div>
  );
}

const isUnruled = ({ me }: Project, change: ReviewView['change'], verdict: 'pass' | 'fail'): boolean =>
  unconfirmedOf(change, me.id).findLast(
    ({ kind, version }) => isVerdictKind(kind) && version === change.versions.length,
  )?.kind === verdict;

function Passed({ project, latest: { change } }: Props) {
  const action = useAction();
  const withdraw = () =>
    project.act('take the pass back', async () => [{ type: 'UndoPassReview', change: change.id }], change);
  return (
    <>
      <div class="buttons">
        <span class="grow">
          You passed this change.{isUnruled(project, change, 'pass') && ` ${change.home?.site} has yet to count that.`}
        </span>
        <button type="button" class="small" disabled={action.busy} onClick={() => action.run(withdraw)}>
          Take it back
        </button>
      </div>
      <Trouble error={action.error} />
    </>
  );
}

export function Verdict(props: Props) {
  const { project, held, latest, compared, reading, whatChanged } = props;
  const { change, steps } = latest;
  const box = useRef<HTMLDivElement>(null);
  // The buttons go once the verdict is in, so the focus moves to what is around them.
  const note = useDraft(project, `note.${change.id}`, '', () => {
    if (document.activeElement === document.body || box.current?.contains(document.activeElement))
      box.current?.closest<HTMLElement>('.follows')?.focus({ preventScroll: true });
  });
  useShortcuts({ r: () => box.current?.querySelector<HTMLElement>('textarea, button')?.focus() });
  const hasPassed = steps.includes('UndoPassReview');
  // An owner may still have to pass a change that was approved without one.
  const isLateOwner = change.state === 'awaiting_integration' && isMyVerdictDue(project, latest);
  const hasFailed = isUnruled(project, change, 'fail');
  // Any submitted proposal takes a verdict, but one that has passed is not asking for more.
  const isSettled = change.source === 'proposed' && change.state === 'awaiting_integration';
  const isOpen = !hasPassed && !hasFailed && ((mayReview(steps) && !isSettled) || isLateOwner);
  if (!isOpen && !hasPassed && !hasFailed && !note.exists) return null;
  const isElsewhere = compared !== undefined && compared.to.digest !== held.change.digest;
  const isMoved =
    note.error instanceof Refused &&
    note.error.refusals.some(({ code }) => code === 'content-changed' || code === 'reworded');
  const isOver = isMoved ? held === latest : note.error instanceof NotShown && reading.mayPass;
  return (
    <Card title="Your review">
      <div class="body" ref={box}>
        {hasPassed && <Passed {...props} />}
        {hasFailed && <p>You failed this change. {change.home?.site} has yet to count that.</p>}
        {(isOpen || note.exists) && (
          <textarea
            rows={Math.min(12, Math.max(2, note.value.split('\n').length))}
            aria-label="Review note"
            aria-keyshortcuts="r"
            placeholder="A note; a fail needs one"
            value={note.value}
            readOnly={note.busy}
            onInput={(event) => note.set(event.currentTarget.value)}
          />
        )}
        {isOpen && !isElsewhere && <Buttons {...props} note={note} />}
        {isOpen && isElsewhere && (
          <p>
            You are looking at another version. To give a verdict,{' '}
            <a href={project.link(pageOfChange(change))}>go back to the one in review</a>.
          </p>
        )}
        {!isOpen && note.exists && <KeptNote {...props} note={note} />}
        <Trouble error={isOver ? undefined : note.error}>{held !== latest && whatChanged}</Trouble>
      </div>
    </Card>
  );
}
