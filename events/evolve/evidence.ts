// The rows of builds, tests, checks and comments. For one content, the latest result stands.

import type { Occasion } from '../log/machine.js';
import { subjectOf } from '../model/lookups.js';
import {
  changes,
  checks,
  comments,
  type Evidence,
  evidence,
  lastBuildRecord,
  lastBuilt,
  runs,
} from '../model/tables.js';
import type { EventOf, EvidenceEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';

function withTests(known: Evidence, { kind, architecture, results, complete }: EventOf<'TestsRecorded'>): Evidence {
  const rerun = new Set(results.map(({ path }) => path));
  const kept = known.tests.filter((row) => row[0] !== kind || row[1] !== architecture || !rerun.has(row[2]));
  const others = known.regression.filter((ran) => kind !== 'regression' || ran !== architecture);
  return {
    builds: known.builds,
    tests: kept.concat(results.map(({ path, outcome }) => [kind, architecture, path, outcome])),
    regression: complete ? [...others, architecture] : others,
  };
}

function recordRun(
  draft: Draft,
  event: EventOf<'BuildRecorded' | 'TestsRecorded'>,
  { actor, n, time }: Occasion,
): void {
  const { change, stage, architecture, content, tree, output } = event;
  const subject = subjectOf(draft, changes.need(draft, change), event);
  const known = evidence.get(draft, change, subject) ?? { builds: [], tests: [], regression: [] };
  const run = { stage, architecture, content, tree, output, who: actor, time };
  if (event.type === 'BuildRecorded') {
    const { passed } = event;
    const builds = [...known.builds.filter(([ran]) => ran !== architecture), [architecture, passed] as const];
    evidence.set(draft, [change, subject], { ...known, builds });
    lastBuilt.set(draft, [change, architecture], passed ? subject : undefined);
    if (passed && stage === 'development') lastBuildRecord.set(draft, [change], n);
    runs.set(draft, [change, n], { kind: 'build', passed, ...run });
  } else {
    const wanted = event.kind === 'baseline' ? 'fail' : 'pass';
    const passed = event.results.every(({ outcome }) => outcome === wanted || outcome === 'skip');
    evidence.set(draft, [change, subject], withTests(known, event));
    runs.set(draft, [change, n], { kind: event.kind, passed, ...run });
  }
}

export function evolveEvidence(draft: Draft, event: EvidenceEvent, occasion: Occasion): void {
  const { actor: who, time, id, n } = occasion;
  if (event.type === 'CheckRecorded') {
    const { type, change, check: name, ...fields } = event;
    const kept = (checks.get(draft, change) ?? []).filter(
      (old) => old.name !== name || old.who !== who || old.tree !== fields.tree,
    );
    checks.set(draft, [change], [...kept, { name, ...fields, who, time }]);
  } else if (event.type === 'CommentAdded') {
    const { type, change, ...fields } = event;
    comments.set(draft, [change, n], { id, ...fields, who, time });
  } else recordRun(draft, event, occasion);
}
