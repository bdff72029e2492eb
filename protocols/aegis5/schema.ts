// Describes what a file may contain. One schema drives the reader, the writer and the TypeScript type.

export type Shape =
  | { readonly kind: 'string' | 'boolean' | 'real' }
  | { readonly kind: 'integer'; readonly style: 'decimal' | 'octal' | 'time' }
  | { readonly kind: 'enumeration'; readonly names: readonly string[] }
  | { readonly kind: 'list'; readonly item: Shape; readonly repeatable: boolean }
  | StructureShape;

export interface StructureShape {
  readonly kind: 'structure';
  /** In the order in which they are written. */
  readonly fields: ReadonlyMap<string, Shape>;
}

/** `valueType` is never set: it only carries the type. */
export type Schema<T> = Shape & { readonly valueType?: T };
export type Infer<S extends Schema<unknown>> = Exclude<S['valueType'], undefined>;

export const string: Schema<string> = { kind: 'string' };
export const boolean: Schema<boolean> = { kind: 'boolean' };
export const real: Schema<number> = { kind: 'real' };
export const integer: Schema<number> = { kind: 'integer', style: 'decimal' };
export const octal: Schema<number> = { kind: 'integer', style: 'octal' };
/** Seconds since 1970. */
export const time: Schema<number> = { kind: 'integer', style: 'time' };

export function enumeration<const Name extends string>(...names: Name[]): Schema<Name> {
  return { kind: 'enumeration', names };
}

export function list<T>(item: Schema<T>): Schema<T[]> {
  return { kind: 'list', item, repeatable: false };
}

/** A list whose field may be set several times, each adding to it. */
export function repeatableList<T>(item: Schema<T>): Schema<T[]> {
  return { kind: 'list', item, repeatable: true };
}

export function structure<Fields extends Record<string, Schema<unknown>>>(
  fields: Fields,
): Schema<{ [Name in keyof Fields]?: Infer<Fields[Name]> }> {
  return { kind: 'structure', fields: new Map(Object.entries(fields)) };
}
