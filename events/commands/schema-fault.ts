// Says in plain words why a value does not fit its schema.
import type { z } from 'zod';

const KINDS: Readonly<Record<string, string>> = {
  string: 'a text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
};
const UNITS: Readonly<Record<string, string>> = { string: 'character', array: 'item' };

function bound(side: string, origin: string, limit: number | bigint): string {
  const unit = UNITS[origin];
  const count = limit.toLocaleString('en');
  return unit ? `must have at ${side} ${count} ${unit}${limit === 1 ? '' : 's'}` : `must be at ${side} ${count}`;
}

function wordsFor(issue: z.core.$ZodRawIssue): string {
  if (issue.input === undefined) return 'is missing';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${KINDS[issue.expected] ?? `a ${issue.expected}`}`;
    case 'too_small':
      return bound('least', issue.origin, issue.minimum);
    case 'too_big':
      return bound('most', issue.origin, issue.maximum);
    case 'invalid_value':
      return `must be ${issue.values.map((value) => JSON.stringify(value)).join(' or ')}`;
    case 'unrecognized_keys':
      return `has no field ${JSON.stringify(issue.keys[0]?.slice(0, 100))}`;
    default:
      return 'is not in a form that is allowed here';
  }
}

/** The first fault of a value that the schema refuses, such as `settings.minimumChangeNumber: must be at least 1`. */
export function schemaFault(schema: z.ZodType, value: unknown, whole: string): string {
  const issue = schema.safeParse(value, { error: wordsFor }).error?.issues[0];
  return `${issue?.path.join('.') || whole}: ${issue?.message}`;
}
