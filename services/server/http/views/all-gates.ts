// Evaluates every gate of a change for its page, each at the moment that it applied.
import { gatesOf } from '../../../../events/gates/gates.js';
import {
  checksInput,
  reviewInput,
  stackInput,
  toBeginIntegration,
  toEndDevelopment,
} from '../../../../events/gates/inputs.js';
import { reviewGate, SUBMITTED } from '../../../../events/gates/review.js';
import type { GateStatus } from '../../../../events/gates/status.js';
import type { Hash } from '../../../../events/hash.js';
import { policyOn } from '../../../../events/history/baseline.js';
import { branches, type Change, changes, deltas } from '../../../../events/model/tables.js';
import { ofKind, type Transition } from '../../../../events/model/transitions.js';
import { CHECK_POINTS } from '../../../../events/model/types.js';
import type { State } from '../../../../events/state/store.js';
import type { Routing } from '../../../../protocols/api/review-views.js';
import type { ChangeView } from '../../../../protocols/api/views.js';
import type { GateView } from '../../../../protocols/api/web-views.js';
import { withFacts } from '../../../reader/facts.js';
import { checkViews } from '../../../reader/queries/change.js';
import { QUERIES } from '../../../reader/queries/index.js';
import type { Reader } from '../../../reader/queries/reader.js';
import { type AllGates, checklistOf } from './gates.js';

/** Returns the transition by which a change left development, if it has. */
function departureOf({ state, emergency, history }: Change): Transition | undefined {
  if (state === 'awaiting_development' || state === 'being_developed' || state === 'abandoned') return undefined;
  if (emergency?.from === 'being_developed') return history.findLast(ofKind('integrate_begin'));
  return history.findLast(ofKind('develop_end', 'restack_end', 'import'));
}

function developmentGates(state: State, change: Change): Pick<AllGates, 'development' | 'developedElsewhere'> {
  if (change.source === 'received' || change.source === 'imported' || change.child !== null)
    return { development: [], developedElsewhere: false };
  const departure = departureOf(change);
  const then = departure ? state.at(departure.record) : state;
  const row = changes.need(then, change.id);
  return {
    development: gatesOf({ ...toEndDevelopment(then, row), bypassed: row.emergency?.gates }),
    developedElsewhere: departure?.kind === 'import',
  };
}

/** The tree that an integration check must refer to. Merges are computed only if such a check is required. */
async function integratedTree(reader: Reader, change: ChangeView): Promise<Hash> {
  const { requiredChecks } = branches.need(reader.state, change.branch).settings;
  const isRequired = requiredChecks.some(({ before }) => before === 'integrate_pass');
  const isDue = change.state === 'awaiting_integration' || change.state === 'being_integrated';
  if (!isRequired || !isDue) return change.tree;
  return (await QUERIES.integration.run(reader, { change: change.id })).tree;
}

/** The gates of owners, threads and the stack, where they apply. They hold a change back only until it is integrated. */
async function gatesAroundReview({ blobs, state }: Reader, change: Change): Promise<GateStatus[]> {
  if (change.state !== 'being_developed' && !SUBMITTED.includes(change.state)) return [];
  const { result } = await withFacts(blobs, (oracle) => {
    const { owners, threads } = toBeginIntegration(state, change, oracle);
    const stack = stackInput(state, change);
    // Ending development takes in whatever is below it by then.
    const hasChanged = stack?.hasChanged === true && SUBMITTED.includes(change.state);
    return gatesOf({ owners, threads, stack: stack && { ...stack, hasChanged } });
  });
  return result;
}

export async function gateViews(reader: Reader, change: ChangeView, routing: Routing): Promise<GateView[]> {
  const { state } = reader;
  const row = changes.need(state, change.id);
  // A completed change is shown against the settings that it had to meet.
  const delta = row.state === 'completed' ? deltas.get(state, row.branch, row.delta ?? 0) : undefined;
  const then = delta ? state.at(delta.record) : state;
  const tree = await integratedTree(reader, change);
  const checks = CHECK_POINTS.flatMap((before) => {
    const input = checksInput(then, row, before, before === 'integrate_pass' ? tree : undefined);
    return gatesOf({ checks: input, bypassed: row.emergency?.gates }).map((gate) => ({ before, gate }));
  });
  const all: AllGates = {
    ...developmentGates(state, row),
    checks,
    reports: await checkViews({ ...reader, state: then }, row),
    review: reviewGate(reviewInput(state, row)),
    around: await gatesAroundReview(reader, row),
    routing,
    policy: policyOn(then, row.branch),
  };
  return checklistOf(change, all, await QUERIES.runs.run(reader, { change: change.id }));
}
