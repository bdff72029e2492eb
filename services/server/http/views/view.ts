// A view is a query that also knows its site, and is shaped for a page.

import type { z } from 'zod';
import type { ProjectViews } from '../../../../protocols/api/web-views.js';
import type { Reader } from '../../../reader/queries/reader.js';
import type { Opened, SiteIdentity, SiteLogs, SiteStorage } from '../../site/site.js';

export interface ViewContext extends Opened {
  readonly site: SiteIdentity & SiteLogs & SiteStorage;
  /** The project at the requested moment. */
  readonly reader: Reader;
}

export interface View<Args, Result> {
  readonly args: z.ZodType<Args>;
  run(context: ViewContext, args: Args): Result | Promise<Result>;
}

export type Views<Name extends keyof ProjectViews> = {
  readonly [Each in Name]: View<ProjectViews[Each][0], ProjectViews[Each][1]>;
};
