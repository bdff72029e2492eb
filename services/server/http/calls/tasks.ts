// Lists the changes that are waiting for a user, across all projects.

import { z } from 'zod';
import type { AccountId } from '../../../../events/ids.js';
import { type Change, changes } from '../../../../events/model/tables.js';
import { allowedSteps } from '../../../../events/rules/allowed-steps.js';
import type { State } from '../../../../events/state/store.js';
import { waitsOf } from '../../../../protocols/api/arrival.js';
import type { TaskCalls, TaskView } from '../../../../protocols/api/peer-calls.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { mayIntegrate, mayReview } from '../../../../protocols/api/steps.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { summaryOf } from '../../../reader/queries/changes.js';
import { openChangesOn } from '../../../reader/queries/reader.js';
import { accountOf, maySee } from '../../site/access.js';
import type { SiteLogs } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';

function taskOf(state: State, change: Change, me: AccountId): TaskView['task'] | undefined {
  // Any administrator may end a branch, but that is not listed as a task.
  if (change.child !== null && change.state === 'being_developed') return undefined;
  const steps = allowedSteps(state, change, me);
  if (steps.includes('EndDevelop')) return 'develop';
  if (mayIntegrate(steps)) return 'integrate';
  return mayReview(steps) ? 'review' : undefined;
}

async function listTasks({ site, caller }: CallContext<SiteLogs>): Promise<TaskView[]> {
  const me = accountOf(caller).id;
  const tasks: TaskView[] = [];
  for (const { id, label, hidden } of await site.projects()) {
    if (hidden) continue;
    const { log } = await site.project(id);
    // Someone who has lost their roles may still be named in a change.
    if (!maySee(caller, log)) continue;
    const snapshot = log.snapshot();
    for (const branch of allBranches(snapshot.state)) {
      for (const open of await openChangesOn(snapshot, branch.id)) {
        const change = changes.need(snapshot.state, open);
        const task = taskOf(snapshot.state, change, me);
        if (task === undefined) continue;
        const summary = await summaryOf({ ...snapshot, blobs: log.content, log }, change);
        const { brief, developer, time, provenance, delivery } = summary;
        const arrival = delivery && { version: delivery.version, waitsFor: waitsOf(summary) };
        const project = branchName(label, branch.path);
        tasks.push({ project, change: change.number, task, brief, developer, time, provenance, ...arrival });
      }
    }
  }
  return tasks;
}

export const TASK_CALLS: Calls<keyof TaskCalls, SiteLogs> = {
  tasks: { who: 'member', args: z.strictObject({}), run: listTasks },
};
