// Applies events about builds, tests and checks. For the same content, the latest result counts.

import { basisOf } from '../history/basis.js';
import type { Occasion } from '../log/machine.js';
import { NO_EVIDENCE, withBuild, withTests } from '../model/evidence.js';
import { subjectOf } from '../model/lookups.js';
import { changes, checks, evidence, lastBuildRecord, lastBuilt } from '../model/tables.js';
import type { EventOf } from '../project-events.js';
import type { Draft } from '../state/store.js';

function recordRun(draft: Draft, event: EventOf<'BuildRecorded' | 'TestsRecorded'>, { n }: Occasion): void {
  const { change, stage, architecture } = event;
  const subject = subjectOf(draft, changes.need(draft, change), event);
  const known = evidence.get(draft, change, subject) ?? NO_EVIDENCE;
  if (event.type === 'TestsRecorded') return evidence.set(draft, [change, subject], withTests(known, event));
  evidence.set(draft, [change, subject], withBuild(known, event));
  lastBuilt.set(draft, [change, architecture], event.passed ? subject : undefined);
  if (event.passed && stage === 'development') lastBuildRecord.set(draft, [change], n);
}

function recordCheck(
  draft: Draft,
  event: EventOf<'CheckRecorded'>,
  { actor: who, id, n: record, time }: Occasion,
): void {
  const { type, change, check: name, ...fields } = event;
  const kept = (checks.get(draft, change) ?? []).filter(
    (old) => old.name !== name || old.who !== who || old.tree !== fields.tree,
  );
  const basis = basisOf(draft, changes.need(draft, change));
  checks.set(draft, [change], [...kept, { id, name, ...fields, basis, who, record, time }]);
}

export function evolveEvidence(
  draft: Draft,
  event: EventOf<'BuildRecorded' | 'TestsRecorded' | 'CheckRecorded'>,
  occasion: Occasion,
): void {
  if (event.type === 'CheckRecorded') recordCheck(draft, event, occasion);
  else recordRun(draft, event, occasion);
}
