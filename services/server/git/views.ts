// The git repositories of a site's projects.

import { rm } from 'node:fs/promises';
import type { LogId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { namesIfAny } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import { LogReader } from '../../reader/log-reader.js';
import { profileAt } from '../site/accounts.js';
import { readOnlyProjectOf } from '../site/opened.js';
import type { Opened, ProjectLog, SiteLogs, SiteSecret } from '../site/site.js';
import type { ProjectView } from './project-view.js';
import type { Served } from './repository-cache.js';

export interface SiteGit {
  readonly git: GitViews;
}

type Site = SiteSecret & SiteLogs & { readonly home: Home };

export class GitViews {
  private readonly site: Site;
  private readonly views = new Map<LogId, { log: ProjectLog; view: Promise<ProjectView> }>();

  constructor(site: Site) {
    this.site = site;
  }

  async current(opened: Opened): Promise<Served> {
    const { site, views } = this;
    const { entry, log } = opened;
    const reader = () =>
      new LogReader(log, { profileAt: (name, time) => profileAt(site, name, time) }, log.content.inOrder());
    const open = () => readOnlyProjectOf(opened, TRUNK, reader());
    const make = async () =>
      new (await import('./project-view.js')).ProjectView(site.home.path('git', entry.id), log, open);
    const known = views.get(entry.id);
    const view = known?.log === log ? known.view : make();
    views.set(entry.id, { log, view });
    return (await view).current();
  }

  /** Deletes a project's repository. It is made again when it is next asked for. */
  async discard(project: LogId): Promise<void> {
    const known = this.views.get(project);
    if (known) await (await known.view).discard();
    else await rm(this.site.home.path('git', project), { recursive: true, force: true });
  }

  /** Deletes a project's repository if it was made before the last of this many erasures. */
  async purge(project: LogId, erasures: number): Promise<void> {
    const made = namesIfAny(this.site.home.path('git', project)).flatMap((name) => /^(\d+)-/.exec(name)?.[1] ?? []);
    if (made.some((count) => Number(count) !== erasures)) await this.discard(project);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.views.values()].map(async ({ view }) => (await view).close()));
  }
}
