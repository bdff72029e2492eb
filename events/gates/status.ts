// The statuses of a gate. A gate is a condition that a change must meet before its next step.
import type { Gate, TestKind } from '../model/types.js';
import type { Refusal } from '../refusals.js';

export type GateName = 'files' | 'new-test' | 'build' | TestKind | 'check' | 'review' | 'owners' | 'threads' | 'stack';

/** The gate blocks the change. `stale` means that its evidence is for an earlier version of the content. */
export type UnmetStatus = 'failed' | 'missing' | 'stale';

/**
 * The gate lets the change through. `bypassed` means that an emergency skipped it, and `owed` that a skipped review is
 * still to be given. `not-needed` means that there is nothing to check, as when the baseline has no tests.
 */
export type MetStatus = 'passed' | 'exempt' | 'waived' | 'bypassed' | 'owed' | 'not-needed';

export interface GateStatus {
  readonly gate: GateName;
  readonly status: UnmetStatus | MetStatus;
  /** The refusals that the rules return. Empty if the gate does not block the change. */
  readonly refusals: readonly Refusal[];
  /** For a build or a test. */
  readonly architecture?: string;
  /** For a check: its name, and the index of the report that decided the status, if any. */
  readonly check?: { readonly name: string; readonly report: number | null };
}

export const met = (gate: GateName, status: MetStatus): GateStatus => ({ gate, status, refusals: [] });

export const unmet = (gate: GateName, status: UnmetStatus, refusals: readonly Refusal[]): GateStatus => ({
  gate,
  status,
  refusals,
});

export const refusalsOf = (gates: readonly GateStatus[]): Refusal[] => gates.flatMap(({ refusals }) => refusals);

/** The name that an emergency uses to skip each gate. The gates on files and stacks cannot be skipped. */
const EMERGENCY_NAMES: Record<GateName, Gate | null> = {
  files: null,
  'new-test': 'tests',
  build: 'build',
  test: 'tests',
  baseline: 'tests',
  regression: 'tests',
  check: 'checks',
  review: 'review',
  owners: 'review',
  threads: 'review',
  stack: null,
};

export function afterBypass(gate: GateStatus, bypassed: readonly Gate[]): GateStatus {
  const isSkipped = gate.refusals.length > 0 && bypassed.some((name) => name === EMERGENCY_NAMES[gate.gate]);
  return isSkipped ? { ...gate, status: 'bypassed', refusals: [] } : gate;
}
