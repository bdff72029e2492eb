/** A deep copy that keeps classes. What is frozen is shared, and an object with `fork` copies itself. */
export function copyOf(value, made = new Map()) {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || Object.isFrozen(value)) return value;
  if (made.has(value)) return made.get(value);
  if (value.fork) return value.fork();
  const isCollection = value instanceof Map || value instanceof Set || Array.isArray(value);
  const copy = isCollection ? new value.constructor() : Object.create(Object.getPrototypeOf(value));
  made.set(value, copy);
  if (value instanceof Map) for (const [key, item] of value) copy.set(copyOf(key, made), copyOf(item, made));
  else if (value instanceof Set) for (const item of value) copy.add(copyOf(item, made));
  else for (const key of Object.keys(value)) copy[key] = copyOf(value[key], made);
  return copy;
}
