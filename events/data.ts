// Helpers for plain data that can be stored as JSON or MessagePack.

/** Deep equality that ignores the order of fields, and fields that are undefined. */
export function sameData(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== 'object' || typeof right !== 'object' || left === null || right === null) return false;
  if (Array.isArray(left) || Array.isArray(right)) {
    const comparable = Array.isArray(left) && Array.isArray(right) && left.length === right.length;
    return comparable && left.every((item, index) => sameData(item, right[index]));
  }
  if (left instanceof Uint8Array || right instanceof Uint8Array)
    return left instanceof Uint8Array && right instanceof Uint8Array && Buffer.compare(left, right) === 0;
  const one = left as Record<string, unknown>;
  const other = right as Record<string, unknown>;
  for (const field in one) if (!sameData(one[field], other[field])) return false;
  for (const field in other) if (other[field] !== undefined && one[field] === undefined) return false;
  return true;
}

/** A copy of JSON data, with each string replaced. */
export const withStrings = <Value>(value: Value, replace: (text: string) => string): Value =>
  value === undefined
    ? value
    : JSON.parse(JSON.stringify(value), (_, inner: unknown) => (typeof inner === 'string' ? replace(inner) : inner));

/** With the `u` flag, this class matches only unpaired surrogates. */
const LONE_SURROGATE = /\p{Surrogate}/gu;

/** Replaces each unpaired surrogate with U+FFFD, as encoding to UTF-8 does. */
export const wellFormed = (text: string): string => text.replace(LONE_SURROGATE, '\ufffd');

/** The strings in a JSON text that hold half of a surrogate pair. */
export function illFormedStringsIn(json: Uint8Array): string[] {
  const bytes = Buffer.from(json.buffer, json.byteOffset, json.byteLength);
  const found: string[] = [];
  // UTF-8 cannot encode an unpaired surrogate, so one can appear only as an escape.
  if (!bytes.includes('\\u')) return found;
  JSON.parse(bytes.toString(), (_, value: unknown) => {
    if (typeof value === 'string' && wellFormed(value) !== value) found.push(value);
    return value;
  });
  return found;
}
