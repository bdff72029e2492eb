// The values of report scripts, and the conversions between their types.
import { Problem } from '../../events/problem.js';
import { formatDate } from '../time/strftime.js';
import { formatReal } from './reals.js';

/** An integer is a bigint of 64 bits, and a real is a number. */
export type Value = null | boolean | bigint | number | string | Time | Tag | Value[] | Fields | Lookup;

export class Time {
  constructor(readonly seconds: number) {}
}

/** A member of an enumeration, such as `completed`: its name as a string, and its position as a number. */
export class Tag {
  constructor(
    readonly name: string,
    readonly position: number,
  ) {}
}

export class Fields extends Map<string, Value> {
  kind: 'struct' | 'array' = 'struct';
}

/** An array or struct whose members are loaded lazily, when the script reads them. */
export interface Lookup {
  readonly kind: 'struct' | 'array';
  keys(): Promise<Value[]>;
  get(key: Value): Promise<Value>;
  /** The items that `for … in` iterates over. The default is the keys. */
  items?(): Promise<Value[]>;
}

/** A limit was reached. Scripts cannot catch this error, or a runaway script could continue. */
export class Overrun extends Problem {}

const MAX_LENGTH = 16 * 1024 * 1024;

export function checkLength(length: number): void {
  if (length > MAX_LENGTH)
    throw new Overrun(`a string or list would be longer than ${MAX_LENGTH}`, 'Look for a loop that never ends.');
}

export const isKeyed = (value: Value): value is Fields | Lookup =>
  typeof value === 'object' && value !== null && 'kind' in value;

export function typeOf(value: Value): string {
  if (value === null) return 'nul';
  if (typeof value === 'bigint') return 'integer';
  if (typeof value === 'number') return 'real';
  if (typeof value !== 'object') return typeof value;
  if (isKeyed(value)) return value.kind;
  return value instanceof Time ? 'time' : value instanceof Tag ? 'enum' : 'list';
}

export function wrongType(wanted: string, value: Value): Problem {
  const found =
    typeof value === 'string' ? `the string ${JSON.stringify(value.slice(0, 40))}` : `of type ${typeOf(value)}`;
  return new Problem(`${wanted} is needed here, but the value is ${found}`, 'typeof() tells what a value is.');
}

export function textOf(value: Value): string {
  if (value === null) return '';
  if (typeof value === 'number') return formatReal(value, 'g');
  if (typeof value !== 'object') return String(value);
  if (value instanceof Tag) return value.name;
  if (value instanceof Time) return formatDate('%a %b %e %H:%M:%S %Y', new Date(value.seconds * 1000));
  throw wrongType('a string', value);
}

export function numberIfAny(value: Value): bigint | number | undefined {
  if (typeof value === 'bigint' || typeof value === 'number') return value;
  if (value === null || typeof value === 'boolean') return value ? 1n : 0n;
  if (value instanceof Time) return BigInt(value.seconds);
  if (value instanceof Tag) return BigInt(value.position);
  if (typeof value !== 'string' || value.length > 400) return undefined;
  if (/^\s*[-+]?\d{1,18}\s*$/.test(value)) return BigInt(value);
  return /^\s*[-+]?\.?\d/.test(value) && Number.isFinite(Number(value)) ? Number(value) : undefined;
}

export function numberOf(value: Value): bigint | number {
  const number = value === '' ? 0n : numberIfAny(value);
  if (number === undefined) throw wrongType('a number', value);
  return number;
}

export function integerOf(value: Value): bigint {
  const number = numberOf(value);
  return BigInt.asIntN(64, typeof number === 'bigint' ? number : BigInt(Math.trunc(number)));
}

export const realOf = (value: Value): number => Number(numberOf(value));

export function isTrue(value: Value): boolean {
  if (typeof value === 'string') return value !== '' && Number(numberIfAny(value) ?? 1) !== 0;
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

export async function keysOf(value: Value): Promise<Value[]> {
  if (value === null) return [];
  if (Array.isArray(value)) return value.map((_, index) => BigInt(index));
  if (isKeyed(value)) return [...(await value.keys())];
  throw wrongType('a list or array', value);
}

export async function itemsOf(value: Value): Promise<Value[]> {
  if (Array.isArray(value)) return value;
  return isKeyed(value) && 'items' in value && value.items ? value.items() : keysOf(value);
}

/** A missing member reads as nul. */
export function memberOf(value: Value, key: Value): Value | Promise<Value> {
  if (value === null) return null;
  if (Array.isArray(value)) return value[Number(integerOf(key))] ?? null;
  if (value instanceof Fields) return value.get(textOf(key)) ?? null;
  if (isKeyed(value)) return value.get(key);
  throw wrongType('a list, array or struct', value);
}

export function setMember(value: Value, key: Value, member: Value): void {
  if (value instanceof Fields) {
    value.set(textOf(key), member);
    return;
  }
  if (isKeyed(value)) throw new Problem('a report cannot change what it reports on', 'Use a variable of your own.');
  if (!Array.isArray(value)) throw wrongType('a list, array or struct', value);
  const index = Number(integerOf(key));
  if (index < 0 || index > value.length)
    throw new Problem(`a list of ${value.length} has no element ${index}`, 'Add to a list with ##=.');
  value[index] = member;
}
