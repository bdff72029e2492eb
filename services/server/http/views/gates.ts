// Turns a change's gates into the rows of the checklist on its page.

import { SUBMITTED } from '../../../../events/gates/review.js';
import type { GateName, GateStatus } from '../../../../events/gates/status.js';
import { SITE_ACTOR } from '../../../../events/log/envelope.js';
import { isOwedReview, ofKind } from '../../../../events/model/transitions.js';
import { ANY_ARCHITECTURE, type CheckPoint, type Policy } from '../../../../events/model/types.js';
import { changeName } from '../../../../protocols/api/change-names.js';
import { explain } from '../../../../protocols/api/explain.js';
import type { Routing } from '../../../../protocols/api/review-views.js';
import type { ChangeView, CheckView, RunView } from '../../../../protocols/api/views.js';
import type { GateView } from '../../../../protocols/api/web-views.js';

/** Every gate of a change, from development to review. */
export interface AllGates {
  readonly development: readonly GateStatus[];
  /** Whether development ended in another system, where no gate of this one applied. */
  readonly developedElsewhere: boolean;
  readonly checks: readonly { readonly before: CheckPoint; readonly gate: GateStatus }[];
  /** The reports that the gates in `checks` refer to. */
  readonly reports: readonly CheckView[];
  readonly review: GateStatus;
  /** Those of owners, threads and the stack. */
  readonly around: readonly GateStatus[];
  readonly routing: Routing;
  readonly policy: Policy;
}

type Kind = RunView['kind'];
type Words = Pick<GateView, 'status' | 'note'>;

const RUNS: Record<Kind, { name: string; passed: string; idle: string; gates: GateName[] }> = {
  build: { name: 'Build', passed: 'Built', idle: 'Nothing to build', gates: ['build'] },
  test: { name: 'Tests', passed: 'Passed', idle: 'The change has no tests', gates: ['new-test', 'test'] },
  baseline: {
    name: 'Baseline test',
    passed: 'Seen to fail on the old code',
    idle: 'Nothing to show',
    gates: ['baseline'],
  },
  regression: { name: 'Regression', passed: 'Passed', idle: 'No other tests to run', gates: ['regression'] },
};

const KINDS: readonly Kind[] = ['build', 'test', 'baseline', 'regression'];

/**
 * A row combines several gates, such as one for each architecture, and shows whichever status is earliest in this list.
 */
const PRECEDENCE: readonly GateStatus['status'][] = [
  'failed',
  'stale',
  'missing',
  'owed',
  'bypassed',
  'exempt',
  'waived',
  'passed',
  'not-needed',
];

const BYPASSED: Words = { status: 'excused', note: 'Bypassed in an emergency' };

/** The last run of each kind on each architecture. */
const latest = (runs: readonly RunView[]): RunView[] => [
  ...new Map(runs.map((run) => [`${run.kind} ${run.architecture}`, run])).values(),
];

const logOf = ({ kind, architecture, output }: RunView) => ({
  label: `${RUNS[kind].name}${architecture === ANY_ARCHITECTURE ? '' : ` on ${architecture}`}`,
  output,
});

function runWords(change: ChangeView, all: AllGates, kind: Kind, runs: readonly RunView[]): Words {
  const { passed, idle, gates } = RUNS[kind];
  const rank = ({ status }: GateStatus): number => PRECEDENCE.indexOf(status);
  const [gate] = all.development
    .filter((each) => gates.includes(each.gate))
    .sort((left, right) => rank(left) - rank(right));
  const isExempt = gate?.status === 'exempt';
  if (change.state === 'awaiting_development' && !isExempt) return { status: 'pending', note: 'Not begun' };
  const [refusal] = gate?.refusals ?? [];
  if (refusal && all.developedElsewhere) return { status: 'excused', note: 'Its development ended in another system' };
  if (refusal) return { status: gate?.status === 'failed' ? 'failed' : 'pending', note: explain(refusal).problem };
  if (gate?.status === 'bypassed') return BYPASSED;
  // A proposal brings its results, but not their logs.
  if (change.source === 'proposed' && gate?.status === 'passed')
    return { status: 'passed', note: `${passed}, at ${change.home?.site}` };
  const who = runs.at(-1)?.who;
  if (runs.length > 0 && runs.every((run) => run.passed)) return { status: 'passed', note: `${passed}, by ${who}` };
  if (isExempt) return { status: 'excused', note: 'Exempt' };
  if (gate?.status === 'waived') return { status: 'excused', note: 'Waived' };
  if (runs.length > 0) return { status: 'passed', note: `Enough for this gate, by ${who}; see the log` };
  return { status: 'excused', note: idle };
}

function runRow(change: ChangeView, all: AllGates, kind: Kind, everyRun: readonly RunView[]): GateView {
  const runs = latest(everyRun.filter((run) => run.kind === kind && run.content === change.content));
  return { name: RUNS[kind].name, ...runWords(change, all, kind, runs), logs: runs.map(logOf) };
}

const reportedRow = ({ name, passed, who, link }: CheckView, need: string): GateView => ({
  name,
  status: passed ? 'passed' : 'failed',
  note: `${need}; by ${who}`,
  logs: [],
  link,
});

function requiredCheckRow({ before, gate }: AllGates['checks'][number], reports: readonly CheckView[]): GateView {
  const { name = '', report = null } = gate.check ?? {};
  const need = `Required before ${before.replace('_', ' ')}`;
  const counted = report === null ? undefined : reports[report];
  if (gate.status === 'bypassed') return { name, ...BYPASSED, logs: [] };
  if (counted) return reportedRow(counted, need);
  const pending = (said: string): GateView => ({ name, status: 'pending', note: `${need}; ${said}`, logs: [] });
  if (gate.status === 'stale') return pending('reported for other content');
  const isSelfReported = reports.some((each) => each.name === name);
  return pending(isSelfReported ? "reported only by the change's developer, which does not count" : 'not reported');
}

function optionalCheckRow(name: string, reports: readonly CheckView[]): GateView {
  const report = reports.findLast((each) => each.name === name && each.current);
  if (report) return reportedRow(report, 'Not required');
  return { name, status: 'excused', note: 'Not required; reported for other content', logs: [] };
}

function checkRows(change: ChangeView, { checks, reports }: AllGates): GateView[] {
  const required = checks.map((check) => requiredCheckRow(check, reports));
  const others = new Set(change.checks.map(({ name }) => name));
  for (const { name } of required) others.delete(name);
  return [...required, ...[...others].map((name) => optionalCheckRow(name, change.checks))];
}

function awaitedReviewNote({ reviewers, claimedBy }: ChangeView, policy: Policy): string {
  const by = reviewers.join(', ');
  if (by === '') return claimedBy ? `Taken by ${claimedBy}` : 'Not reviewed yet';
  return policy.reviewCommand
    ? `Passed by ${by}. It counts once aeintegratq or aerpass has run the review policy.`
    : `Passed by ${by}; more are needed`;
}

function passedReviewNote({ reviewers, source, history }: ChangeView): string {
  const isCarried = history.findLast(ofKind('review_pass', 'review_carry'))?.kind === 'review_carry';
  if (reviewers.length > 0)
    return `Passed by ${reviewers.join(', ')}${isCarried ? ', and carried over a restack' : ''}`;
  return source === 'received' ? "A trusted site's review was accepted" : 'An earlier pass of this same content counts';
}

function reviewWords(change: ChangeView, { review, policy }: AllGates): Words {
  const owed = change.history.findLast(isOwedReview);
  const afterwards = owed && `Given afterwards by ${owed.who}`;
  switch (review.status) {
    case 'passed':
      return { status: 'passed', note: afterwards ?? passedReviewNote(change) };
    case 'failed':
      return {
        status: 'failed',
        note: afterwards ?? `Failed by ${change.history.findLast(ofKind('review_fail'))?.who}`,
      };
    case 'missing':
      return { status: 'pending', note: awaitedReviewNote(change, policy) };
    case 'stale':
      return { status: 'pending', note: explain({ code: 'review-stale' }).problem };
    case 'owed':
      return { status: 'pending', note: `Owed after an emergency: ${change.emergency?.reason}` };
    case 'bypassed':
      return BYPASSED;
    case 'exempt':
    case 'waived':
      return { status: 'excused', note: 'The project asks for none' };
    case 'not-needed':
      return { status: 'excused', note: 'It was integrated with another change, or at another site' };
  }
}

function ownersWords({ status }: GateStatus, { owners, problem }: Routing): Words {
  if (status === 'not-needed') return { status: 'excused', note: 'None of its files has an owner' };
  if (status === 'passed') return { status: 'passed', note: 'Each owned file has a pass by an owner' };
  const wanting = new Set(owners.filter(({ passed }) => !passed).map(({ names }) => names.join(' or ')));
  return { status: 'pending', note: problem ?? `Needs a pass by ${[...wanting].join('; and by ')}` };
}

function aroundRow(gate: GateStatus, { after }: ChangeView, routing: Routing): GateView {
  const [refusal] = gate.refusals;
  const unmet: Words | undefined = refusal && { status: 'pending', note: explain(refusal).problem };
  if (gate.gate === 'owners') return { name: 'Owners', ...ownersWords(gate, routing), logs: [] };
  if (gate.gate === 'threads') return { name: 'Threads', status: 'passed', note: 'None is open', ...unmet, logs: [] };
  return {
    name: 'Stack',
    status: 'passed',
    note: `Change ${after && changeName(after)} is integrated`,
    ...unmet,
    logs: [],
  };
}

function integrationRow(
  { state, integrator, accounts, delta, history, home, provenance }: ChangeView,
  runs: readonly RunView[],
): GateView {
  const name = 'Integration';
  const logs = latest(runs).map(logOf);
  const atHome = home && provenance?.integrator && `${provenance.integrator.name} at ${home.site}`;
  const by = accounts.integrator === SITE_ACTOR ? (atHome ?? integrator) : integrator;
  if (state === 'completed') return { name, status: 'passed', note: `Delta ${delta}, by ${by}`, logs };
  if (state === 'being_integrated') return { name, status: 'pending', note: `Under way, by ${integrator}`, logs };
  if (home?.landed) return { name, status: 'pending', note: `Done at ${home.site}, and not yet here`, logs };
  const last = history.findLast(ofKind('integrate_begin', 'integrate_fail', 'develop_end', 'develop_end_undo'));
  if (last?.kind === 'integrate_fail') return { name, status: 'failed', note: `Failed by ${last.who}`, logs };
  return { name, status: 'pending', note: home ? `To be done at ${home.site}` : 'Not begun', logs: [] };
}

const excused = (name: string, note: string): GateView => ({ name, status: 'excused', note, logs: [] });

export function checklistOf(change: ChangeView, all: AllGates, runs: readonly RunView[]): GateView[] {
  if (change.source === 'imported')
    return [excused('Imported', 'It came from another system, and passed no gate here')];
  const during = (stage: RunView['stage']) => runs.filter((run) => run.stage === stage);
  const isReworked = change.source === 'proposed' && !SUBMITTED.includes(change.state);
  const hasEvidence = change.source !== 'received' && change.child === null && !isReworked;
  return [
    ...(hasEvidence ? KINDS.map((kind) => runRow(change, all, kind, during('development'))) : []),
    ...checkRows(change, all),
    ...(change.waiver === null ? [] : [excused('Waiver', `No new test, which a pass approves: ${change.waiver}`)]),
    { name: 'Review', ...reviewWords(change, all), logs: [] },
    ...all.around.map((gate) => aroundRow(gate, change, all.routing)),
    integrationRow(change, during('integration')),
  ];
}
