// The gate of a change that is stacked on another: that one goes first, and must be as it was at submission.
import { type GateStatus, met, unmet } from './status.js';

export interface StackInput {
  /** The number of the change below. */
  readonly below: number;
  readonly isOpen: boolean;
  /** Whether its content has changed since development of the upper change ended. */
  readonly hasChanged: boolean;
}

export function stackGate({ below, isOpen, hasChanged }: StackInput): GateStatus {
  if (isOpen) return unmet('stack', 'missing', [{ code: 'waits-for', change: below }]);
  return hasChanged ? unmet('stack', 'stale', [{ code: 'stack-changed', change: below }]) : met('stack', 'passed');
}
