// The id of the project in the path of a request.

import type { Context } from 'hono';
import type { LogId } from '../../../events/ids.js';
import { isUuid } from '../../../events/ids.js';
import { NotFound } from '../../reader/queries/reader.js';

export function projectInPath(c: Context): LogId {
  const id = c.req.param('project') ?? '';
  if (!isUuid<LogId>(id))
    throw new NotFound('there is no such project', 'See those that there are: aegis list projects');
  return id;
}
