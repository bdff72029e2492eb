// Converts the contents of aegis(5) files to report values, using the types in their schemas.
import type { Shape } from '../aegis5/schema.js';
import { Fields, type Lookup, Tag, Time, textOf, type Value } from './values.js';

function toValue(shape: Shape, data: unknown): Value {
  if (data === undefined || data === null) return null;
  switch (shape.kind) {
    case 'integer':
      return shape.style === 'time' ? new Time(Number(data)) : BigInt(Number(data));
    case 'real':
      return Number(data);
    case 'boolean':
      return Boolean(data);
    case 'string':
      return String(data);
    case 'enumeration':
      return new Tag(String(data), shape.names.indexOf(String(data)));
    case 'list':
      return Array.isArray(data) ? data.map((item) => toValue(shape.item, item)) : null;
    case 'structure':
      return toFields(shape, Object(data));
  }
}

/** A boolean that a file leaves out is false. */
export function toFields(shape: Shape, data: object): Fields {
  const given = new Map<string, unknown>(Object.entries(data));
  const fields = new Fields();
  for (const [name, field] of shape.kind === 'structure' ? shape.fields : []) {
    const value = toValue(field, given.get(name) ?? (field.kind === 'boolean' ? false : undefined));
    if (value !== null) fields.set(name, value);
  }
  return fields;
}

/** Every member of every enumeration in a schema, since a script may write `completed` for "completed". */
export function tagsOf(shape: Shape): Tag[] {
  if (shape.kind === 'enumeration') return shape.names.map((name, position) => new Tag(name, position));
  if (shape.kind === 'list') return tagsOf(shape.item);
  return shape.kind === 'structure' ? [...shape.fields.values()].flatMap(tagsOf) : [];
}

export function once<Result>(make: () => Promise<Result>): () => Promise<Result> {
  let made: Promise<Result> | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

/** A struct with extra fields, each of which is computed when it is first read. */
export function lazyStruct(known: Fields, later: Readonly<Record<string, () => Promise<Value>>>): Lookup {
  const makers = new Map(Object.entries(later).map(([name, make]) => [name, once(make)]));
  return {
    kind: 'struct',
    keys: async () => [...new Set([...known.keys(), ...makers.keys()])],
    get: async (key) => makers.get(textOf(key))?.() ?? known.get(textOf(key)) ?? null,
  };
}
