// The blobs that a command, an event or a fact names. Fields with these names hold nothing else that looks like a hash.
import { EMPTY_BLOB, type Hash } from '../hash.js';

const BLOB_FIELDS = new Set([
  ...['blob', 'result', 'brief', 'description', 'attributes', 'author', 'details'],
  ...['reason', 'waiver', 'output', 'link', 'directory', 'name', 'text', 'profile'],
]);

const HASH = /^[0-9a-f]{64}$/;

/** All but files, and the output of builds and tests, which may quote files. */
export const TEXT_FIELDS = new Set([...BLOB_FIELDS].filter((field) => !['blob', 'result', 'output'].includes(field)));

export function blobsNamedBy(value: unknown, found = new Set<Hash>(), fields = BLOB_FIELDS): Set<Hash> {
  if (Array.isArray(value)) for (const item of value) blobsNamedBy(item, found, fields);
  else if (typeof value === 'object' && value !== null) {
    for (const field in value) {
      const inner = (value as Record<string, unknown>)[field];
      if (typeof inner === 'object') blobsNamedBy(inner, found, fields);
      else if (typeof inner === 'string' && fields.has(field) && HASH.test(inner) && inner !== EMPTY_BLOB)
        found.add(inner);
    }
  }
  return found;
}
