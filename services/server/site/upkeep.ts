// The maintenance that a site runs on each of its own logs before serving it. Every step is idempotent, so a crash
// loses nothing.

import type { ProjectCommand } from '../../../events/commands/project.js';
import { RULES_VERSION, rulesOf } from '../../../events/log/rules-version.js';
import { branches } from '../../../events/model/tables.js';
import type { ProjectEvent } from '../../../events/project-events.js';
import { projects } from '../../../events/site/rows.js';
import { branchName } from '../../../protocols/api/site-calls.js';
import { allBranches, withholdsPublicRead } from '../../reader/queries/branches.js';
import { nameOf } from '../../reader/queries/reader.js';
import type { Log } from '../../storage/log/log.js';
import { record } from './accounts.js';
import { carryOutRemovals, retireLostAccounts } from './removals.js';
import type { ProjectLog, SiteIdentity, SiteLogs, SiteNotices } from './site.js';

/** This command writes no record if the log is already at the current rules version. */
export const RAISE = { type: 'RaiseRules', rules: RULES_VERSION } as const;

/** Notifies the owner of permission changes caused by a rules upgrade, which otherwise only the audit would show. */
async function notifyOfUpgradeEffects(site: SiteLogs & SiteNotices, log: ProjectLog, raisedAt: number): Promise<void> {
  const reader = { ...log.snapshot(), blobs: log.content, log };
  const project = projects.get((await site.directory()).snapshot().state, log.id)?.label ?? log.id;
  for await (const { events } of log.wholeRecords(raisedAt, raisedAt)) {
    for (const event of events as readonly ProjectEvent[]) {
      if (event.type !== 'SettingsChanged' && event.type !== 'RoleRevoked') continue;
      const before = branches.need(reader.state.at(raisedAt - 1), event.branch).settings;
      if (event.type === 'SettingsChanged' && event.settings.developerMayReview === before.developerMayReview) continue;
      const name = branchName(project, branches.need(reader.state, event.branch).path);
      site.notify(
        event.type === 'SettingsChanged'
          ? `project "${name}" has several reviewers, so developer_may_review is now false`
          : `${await nameOf(reader, event.account)} is no longer ${event.role} of "${name}", having lost that role on its parent`,
      );
    }
  }
  for (const branch of allBranches(reader.state)) {
    if (await withholdsPublicRead(reader, branch))
      site.notify(`project "${branchName(project, branch.path)}" is no longer public: it only inherited public_read`);
  }
}

export async function runUpkeep(site: SiteIdentity & SiteLogs & SiteNotices, log: Log): Promise<void> {
  if (log.isMirror || log.journal.damage) return;
  const isBehind = rulesOf(log.snapshot().state) < RULES_VERSION;
  const raisedAt = isBehind ? await record(log, RAISE) : undefined;
  if (log.id === site.settings.id) return;
  if (raisedAt !== undefined) await notifyOfUpgradeEffects(site, log as Log<ProjectCommand>, raisedAt);
  await retireLostAccounts(site, log as Log<ProjectCommand>);
  await carryOutRemovals(site, log as Log<ProjectCommand>);
}
