// The forms that pass or fail a review. Both are signed in the browser, for the digest of the content on the page.

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { Problem } from '../../../events/problem.js';
import type { Step } from '../../../events/rules/allowed-steps.js';
import { Refused } from '../../../protocols/api/explain.js';
import { mayReview } from '../../../protocols/api/steps.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { useAction } from '../hooks.js';
import { Card, Trouble } from '../parts.js';
import type { Command, NameText, Project } from '../project.js';
import { short } from '../words.js';

function commandsFor({ id: change, digest, state }: ChangeView, passed: boolean, note: string) {
  return async (text: NameText): Promise<Command[]> => [
    ...(state === 'awaiting_review' ? [{ type: 'BeginReview', change } as const] : []),
    passed
      ? { type: 'PassReview', change, digest, reason: note ? await text(note) : undefined }
      : { type: 'FailReview', change, digest, reason: await text(note) },
  ];
}

export function Verdict({
  project,
  change,
  steps,
  whatChanged,
}: {
  project: Project;
  change: ChangeView;
  steps: readonly Step[];
  whatChanged: ComponentChildren;
}) {
  const action = useAction();
  const [note, setNote] = useState('');
  const passed = steps.includes('UndoPassReview');
  if (!passed && !mayReview(steps)) return null;

  const give = (pass: boolean) =>
    action.run(async () => {
      if (!pass && !note.trim()) throw new Problem('a fail needs a reason', 'Write what must change in the note.');
      await project.act(`${pass ? 'pass' : 'fail'} the review`, commandsFor(change, pass, note.trim()), change.number);
      setNote('');
    });
  const withdraw = () =>
    action.run(() =>
      project.act('take the pass back', async () => [{ type: 'UndoPassReview', change: change.id }], change.number),
    );
  const moved = action.error instanceof Refused && action.error.refusals.some(({ code }) => code === 'content-changed');
  return (
    <Card title="Your review">
      <div class="body">
        {passed ? (
          <div class="buttons">
            <span class="grow">You passed this change.</span>
            <button type="button" class="small" disabled={action.busy} onClick={withdraw}>
              Take it back
            </button>
          </div>
        ) : (
          <>
            <textarea
              rows={2}
              aria-label="Review note"
              placeholder="A note; a fail needs one"
              value={note}
              onInput={(event) => setNote(event.currentTarget.value)}
            />
            <div class="buttons">
              <button type="button" class="pass" disabled={action.busy} onClick={() => give(true)}>
                Pass
              </button>
              <button type="button" class="fail" disabled={action.busy} onClick={() => give(false)}>
                Fail
              </button>
              <span class="quiet">
                You sign for <code>{short(change.digest)}</code>
              </span>
            </div>
          </>
        )}
        <Trouble error={action.error}>{moved && whatChanged}</Trouble>
      </div>
    </Card>
  );
}
