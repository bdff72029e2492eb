// The defaults for a new project and a new change.

import type { Cause, Exemptions, Policy, Role, Settings } from './types.js';

export const DEFAULT_SETTINGS: Settings = {
  developerMayReview: false,
  developerMayIntegrate: false,
  reviewerMayIntegrate: false,
  developersMayCreateChanges: false,
  defaultTestExemption: false,
  defaultRegressionExemption: true,
  minimumChangeNumber: 10,
  minimumBranchNumber: 1,
  reuseChangeNumbers: true,
  skipUnlucky: false,
  developEndAction: 'goto_being_reviewed',
  newTestRequired: false,
  requiredChecks: [],
  emergencyRole: 'administrator',
};

/**
 * Rules version 1 did not record whether self-review was chosen. Only `init` and `git import` set it together with
 * `newTestRequired`, so that pair marks it as provisional.
 */
export const cameWithSelfReview = (settings: Settings): boolean =>
  settings.developerMayReview && settings.newTestRequired;

export const DEFAULT_POLICY: Policy = {
  architectures: [],
  buildCoversAll: false,
  testCoversAll: false,
  developEndCommand: false,
  reviewCommand: false,
  suite: false,
  configDirectory: null,
};

export const FULLY_EXEMPT: Exemptions = { test: true, baseline: true, regression: true };

/** The exemptions that need no administrator. With no baseline there is nothing for a test to fail on. */
export function defaultExemptions(settings: Settings, cause: Cause, baselineEmpty: boolean): Exemptions {
  const improvement = cause === 'internal_improvement' || cause === 'external_improvement';
  const test = settings.defaultTestExemption || (improvement && !baselineEmpty && !settings.newTestRequired);
  return { test, baseline: test || baselineEmpty, regression: settings.defaultRegressionExemption };
}

export const byRole = <Value>(valueFor: (role: Role) => Value): Record<Role, Value> => ({
  administrator: valueFor('administrator'),
  developer: valueFor('developer'),
  reviewer: valueFor('reviewer'),
  integrator: valueFor('integrator'),
  checker: valueFor('checker'),
});
