// What waits for a person, in every project.

import { z } from 'zod';
import { type Branch, type Change, changes } from '../../../../events/model/tables.js';
import { holds, isAmong } from '../../../../events/rules/conditions.js';
import type { State } from '../../../../events/state/store.js';
import type { TaskCalls, TaskView } from '../../../../protocols/api/peer-calls.js';
import { branchName } from '../../../../protocols/api/site-calls.js';
import { allBranches } from '../../../reader/queries/branches.js';
import { summaryOf } from '../../../reader/queries/changes.js';
import { openChangesOn } from '../../../reader/queries/reader.js';
import { accountOf, maySee } from '../../site/access.js';
import type { SiteLogs } from '../../site/site.js';
import type { CallContext, Calls } from './call.js';

function taskOf(state: State, change: Change, branch: Branch, me: string): TaskView['task'] | undefined {
  const { settings } = branch;
  const developed = isAmong(state, change.developers, me);
  const reviewed = isAmong(state, change.reviewers, me);
  switch (change.state) {
    case 'being_developed':
      return change.developer === me && change.child === null ? 'develop' : undefined;
    case 'awaiting_review':
    case 'being_reviewed': {
      const free = (change.claimedBy ?? me) === me && !reviewed && (!developed || settings.developerMayReview);
      return free && holds(branch, 'reviewer', me) ? 'review' : undefined;
    }
    case 'awaiting_integration': {
      const allowed = (!developed || settings.developerMayIntegrate) && (!reviewed || settings.reviewerMayIntegrate);
      return allowed && holds(branch, 'integrator', me) ? 'integrate' : undefined;
    }
    default:
      return change.state === 'being_integrated' && change.integrator === me ? 'integrate' : undefined;
  }
}

async function listTasks({ site, caller }: CallContext<SiteLogs>): Promise<TaskView[]> {
  const me = accountOf(caller).id;
  const tasks = [] as TaskView[];
  for (const { id, label, hidden } of await site.projects()) {
    if (hidden) continue;
    const { log } = await site.project(id);
    // Someone who has lost their roles may still be named in a change.
    if (!maySee(caller, log)) continue;
    const snapshot = log.snapshot();
    for (const branch of allBranches(snapshot.state)) {
      for (const open of await openChangesOn(snapshot, branch.id)) {
        const change = changes.need(snapshot.state, open);
        const task = taskOf(snapshot.state, change, branch, me);
        if (task === undefined) continue;
        const { brief, developer, time } = await summaryOf({ ...snapshot, blobs: log.content }, change);
        tasks.push({ project: branchName(label, branch.version), change: change.number, task, brief, developer, time });
      }
    }
  }
  return tasks;
}

export const TASK_CALLS: Calls<keyof TaskCalls, SiteLogs> = {
  tasks: { who: 'member', args: z.strictObject({}), run: listTasks },
};
