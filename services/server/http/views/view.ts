// A view is a query that also knows its site, and is shaped for a page.
import type { z } from 'zod';
import type { ProjectEntry } from '../../../../events/site/rows.js';
import type { ProjectViews } from '../../../../protocols/api/web-views.js';
import type { Reader } from '../../../reader/queries/reader.js';
import type { ProjectLog, Site } from '../../site/site.js';

export interface Opened {
  readonly site: Site;
  readonly entry: ProjectEntry;
  readonly log: ProjectLog;
}

export interface ViewContext extends Opened {
  /** The project at the moment that was asked for. */
  readonly reader: Reader;
}

export interface View<Args, Result> {
  readonly args: z.ZodType<Args>;
  run(context: ViewContext, args: Args): Result | Promise<Result>;
}

export type Views<Name extends keyof ProjectViews> = {
  readonly [Each in Name]: View<ProjectViews[Each][0], ProjectViews[Each][1]>;
};
