// The gate of a change that is stacked on another: that one goes first, and must be as it was at submission.
import { type GateStatus, met, unmet } from './status.js';

export interface StackInput {
  /** The number of the change below. */
  readonly below: number;
  readonly isOpen: boolean;
  /** Whether the content below has changed since development of the upper change ended. */
  readonly hasChanged: boolean;
}

export function stackGate({ below, isOpen, hasChanged }: StackInput): GateStatus {
  const waiting = isOpen ? [{ code: 'waits-for', change: below } as const] : [];
  if (hasChanged) return unmet('stack', 'stale', [{ code: 'stack-changed', change: below }, ...waiting]);
  return isOpen ? unmet('stack', 'missing', waiting) : met('stack', 'passed');
}
