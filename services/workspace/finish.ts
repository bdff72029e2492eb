// Runs whichever builds and tests a change still lacks, in order.

import { Problem } from '../../events/problem.js';
import type { Refusal } from '../../events/refusals.js';
import { Refused } from '../../protocols/api/explain.js';
import { SiteError, Unreachable } from '../client/connection.js';
import { architectureOf } from './architecture.js';
import { build } from './build.js';
import type { Stage } from './stage.js';
import { test } from './testing.js';

/** Anything still missing afterwards, such as another architecture or a check, is reported by the gate. */
export async function supplyEvidence(stage: Stage): Promise<void> {
  const { config, project, change } = await stage.scope();
  const { buildCoversAll, testCoversAll } = project.branch.policy;
  const here = (gap: Refusal, coversAll: boolean): boolean =>
    'architecture' in gap &&
    (coversAll || gap.architecture === 'unspecified' || gap.architecture === architectureOf(config));
  const lacks = (kind: 'test' | 'baseline' | 'regression'): boolean =>
    stage.gaps.some(
      (gap) =>
        here(gap, testCoversAll) &&
        (gap.code === 'test-needed' ? gap.kind === kind : gap.code === 'no-regression' && kind === 'regression'),
    );
  const fromBuild = stage.gaps.some((gap) => gap.code === 'check-needed' && gap.check.startsWith('gbs:'));
  // Rebuild first if tests are needed and the directory was last built from different contents.
  const stale =
    (lacks('test') || lacks('regression')) &&
    !change.emergency?.gates.includes('build') &&
    stage.area.state.built !== (await stage.settle()).tree;
  if (fromBuild || stale || stage.gaps.some((gap) => gap.code === 'no-build' && here(gap, buildCoversAll)))
    await build(stage);
  for (const kind of ['test', 'baseline', 'regression'] as const) if (lacks(kind)) await test(stage, { kind });
}

/** Whether the change itself is at fault. A refusal by the site, or a failure to reach it, is not the change's fault. */
export const isChangeAtFault = (error: unknown): boolean =>
  error instanceof Problem && !(error instanceof Refused || error instanceof SiteError || error instanceof Unreachable);
