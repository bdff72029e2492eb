import type { Snapshot } from './log-projection.js';

/** All the rows of a table whose key has one part, as pairs of that key and the value. */
export async function rowsOf<Value>(
  snapshot: Snapshot,
  table: { prefix(): string },
): Promise<[key: string, value: Value][]> {
  const prefix = table.prefix();
  const found: [string, Value][] = [];
  for await (const [key, value] of snapshot.rows<Value>({ prefix })) found.push([key.slice(prefix.length), value]);
  return found;
}
