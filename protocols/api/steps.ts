// Helpers for interpreting the result of the query `allowedSteps`.
import type { Step } from '../../events/rules/allowed-steps.js';

/** The limits of the query `allowedSteps`. */
export const MAX_STEP_CHANGES = 50;
export const MAX_STEP_ACCOUNTS = 100;

export const mayReview = (steps: readonly Step[]): boolean =>
  steps.includes('BeginReview') || steps.includes('PassReview');
