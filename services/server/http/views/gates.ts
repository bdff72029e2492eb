// A change's gates as a checklist. It only reports: the rules decide.
import type { Branch } from '../../../../events/model/tables.js';
import type { Gate, Policy } from '../../../../events/model/types.js';
import type { Refusal } from '../../../../events/refusals.js';
import { explain } from '../../../../protocols/api/explain.js';
import type { ChangeView, RunView } from '../../../../protocols/api/views.js';
import type { GateView } from '../../../../protocols/api/web-views.js';

type Kind = RunView['kind'];

const RUNS: Record<Kind, { name: string; passed: string; idle: string; gate: Gate }> = {
  build: { name: 'Build', passed: 'Built', idle: 'Nothing to build', gate: 'build' },
  test: { name: 'Tests', passed: 'Passed', idle: 'The change has no tests', gate: 'tests' },
  baseline: { name: 'Baseline test', passed: 'Seen to fail on the old code', idle: 'Nothing to show', gate: 'tests' },
  regression: { name: 'Regression', passed: 'Passed', idle: 'No other tests to run', gate: 'tests' },
};

function kindOf(gap: Refusal): Kind | undefined {
  if (gap.code === 'test-needed') return gap.kind;
  return ({ 'no-build': 'build', 'no-test': 'test', 'no-regression': 'regression' } as Record<string, Kind>)[gap.code];
}

/** The last run of each kind on each architecture. */
const latest = (runs: readonly RunView[]): RunView[] => [
  ...new Map(runs.map((run) => [`${run.kind} ${run.architecture}`, run])).values(),
];

const logOf = ({ kind, architecture, output }: RunView) => ({
  label: `${RUNS[kind].name}${architecture === 'unspecified' ? '' : ` on ${architecture}`}`,
  output,
});

function runGate(change: ChangeView, kind: Kind, all: readonly RunView[]): GateView {
  const { name, passed, idle, gate } = RUNS[kind];
  const runs = latest(all.filter((run) => run.kind === kind && run.content === change.content));
  const verdict = (status: GateView['status'], note: string): GateView => ({
    name,
    status,
    note,
    logs: runs.map(logOf),
  });
  const gap = change.gaps.find((each) => kindOf(each) === kind);
  const failed = runs.some((run) => !run.passed);
  if (gap) return verdict(failed ? 'failed' : 'pending', explain(gap).problem);
  if (runs.length > 0 && !failed) return verdict('passed', `${passed}, by ${runs.at(-1)?.who}`);
  if (change.emergency?.gates.includes(gate)) return verdict('excused', 'Passed over in an emergency');
  if (kind !== 'build' && change.exemptions[kind]) return verdict('excused', 'Exempt');
  if (change.waiver !== null && (kind === 'test' || kind === 'baseline')) return verdict('excused', 'Waived');
  if (runs.length > 0) return verdict('passed', `Enough for this gate, by ${runs.at(-1)?.who}; see the log`);
  return change.state === 'awaiting_development' ? verdict('pending', 'Not begun') : verdict('excused', idle);
}

function checkGates({ checks }: ChangeView, { settings }: Branch): GateView[] {
  const required = new Map(settings.requiredChecks.map(({ name, before }) => [name, before.replace('_', ' ')]));
  return [...new Set([...required.keys(), ...checks.map(({ name }) => name)])].map((name): GateView => {
    const check = checks.findLast((each) => each.name === name && each.current);
    const need = required.has(name) ? `Required before ${required.get(name)}` : 'Not required';
    if (check)
      return {
        name,
        status: check.passed ? 'passed' : 'failed',
        note: `${need}; by ${check.who}`,
        logs: [],
        link: check.link,
      };
    const said = checks.some((each) => each.name === name) ? 'reported for other content' : 'not reported';
    return { name, status: required.has(name) ? 'pending' : 'excused', note: `${need}; ${said}`, logs: [] };
  });
}

function reviewGate(change: ChangeView, policy: Policy): Pick<GateView, 'status' | 'note'> {
  const { state, reviewers, reviewOwed, emergency, history } = change;
  const by = reviewers.join(', ');
  const owed = history.findLast(({ what }) => what.includes('owed'));
  if (reviewOwed) return { status: 'pending', note: `Owed after an emergency: ${emergency?.reason}` };
  if (owed)
    return { status: owed.what.includes('fail') ? 'failed' : 'passed', note: `Given afterwards by ${owed.who}` };
  if (/integrat|completed/.test(state)) {
    if (by) return { status: 'passed', note: `Passed by ${by}` };
    if (emergency?.gates.includes('review')) return { status: 'excused', note: 'Passed over in an emergency' };
    return change.source === 'received'
      ? { status: 'passed', note: "A trusted site's review was accepted" }
      : { status: 'excused', note: 'The project asks for none' };
  }
  if (by && policy.reviewCommand)
    return {
      status: 'pending',
      note: `Passed by ${by}. It counts once aeintegratq or aerpass has run the review policy.`,
    };
  const last = history.findLast(({ what }) => /^(review_fail|develop_end)/.test(what));
  if (last?.what === 'review_fail') return { status: 'failed', note: `Failed by ${last.who}` };
  if (by) return { status: 'pending', note: `Passed by ${by}; more are needed` };
  return { status: 'pending', note: change.claimedBy ? `Taken by ${change.claimedBy}` : 'Not reviewed yet' };
}

function integrationGate({ state, integrator, delta, history }: ChangeView, runs: readonly RunView[]): GateView {
  const last = history.findLast(({ what }) => /^(integrate_|develop_end)/.test(what));
  const verdict = (status: GateView['status'], note: string): GateView => ({
    name: 'Integration',
    status,
    note,
    logs: status === 'pending' && state !== 'being_integrated' ? [] : latest(runs).map(logOf),
  });
  if (state === 'completed') return verdict('passed', `Delta ${delta}, by ${integrator}`);
  if (last?.what === 'integrate_fail') return verdict('failed', `Failed by ${last.who}`);
  return verdict('pending', state === 'being_integrated' ? `Under way, by ${integrator}` : 'Not begun');
}

export function gatesOf(change: ChangeView, runs: readonly RunView[], branch: Branch, policy: Policy): GateView[] {
  if (change.source === 'imported')
    return [
      { name: 'Imported', status: 'excused', note: 'It came from another system, and passed no gate here', logs: [] },
    ];
  const during = (stage: RunView['stage']) => runs.filter((run) => run.stage === stage);
  const developedHere = change.source === 'local' && change.child === null;
  return [
    ...(developedHere ? (Object.keys(RUNS) as Kind[]) : []).map((kind) => runGate(change, kind, during('development'))),
    ...checkGates(change, branch),
    ...(change.waiver === null
      ? []
      : [
          {
            name: 'Waiver',
            status: 'excused',
            note: `No new test, which a pass approves: ${change.waiver}`,
            logs: [],
          } as const,
        ]),
    { name: 'Review', ...reviewGate(change, policy), logs: [] },
    integrationGate(change, during('integration')),
  ];
}
