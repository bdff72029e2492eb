// What routes share: reading a request, and streaming an answer.

import { Readable } from 'node:stream';
import type { Context } from 'hono';
import type { z } from 'zod';
import { Problem } from '../../../events/problem.js';
import { coalesced, frameHeader } from '../../../protocols/api/frames.js';
import { MAX_JSON_BYTES } from '../../../protocols/api/wire.js';
import type { BlobSource } from '../../reader/blobs.js';
import type { Env } from './env.js';
import { TooLarge } from './limits.js';

export function checked<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const issue = result.error.issues[0];
  throw new Problem(`the request is not valid: ${issue?.path.join('.') || 'body'}: ${issue?.message}`);
}

export async function jsonBody<Value>(
  c: Context<Env>,
  schema: z.ZodType<Value>,
  maxBytes = MAX_JSON_BYTES,
): Promise<Value> {
  if (Number(c.req.header('content-length')) > maxBytes) throw new TooLarge(maxBytes);
  const wasComplete = c.env.incoming.complete;
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of c.env.incoming as AsyncIterable<Buffer>) {
    size += part.length;
    if (size > maxBytes) throw new TooLarge(maxBytes);
    parts.push(part);
  }
  if (!wasComplete) await c.var.checkAgain?.();
  let value: unknown;
  try {
    value = JSON.parse(Buffer.concat(parts).toString() || '{}');
  } catch {
    throw new Problem('the request is not JSON');
  }
  return checked(schema, value);
}

export const streamed = (source: AsyncIterable<Uint8Array>, type = 'application/octet-stream'): Response =>
  new Response(Readable.toWeb(Readable.from(coalesced(source), { objectMode: false })) as ReadableStream, {
    headers: { 'content-type': type },
  });

export async function* framesOf(blobs: BlobSource, hashes: Iterable<string>): AsyncGenerator<Uint8Array> {
  for (const hash of hashes) {
    const size = blobs.sizeOf(hash);
    yield frameHeader({ hash, size });
    if (size !== undefined) yield* blobs.stream(hash);
  }
}
