// The gate of a project whose threads must be resolved.
import { type GateStatus, met, unmet } from './status.js';

export interface ThreadsInput {
  readonly open: number;
}

export const threadsGate = ({ open }: ThreadsInput): GateStatus =>
  open === 0 ? met('threads', 'passed') : unmet('threads', 'missing', [{ code: 'threads-open', open }]);
