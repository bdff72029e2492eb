// Request schemas that several routes share.
import { z } from 'zod';
import { hash, list, MAX_FILES } from '../../../events/commands/parts.js';

export const momentSchema = z.object({ record: z.int().min(0).optional(), time: z.number().optional() });

const wrapped = <Args>(args: z.ZodType<Args>) => z.object({ args, at: momentSchema.optional() });
/** Cache the schemas: each is compiled on first use, which costs more than most requests. */
const made = new WeakMap<z.ZodType, z.ZodType>();

export function askedAt<Args>(args: z.ZodType<Args>): ReturnType<typeof wrapped<Args>> {
  if (!made.has(args)) made.set(args, wrapped(args));
  return made.get(args) as ReturnType<typeof wrapped<Args>>;
}

export const hashesRequest = z.object({ hashes: list(hash, MAX_FILES) });
