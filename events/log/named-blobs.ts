// The blobs that a command, an event or a fact names. Fields with these names hold nothing else that looks like a hash.
import { EMPTY_BLOB, type Hash } from '../hash.js';

const BLOB_FIELDS = new Set([
  ...['blob', 'result', 'brief', 'description', 'attributes', 'author', 'details'],
  ...['reason', 'waiver', 'output', 'link', 'directory', 'name', 'text', 'profile'],
]);

export function blobsNamedBy(value: unknown, found = new Set<Hash>()): Set<Hash> {
  if (Array.isArray(value)) for (const item of value) blobsNamedBy(item, found);
  else if (typeof value === 'object' && value !== null) {
    for (const [field, inner] of Object.entries(value)) {
      if (typeof inner !== 'string') blobsNamedBy(inner, found);
      else if (BLOB_FIELDS.has(field) && /^[0-9a-f]{64}$/.test(inner) && inner !== EMPTY_BLOB) found.add(inner);
    }
  }
  return found;
}
