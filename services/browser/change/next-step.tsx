// What holds a change back, and who may do what next. All of it comes from the query `advice`.
import { adviceInWords, mayTake, type NextStep as Step } from '../../../protocols/api/advice.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import type { Project } from '../project.js';

const MAX_CAUSES = 3;
const VERDICT_ACTIONS: readonly Step['action'][] = ['read', 'review-begin', 'review-pass'];

/** Whether it is this person's turn to give a verdict on this very change. */
export const isMyVerdictDue = ({ me }: Project, { change, advice }: ReviewView): boolean =>
  advice.steps.some(
    (step) => step.change.id === change.id && VERDICT_ACTIONS.includes(step.action) && mayTake(step, me.id),
  );

export function NextStep({ project, review }: { project: Project; review: ReviewView }) {
  const words = adviceInWords(review.advice, { project: project.trunkName, me: project.me.id });
  const causes = words.causes.slice(0, MAX_CAUSES).join(' ');
  // The review box is the way to take that step.
  const next = isMyVerdictDue(project, review) && !review.steps.includes('UndoPassReview') ? null : words.next;
  if (causes === '' && next === null) return null;
  return (
    <div class={`advice ${review.advice.stuck ? 'notice warn' : 'quiet'}`}>
      {causes}{' '}
      {next && (
        <>
          Next: {next.first && `${next.first}, then run `}
          <code>{next.command}</code> {next.note && `(${next.note})`}
        </>
      )}
    </div>
  );
}
