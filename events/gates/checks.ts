// The gates for required checks.
import type { CheckPoint, Settings } from '../model/types.js';
import { type GateStatus, met, unmet } from './status.js';

export interface CheckReport {
  readonly name: string;
  readonly passed: boolean;
  /** Whether the report applies to the change's current content. */
  readonly current: boolean;
  /** False for a developer's report on their own change, unless the project allows that. */
  readonly counts: boolean;
}

export interface ChecksInput {
  readonly required: readonly string[];
  /** Oldest first. */
  readonly reports: readonly CheckReport[];
}

export const checksRequired = ({ requiredChecks }: Settings, point: CheckPoint): string[] =>
  requiredChecks.filter(({ before }) => before === point).map(({ name }) => name);

/** Provisional self-review applies only to the sole reviewer, not to developers who joined later. */
export const mayCheckOwnChange = (settings: Settings, selfReviewIsProvisional: boolean, isReviewer: boolean): boolean =>
  settings.developerMayReview && (!selfReviewIsProvisional || isReviewer);

function checkGate(name: string, reports: readonly CheckReport[]): GateStatus {
  const index = reports.findLastIndex((report) => report.name === name && report.current && report.counts);
  const latest = reports[index];
  const check = { name, report: latest === undefined ? null : index };
  if (latest?.passed) return { ...met('check', 'passed'), check };
  const refusals = [{ code: 'check-needed', check: name, failed: latest !== undefined }] as const;
  if (latest !== undefined) return { ...unmet('check', 'failed', refusals), check };
  const isStale = reports.some((report) => report.name === name && report.counts);
  return { ...unmet('check', isStale ? 'stale' : 'missing', refusals), check };
}

export const checkGates = ({ required, reports }: ChecksInput): GateStatus[] =>
  required.map((name) => checkGate(name, reports));
