// Validates the options that a program passes in. An unknown option is an error, since ignoring a typo could skip a
// check.
import type { z } from 'zod';
import { Problem } from '../../../events/problem.js';

export function checkedOptions<Options>(caller: string, schema: z.ZodType<Options>, given: unknown): Options {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${path.join('.')}: ${message}` : message,
  );
  throw new Problem(`${caller}: ${faults.join('; ')}`, 'See docs/library.md in this package for what it takes.');
}
