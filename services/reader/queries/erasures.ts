// The query that lists erased blobs, so that clients can purge their caches.
import { z } from 'zod';
import { anyErased, type Erasure, erasures } from '../../../events/model/tables.js';
import type { ProjectQueries } from '../../../protocols/api/views.js';
import type { Queries, Reader } from './reader.js';

export async function erasuresOf(reader: Reader): Promise<ProjectQueries['erasures'][1]> {
  const found: ProjectQueries['erasures'][1] = [];
  if (!anyErased.get(reader.state)) return found;
  const prefix = erasures.prefix();
  for await (const [key, { time }] of reader.rows<Erasure>({ prefix }))
    found.push({ blob: key.slice(prefix.length), time });
  return found;
}

export const erasureQueries: Queries<'erasures'> = {
  erasures: { args: z.strictObject({}), run: erasuresOf },
};
