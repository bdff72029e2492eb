// Writes an aegis(5) file in the layout of Aegis 4.25.
import { textToBytes } from '../../events/byte-text.js';
import { formatDate } from '../time/strftime.js';
import type { Schema, Shape, StructureShape } from './schema.js';

interface WriteOptions {
  /** Write every byte above 127 as an octal escape, as packages have them. */
  readonly asciiOnly?: boolean;
}

type DeepReadonly<T> = T extends object ? { readonly [Key in keyof T]: DeepReadonly<T[Key]> } : T;

const NAMED_ESCAPES = new Map(
  Object.entries({ '"': '\\"', '\\': '\\\\', '\b': '\\b', '\f': '\\f', '\n': '\\n', '\r': '\\r', '\t': '\\t' }),
);
const UNSAFE_IN_ASCII = /["\\]|[^ -~]/gu;
// The private-use range represents bytes that are not UTF-8. They are escaped because editors would corrupt them.
const UNSAFE_IN_UTF8 = /["\\\p{Cc}\uef80-\uefff]/gu;

export function writeAegis5<T>(schema: Schema<T>, value: DeepReadonly<NoInfer<T>>, options: WriteOptions = {}): string {
  if (schema.kind !== 'structure') throw new TypeError('The schema of a whole file must be a structure.');
  return writeFields(schema, value, '', options);
}

function writeFields({ fields }: StructureShape, values: unknown, indent: string, options: WriteOptions): string {
  let text = '';
  for (const [name, shape] of fields) {
    const value = (values as Record<string, unknown>)[name];
    if (value === undefined) continue;
    const gap = shape.kind === 'list' || shape.kind === 'structure' ? `\n${indent}` : ' ';
    const isTime = shape.kind === 'integer' && shape.style === 'time';
    const comment = isTime ? ` /* ${formatDate('%c', new Date(Number(value) * 1000))} */` : '';
    text += `${indent}${name} =${gap}${writeValue(shape, value, indent, options)};${comment}\n`;
  }
  return text;
}

function writeValue(shape: Shape, value: unknown, indent: string, options: WriteOptions): string {
  const inner = `${indent}\t`;
  switch (shape.kind) {
    case 'string':
      return quote(String(value), options);
    case 'integer':
      return shape.style === 'octal' && Number(value) > 0 ? `0${Number(value).toString(8)}` : String(value);
    case 'list': {
      const items = (value as unknown[]).map((item) => `${inner}${writeValue(shape.item, item, inner, options)},\n`);
      return `[\n${items.join('')}${indent}]`;
    }
    case 'structure':
      return `{\n${writeFields(shape, value, inner, options)}${indent}}`;
    default:
      return String(value);
  }
}

function quote(text: string, { asciiOnly }: WriteOptions): string {
  const escaped = text.replace(asciiOnly ? UNSAFE_IN_ASCII : UNSAFE_IN_UTF8, (character, offset: number) => {
    if (character === '\n' && offset < text.length - 1) return '\\n\\\n';
    return NAMED_ESCAPES.get(character) ?? octalEscapes(character);
  });
  return `"${escaped}"`;
}

function octalEscapes(character: string): string {
  return [...textToBytes(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
}
