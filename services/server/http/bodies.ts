// Helpers that routes share, for reading request bodies and streaming responses.
import { Readable } from 'node:stream';
import type { Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { z } from 'zod';
import { schemaFault } from '../../../events/commands/schema-fault.js';
import type { Hash } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import { coalesced, frameHeader } from '../../../protocols/api/frames.js';
import { MAX_JSON_BYTES } from '../../../protocols/api/wire.js';
import type { BlobSource } from '../../reader/blobs.js';
import type { Env } from './env.js';
import { TooLarge } from './limits.js';

const UTF8 = new TextDecoder('utf-8', { fatal: true });

export function checked<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Problem(`the request is not valid: ${schemaFault(schema, value, 'body')}`, 'Correct that, and try again.');
}

/** Call this only after authentication, so that an anonymous caller cannot make the site read a large body. */
export async function bodyOf(c: Context<Env>, maxBytes: number): Promise<Buffer> {
  const limit = bodyLimit({
    maxSize: maxBytes,
    onError() {
      // The middleware leaves the request paused. Unless the rest is read and dropped, the sender's connection is
      // reset.
      c.env.outgoing.once('finish', () => c.env.incoming.removeAllListeners('data').resume());
      throw new TooLarge(maxBytes);
    },
  });
  // Skip the middleware if Content-Length is within the limit, since Node reads no more than that. The middleware
  // builds a web stream, which doubles the cost of a small request.
  const isDeclaredSmall = Number(c.req.header('content-length')) <= maxBytes;
  if (!isDeclaredSmall) await limit(c, async () => {});
  return Buffer.from(await c.req.arrayBuffer());
}

export async function jsonBody<Value>(
  c: Context<Env>,
  schema: z.ZodType<Value>,
  maxBytes = MAX_JSON_BYTES,
): Promise<Value> {
  const wasComplete = c.env.incoming.complete;
  const body = await bodyOf(c, maxBytes);
  if (!wasComplete) await c.get('checkAgain')?.();
  let value: unknown;
  try {
    value = JSON.parse(UTF8.decode(body) || '{}');
  } catch {
    throw new Problem('the request is not JSON', 'Send JSON, encoded as UTF-8.');
  }
  return checked(schema, value);
}

export const streamed = (source: AsyncIterable<Uint8Array>, type = 'application/octet-stream'): Response =>
  new Response(Readable.toWeb(Readable.from(coalesced(source), { objectMode: false })) as ReadableStream, {
    headers: { 'content-type': type },
  });

export async function* framesOf(blobs: BlobSource, hashes: Iterable<Hash>): AsyncGenerator<Uint8Array> {
  for (const hash of hashes) {
    const size = blobs.sizeOf(hash);
    yield frameHeader({ hash, size });
    if (size !== undefined) yield* blobs.stream(hash);
  }
}
