// The query that lists erased blobs, so that clients can purge their caches.
import { z } from 'zod';
import { anyErased, erasures } from '../../../events/model/tables.js';
import { rowsOf } from '../../../projections/rows-of.js';
import type { ProjectQueries } from '../../../protocols/api/views.js';
import type { Queries, Reader } from './reader.js';

export async function erasuresOf(reader: Reader): Promise<ProjectQueries['erasures'][1]> {
  if (!anyErased.get(reader.state)) return [];
  return (await rowsOf(reader, erasures)).map(([blob, { time }]) => ({ blob, time }));
}

export const erasureQueries: Queries<'erasures'> = {
  erasures: { args: z.strictObject({}), run: erasuresOf },
};
