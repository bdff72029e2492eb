// Whole-number arithmetic and comparison with C's precedence, for ${expression}.
import { Problem } from '../../events/problem.js';

const MAX_TOKENS = 1000;

type Operation = (left: bigint, right: bigint) => bigint | boolean;

/** Lowest precedence first. */
const LEVELS: readonly ReadonlyMap<string, Operation>[] = (
  [
    { '||': (a, b) => a !== 0n || b !== 0n },
    { '&&': (a, b) => a !== 0n && b !== 0n },
    { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
    { '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b },
    { '+': (a, b) => a + b, '-': (a, b) => a - b },
    { '*': (a, b) => a * b, '/': (a, b) => a / b, '%': (a, b) => a % b },
  ] satisfies Record<string, Operation>[] as Record<string, Operation>[]
).map((level) => new Map(Object.entries(level)));

export function evaluateExpression(text: string): bigint {
  const tokens: string[] = text.match(/\d{1,30}|[<>=!]=|&&|\|\||\S/g) ?? [];
  const fault = (cause: string) =>
    new Problem(`\${expression ${text}} ${cause}`, 'Use whole numbers, parentheses and + - * / % == != < <= > >=.');
  if (tokens.length > MAX_TOKENS) throw fault(`has more than ${MAX_TOKENS} parts`);

  function binary(level: number): bigint {
    const operations = LEVELS[level];
    if (!operations) return unary();
    let value = binary(level + 1);
    for (let apply = operations.get(tokens[0] ?? ''); apply; apply = operations.get(tokens[0] ?? '')) {
      const operator = tokens.shift();
      const right = binary(level + 1);
      if (right === 0n && (operator === '/' || operator === '%')) throw fault('divides by zero');
      value = BigInt(apply(value, right));
    }
    return value;
  }

  function unary(): bigint {
    const token = tokens.shift();
    if (token === undefined) throw fault('ends early');
    if (token === '-') return -unary();
    if (token === '+') return unary();
    if (token === '!') return BigInt(unary() === 0n);
    // Always decimal, since numbers often come from ${zero_pad} or ${date %m}.
    if (/^\d/.test(token)) return BigInt(token);
    if (token !== '(') throw fault(`has "${token}" where a number belongs`);
    const value = binary(0);
    if (tokens.shift() !== ')') throw fault('lacks a ")"');
    return value;
  }

  const value = binary(0);
  if (tokens.length > 0) throw fault(`has "${tokens[0]}" where an operator belongs`);
  return value;
}
