// What a schema declares about a field beyond its shape: that it names a blob, or which rules version added it.

import { z } from 'zod';
import type { RulesVersion } from '../model/types.js';

export interface Mark {
  /** `text` is a salted name or description. `contents` is a file, or build output that may quote files. */
  readonly blob?: 'text' | 'contents';
  /** The field is a JSON text of this shape, which may have marked fields of its own. */
  readonly json?: z.ZodType;
  readonly addedIn?: RulesVersion;
}

/** Zod's registry also returns the mark of a schema's parent, so a refined schema keeps its mark. */
const registry = z.registry<{ mark: unknown }>();

export const markOf = (schema: z.ZodType): Mark | undefined => registry.get(schema)?.mark as Mark | undefined;

export function marked<Schema extends z.ZodType>(schema: Schema, mark: Mark): Schema {
  const copy = schema.clone();
  registry.add(copy, { mark: { ...markOf(schema), ...mark } });
  return copy;
}

/** Marks a command or optional field as added in a rules version. Under earlier rules, using it is malformed. */
export const addedIn = <Schema extends z.ZodType>(version: RulesVersion, schema: Schema): Schema =>
  marked(schema, { addedIn: version });

export type Visit = (value: unknown, mark: Mark, field: string) => void;
export type Finder = (value: unknown, visit: Visit) => void;

type Wanted = (mark: Mark, field: string) => boolean;
type Fields = Record<string, unknown>;

const LEAVES = new Set(['string', 'number', 'boolean', 'literal', 'enum']);

function inFields(fields: [name: string, schema: unknown][], wanted: Wanted): Finder | undefined {
  const finders = fields.flatMap(([name, schema]) => {
    const find = compile(schema as z.ZodType, wanted, name);
    return find === undefined ? [] : [{ name, find }];
  });
  if (finders.length === 0) return undefined;
  return (value, visit) => {
    for (const { name, find } of finders) find((value as Fields)[name], visit);
  };
}

function inOptions(schema: z.ZodDiscriminatedUnion, wanted: Wanted): Finder {
  const { discriminator } = schema.def;
  const finders = new Map<unknown, Finder | undefined>();
  for (const option of schema.options as z.ZodObject[]) {
    for (const tag of (option.shape[discriminator] as z.ZodLiteral).values)
      finders.set(tag, compile(option, wanted, String(tag)));
  }
  return (value, visit) => finders.get((value as Fields)[discriminator])?.(value, visit);
}

function inside(schema: z.ZodType, wanted: Wanted, field: string): Finder | undefined {
  const json = markOf(schema)?.json;
  if (json !== undefined) {
    const find = compile(json, wanted, field);
    return find && ((value, visit) => find(json.safeParse(JSON.parse(value as string)).data, visit));
  }
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable || schema instanceof z.ZodCatch)
    return compile(schema.unwrap() as z.ZodType, wanted, field);
  if (schema instanceof z.ZodObject) return inFields(Object.entries(schema.shape), wanted);
  if (schema instanceof z.ZodTuple) return inFields(Object.entries(schema.def.items), wanted);
  if (schema instanceof z.ZodDiscriminatedUnion) return inOptions(schema, wanted);
  if (schema instanceof z.ZodArray) {
    const find = compile(schema.element as z.ZodType, wanted, field);
    if (find === undefined) return undefined;
    return (value, visit) => {
      for (const item of value as unknown[]) find(item, visit);
    };
  }
  // A mark inside an unsupported kind of schema would be missed silently.
  if (!LEAVES.has(schema.def.type)) throw new Error(`marks cannot be found in "${field}", a ${schema.def.type}`);
  return undefined;
}

function compile(schema: z.ZodType, wanted: Wanted, field: string): Finder | undefined {
  const mark = markOf(schema);
  const own = mark !== undefined && wanted(mark, field) ? mark : undefined;
  const inner = inside(schema, wanted, field);
  if (own === undefined && inner === undefined) return undefined;
  return (value, visit) => {
    if (value === undefined || value === null) return;
    if (own !== undefined) visit(value, own, field);
    inner?.(value, visit);
  };
}

/** Returns a function that visits each field with a wanted mark, in a value that matches the schema. */
const finderOf = (schema: z.ZodType, wanted: Wanted): Finder =>
  compile(schema, wanted, 'the command') ?? (() => undefined);

export const blobFinderOf = (schema: z.ZodType): Finder => finderOf(schema, ({ blob }) => blob !== undefined);

/** Building a finder walks the whole schema, so each machine builds its finders once. */
export interface MarkFinders {
  readonly findBlobs: Finder;
  readonly findAdditions: Finder;
}

export const markFindersOf = (schema: z.ZodType): MarkFinders => ({
  findBlobs: blobFinderOf(schema),
  findAdditions: finderOf(schema, ({ addedIn }) => addedIn !== undefined),
});
