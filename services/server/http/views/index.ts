// Every view of a project, by name.
import type { ProjectViews } from '../../../../protocols/api/web-views.js';
import { auditViews } from './audit.js';
import { fileViews } from './files.js';
import { overviewViews } from './overview.js';
import { reviewViews } from './review.js';
import { searchViews } from './search.js';
import type { Views } from './view.js';

export const VIEWS: Views<keyof ProjectViews> = {
  ...reviewViews,
  ...searchViews,
  ...overviewViews,
  ...fileViews,
  ...auditViews,
};
