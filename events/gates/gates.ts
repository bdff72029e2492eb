// The one place where gates are evaluated. The rules return its refusals, and `status` and the pages display its
// statuses. It takes plain data, so that a client can also call it while its site is unreachable.

import type { Gate } from '../model/types.js';
import type { Refusal } from '../refusals.js';
import { type ChecksInput, checkGates } from './checks.js';
import { type FilesInput, filesGate } from './files.js';
import { type OwnersInput, ownersGate } from './owners.js';
import { type ReviewInput, reviewGate } from './review.js';
import { type RunsInput, runGates } from './runs.js';
import type { StackInput } from './stack.js';
import { stackGate } from './stack.js';
import { afterBypass, type GateStatus, refusalsOf } from './status.js';
import { type ThreadsInput, threadsGate } from './threads.js';

/** Has one field for each group of gates. Only the groups that apply to the change's next step are set. */
export interface GateInput {
  readonly files?: FilesInput;
  readonly runs?: RunsInput;
  readonly checks?: ChecksInput | undefined;
  readonly review?: ReviewInput;
  readonly owners?: OwnersInput | undefined;
  readonly threads?: ThreadsInput | undefined;
  readonly stack?: StackInput | undefined;
  /** The gates that an emergency skips. */
  readonly bypassed?: readonly Gate[] | undefined;
}

export function gatesOf({
  files,
  runs,
  checks,
  review,
  owners,
  threads,
  stack,
  bypassed = [],
}: GateInput): GateStatus[] {
  const gates = [
    ...(files ? [filesGate(files)] : []),
    ...(runs ? runGates(runs) : []),
    ...(checks ? checkGates(checks) : []),
    ...(review ? [reviewGate(review)] : []),
    ...(owners ? [ownersGate(owners)] : []),
    ...(threads ? [threadsGate(threads)] : []),
    ...(stack ? [stackGate(stack)] : []),
  ];
  return gates.map((gate) => afterBypass(gate, bypassed));
}

/** The refusals of all the gates that are not met. */
export const gapsOf = (input: GateInput): Refusal[] => refusalsOf(gatesOf(input));
