// The shapes that several routes' requests share.
import { z } from 'zod';
import { hash, list, MAX_FILES } from '../../events/commands/parts.js';

export const momentSchema = z.object({ record: z.int().min(0).optional(), time: z.number().optional() });

export const askedAt = <Args>(args: z.ZodType<Args>) => z.object({ args, at: momentSchema.optional() });

export const hashesRequest = z.object({ hashes: list(hash, MAX_FILES) });
