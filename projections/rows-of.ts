import type { ListedTable } from '../events/state/table.js';
import type { Snapshot } from './range-reads.js';

/** All the rows of a table whose key has one part, as pairs of that key and the value. */
export async function rowsOf<Key extends string, Value>(
  snapshot: Pick<Snapshot, 'rows'>,
  table: ListedTable<[Key], Value>,
): Promise<[key: Key, value: Value][]> {
  const prefix = table.prefix();
  const found: [Key, Value][] = [];
  for await (const [key, value] of snapshot.rows<Value>({ prefix }))
    found.push([key.slice(prefix.length) as Key, value]);
  return found;
}

export async function valuesOf<Key extends [string] | [string, string], Value>(
  snapshot: Snapshot,
  table: ListedTable<Key, Value>,
): Promise<Value[]> {
  const found: Value[] = [];
  for await (const [, value] of snapshot.rows<Value>({ prefix: table.prefix() })) found.push(value);
  return found;
}
