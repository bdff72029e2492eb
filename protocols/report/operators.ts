// What the operators of report scripts do with values.
import { compareAsBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import {
  checkLength,
  integerOf,
  isKeyed,
  isTrue,
  keysOf,
  numberIfAny,
  numberOf,
  Tag,
  textOf,
  type Value,
} from './values.js';

const wrapped = (integer: bigint): bigint => BigInt.asIntN(64, integer);

function finite(real: number): number {
  if (Number.isFinite(real)) return real;
  throw new Problem('the result is too large, or is no number', 'Check the values on each side.');
}

/** Compares as numbers if both values convert to numbers, and otherwise as strings. */
export function compareLoosely(left: Value, right: Value): number {
  const one = numberIfAny(left);
  const other = numberIfAny(right);
  if (one === undefined || other === undefined) return compareAsBytes(textOf(left), textOf(right));
  return one < other ? -1 : one > other ? 1 : 0;
}

/** Two strings are always compared as strings. Otherwise the edit number "1.10" would equal "1.1". */
const compare = (left: Value, right: Value): number =>
  typeof left === 'string' && typeof right === 'string' ? compareAsBytes(left, right) : compareLoosely(left, right);

export function equal(left: Value, right: Value): boolean {
  if ([left, right].some((each) => Array.isArray(each) || isKeyed(each))) return left === right;
  if (left instanceof Tag && typeof right !== 'bigint') return left.name === textOf(right);
  if (right instanceof Tag && typeof left !== 'bigint') return right.name === textOf(left);
  return compare(left, right) === 0;
}

/** The length of the longest common subsequence, as a fraction of the strings' average length. */
function similarity(left: string, right: string): number {
  if (left === right) return 1;
  const row = new Uint32Array(right.length + 1);
  for (let i = 0; i < left.length; i++) {
    for (let j = 0, diagonal = 0; j < right.length; j++) {
      const above = row[j + 1] ?? 0;
      row[j + 1] = left[i] === right[j] ? diagonal + 1 : Math.max(above, row[j] ?? 0);
      diagonal = above;
    }
  }
  return (2 * (row[right.length] ?? 0)) / (left.length + right.length);
}

function join(left: Value, right: Value): Value {
  if (!Array.isArray(left) && !Array.isArray(right)) {
    const text = textOf(left) + textOf(right);
    checkLength(text.length);
    return text;
  }
  const asList = (value: Value): Value[] => (Array.isArray(value) ? value : value === null ? [] : [value]);
  checkLength(asList(left).length + asList(right).length);
  return asList(left).concat(asList(right));
}

function power(left: Value, right: Value): Value {
  const base = numberOf(left);
  const exponent = numberOf(right);
  const real = finite(Number(base) ** Number(exponent));
  const whole = typeof base === 'bigint' && typeof exponent === 'bigint' && exponent >= 0n && exponent < 64n;
  return whole && Math.abs(real) < 2 ** 63 ? base ** exponent : real;
}

type Operation = (left: Value, right: Value) => Value | Promise<Value>;

const arithmetic =
  (onIntegers: (a: bigint, b: bigint) => bigint, onReals: (a: number, b: number) => number): Operation =>
  (left, right) => {
    const a = numberOf(left);
    const b = numberOf(right);
    return typeof a === 'bigint' && typeof b === 'bigint'
      ? wrapped(onIntegers(a, b))
      : finite(onReals(Number(a), Number(b)));
  };

const bitwise =
  (operate: (a: bigint, b: bigint) => bigint): Operation =>
  (left, right) =>
    wrapped(operate(integerOf(left), integerOf(right)));

function divisor<Kind extends bigint | number>(value: Kind): Kind {
  if (Number(value) === 0) throw new Problem('division by zero', 'Test the divisor first.');
  return value;
}

function shift(places: bigint): bigint {
  if (places < 0n || places > 63n) throw new Problem(`cannot shift by ${places} bits`, 'Shift by 0 to 63.');
  return places;
}

const BINARY = new Map<string, Operation>(
  Object.entries<Operation>({
    '+': arithmetic(
      (a, b) => a + b,
      (a, b) => a + b,
    ),
    '-': arithmetic(
      (a, b) => a - b,
      (a, b) => a - b,
    ),
    '*': arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
    '/': arithmetic(
      (a, b) => a / divisor(b),
      (a, b) => a / divisor(b),
    ),
    '%': arithmetic(
      (a, b) => a % divisor(b),
      (a, b) => a % divisor(b),
    ),
    '**': power,
    '&': bitwise((a, b) => a & b),
    '|': bitwise((a, b) => a | b),
    '^': bitwise((a, b) => a ^ b),
    '<<': bitwise((a, b) => a << shift(b)),
    '>>': bitwise((a, b) => a >> shift(b)),
    '==': equal,
    '!=': (left, right) => !equal(left, right),
    '<': (left, right) => compare(left, right) < 0,
    '<=': (left, right) => compare(left, right) <= 0,
    '>': (left, right) => compare(left, right) > 0,
    '>=': (left, right) => compare(left, right) >= 0,
    '~~': (left, right) => similarity(textOf(left), textOf(right)),
    '!~': (left, right) => 1 - similarity(textOf(left), textOf(right)),
    '##': join,
    ',': (_, right) => right,
    in: async (left, right) => (Array.isArray(right) ? right : await keysOf(right)).some((item) => equal(left, item)),
  }),
);

export function binary(operator: string, left: Value, right: Value): Value | Promise<Value> {
  const operation = BINARY.get(operator);
  if (operation === undefined) throw new Error(`the parser let through the operator ${operator}`);
  return operation(left, right);
}

export function unary(operator: string, operand: Value): Value {
  if (operator === '!') return !isTrue(operand);
  if (operator === '~') return ~integerOf(operand);
  const number = numberOf(operand);
  return operator === '+' ? number : typeof number === 'bigint' ? wrapped(-number) : -number;
}
