// What happened to a change here, and at the other sites that hold it.

import {
  isOwedReview,
  isRejection,
  isVerdict,
  ofKind,
  type TransitionKind,
} from '../../../events/model/transitions.js';
import { isPresentContent } from '../../../protocols/api/arrival.js';
import { claimsIn, nameAndAddress } from '../../../protocols/api/provenance.js';
import type { ChangeView, Provenance, TransitionView } from '../../../protocols/api/views.js';
import type { CustodyView } from '../../../protocols/api/web-views.js';
import { Badge, Card, Time } from '../parts.js';
import type { Project } from '../project.js';
import { pageOfChange } from '../router.js';
import { short, spelledOut } from '../words.js';
import { verdictsOf, versionOf } from './compared.js';

const ACTION_PHRASES: Record<Exclude<TransitionKind, 'other'>, string> = {
  new_change_undo: 'removed the change',
  abandon: 'abandoned the change',
  abandon_undo: 'reopened the change',
  new_change: 'made the change',
  develop_begin: 'began development',
  develop_begin_undo: 'gave up development',
  change_owner: 'handed it over',
  develop_end: 'ended development',
  develop_end_undo: 'took it back',
  review_begin: 'began the review',
  review_begin_undo: 'gave up the review',
  review_pass: 'passed the review',
  review_pass_undo: 'took the pass back',
  review_fail: 'failed the review',
  try_fail: 'tried it, and it failed',
  restack: 'began to restack it',
  restack_end: 'restacked it',
  review_carry: 'was carried',
  review_settle: 'ran the review policy',
  review_accept: "accepted a trusted site's review",
  owed_review_pass: 'passed the review that was owed',
  owed_review_fail: 'failed the review that was owed',
  integrate_begin: 'began integration',
  integrate_begin_undo: 'gave up integration',
  integrate_fail: 'failed the integration',
  integrate_pass: 'integrated it',
  receive: 'received it',
  next_version: 'received its next version',
  import: 'imported it',
};

const isPass = ofKind('review_pass', 'review_carry', 'owed_review_pass', 'integrate_pass');

const actionPhraseOf = ({ kind, what }: TransitionView): string =>
  kind === 'other' ? spelledOut(what).toLowerCase() : ACTION_PHRASES[kind];

function toneOf(step: TransitionView): string {
  if (isRejection(step) || step.kind === 'owed_review_fail' || step.kind === 'try_fail') return 'bad';
  return isPass(step) ? 'good' : '';
}

const REVIEWS: Record<CustodyView['review'], string> = {
  passed: 'reviewed',
  'not-required': 'needed no review',
  imported: 'imported',
  owed: 'a review is owed',
  none: "on another site's review",
};

/** Which version a step made, or was about. */
function Subject({ project, change, step }: { project: Project; change: ChangeView; step: TransitionView }) {
  const { record, time, carriedFrom } = step;
  // One record may bring several steps of a proposal.
  const isThisStep = (each: { record: number; time: number }) => each.record === record && each.time === time;
  const { digest } = verdictsOf(change).find(isThisStep) ?? step;
  const made = step.kind === 'review_carry' ? undefined : change.versions.find(isThisStep);
  const link = (to: number | undefined, from?: number) => (
    <a href={project.link(pageOfChange(change), { from, to })}>version {to}</a>
  );
  if (made) return <> as {link(made.number, made.number > 1 ? made.number - 1 : undefined)}</>;
  const about = digest === null ? undefined : versionOf(change, { digest, record });
  const from = carriedFrom && versionOf(change, { digest: carriedFrom, record: record - 1 });
  if (about === undefined) return null;
  if (from)
    return (
      <>
        {' '}
        from version {from} to {link(about, from)}
      </>
    );
  return isVerdict(step) || isOwedReview(step) ? <> for {link(about)}</> : null;
}

/** Whether a verdict is about content that the change no longer has, and was not carried to it either. */
function isOutdated(change: ChangeView, step: TransitionView): boolean {
  if (!isVerdict(step) || step.digest === null) return false;
  const carried = change.history
    .filter(({ kind, record }) => kind === 'review_carry' && step.kind === 'review_pass' && record > step.record)
    .reduce((digest, carry) => (carry.carriedFrom === digest && carry.digest) || digest, step.digest);
  return !isPresentContent(change, step.digest) && !isPresentContent(change, carried);
}

export const Timeline = ({ project, change }: { project: Project; change: ChangeView }) => (
  <Card title="Timeline">
    <ol class="timeline">
      {change.history.map((step, index) => (
        <li key={`${step.record} ${index}`} class={toneOf(step)}>
          {step.kind === 'review_carry' ? 'The review' : <strong>{step.who}</strong>} {actionPhraseOf(step)}
          <Subject project={project} change={change} step={step} />
          {' · '}
          <a class="quiet" href={project.link('audit', { record: step.record })}>
            <Time time={step.time} />
          </a>{' '}
          {isOutdated(change, step) && <Badge>for other content</Badge>}
          {step.reason && <p class="prose quote">{step.reason}</p>}
        </li>
      ))}
    </ol>
  </Card>
);

function Claims({ provenance }: { provenance: Provenance }) {
  const claims = claimsIn(provenance);
  return claims.length === 0 && provenance.receivedBy === null ? null : (
    <li>
      <strong>The sender</strong> <Badge>claimed, not signed</Badge>
      {claims.map(([role, credit], index) => (
        <p key={index} class="quiet">
          {spelledOut(role)} <bdi>{nameAndAddress(credit)}</bdi>{' '}
          {credit.time !== undefined && <Time time={credit.time} />}
        </p>
      ))}
      {provenance.receivedBy && <p class="quiet">Received here by {provenance.receivedBy}</p>}
    </li>
  );
}

/** A receipt says how things stood at the integration. Only this site's own review is known to have come since. */
function reviewPhraseOf({ review, here }: Pick<CustodyView, 'review' | 'here'>, { history }: ChangeView): string {
  const given = history.findLast(isOwedReview);
  if (review !== 'owed' || (here && !given)) return REVIEWS[review];
  if (!here || !given) return 'a review was owed at the time';
  return `${given.kind === 'owed_review_pass' ? 'reviewed' : 'failed in review'} afterwards by ${given.who}`;
}

export const Custody = ({ custody, change }: { custody: readonly CustodyView[]; change: ChangeView }) =>
  custody.length === 0 && !change.provenance ? null : (
    <Card title="Custody">
      <ol class="timeline">
        {change.provenance && <Claims provenance={change.provenance} />}
        {custody.map(({ site, fingerprint, here, trusted, time, tree, review, built, people }) => (
          <li key={`${fingerprint} ${time}`} class="good">
            <strong title={fingerprint}>{site}</strong>{' '}
            <Badge tone={here ? 'info' : trusted ? 'good' : 'plain'}>
              {here ? 'here' : trusted ? 'trusted' : 'not trusted'}
            </Badge>{' '}
            <Time time={time} />
            <p class="quiet">
              Tree <code>{short(tree)}</code>; {reviewPhraseOf({ review, here }, change)}
              {built && '; built and tested'}
              {people.map(({ role, name }) => `; ${role} ${name}`)}
            </p>
          </li>
        ))}
      </ol>
    </Card>
  );
