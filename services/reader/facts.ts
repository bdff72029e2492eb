// Computes the facts that the rules need from file contents: merge results, a configuration's policy, and owners.

import type { Hash } from '../../events/hash.js';
import type { Oracle, PolicyQuestion } from '../../events/log/machine.js';
import { oracleFrom } from '../../events/log/oracle.js';
import { mergeText } from '../../events/merge/text-merge.js';
import type { Facts, MergeFact, MergeQuestion, Policy } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { loadConfig, policyOf } from '../../protocols/aegis5/load-config.js';
import { hasVersion2Fields } from '../../protocols/aegis5/schemas/project-config.js';
import type { BlobSource, BlobStore } from './blobs.js';
import { ownersFacts } from './owners.js';

/**
 * Concurrent edits to a larger file always conflict. Every site must use the same limit, since it decides merge
 * results.
 */
export const MAX_MERGE_BYTES = 64 * 1024 * 1024;
const MAX_CONFIG_BYTES = 16 * 1024 * 1024;

/** The merged bytes, or null for a conflict. */
export async function mergeBlobs(blobs: BlobSource, { base, left, right }: MergeQuestion): Promise<Uint8Array | null> {
  const inputs = base === null ? [left, right] : [base, left, right];
  if (inputs.some((hash) => (blobs.sizeOf(hash) ?? Number.POSITIVE_INFINITY) > MAX_MERGE_BYTES)) return null;
  const merged = mergeText(
    base === null ? Buffer.alloc(0) : await blobs.read(base),
    await blobs.read(left),
    await blobs.read(right),
  );
  return merged.conflicts > 0 ? null : merged.bytes;
}

export async function readConfigFile(blobs: BlobSource, { blob, path }: { blob: Hash; path: string }): Promise<Buffer> {
  if ((blobs.sizeOf(blob) ?? Number.POSITIVE_INFINITY) > MAX_CONFIG_BYTES) throw new Problem(`${path} cannot be read`);
  return blobs.read(blob);
}

export async function readPolicy(blobs: BlobSource, question: PolicyQuestion): Promise<Policy> {
  try {
    const config = await loadConfig({ ...question, read: (file) => readConfigFile(blobs, file) });
    return question.rules >= 2 || !hasVersion2Fields(config) ? policyOf(config) : question.present;
  } catch (error) {
    if (error instanceof Problem) return question.present;
    throw error;
  }
}

/**
 * Calls the pure function `run`, computes any facts that it asked the oracle for, and repeats until it needs no more.
 */
export async function withFacts<Result>(
  blobs: BlobStore,
  run: (oracle: Oracle) => Result,
  known: Facts = {},
): Promise<{ result: Result; facts: Facts }> {
  let facts = known;
  for (;;) {
    const { oracle, open } = oracleFrom(facts);
    const result = run(oracle);
    if (open.merges.length > 0) {
      const merges: MergeFact[] = [...(facts.merges ?? [])];
      for (const question of open.merges) {
        const bytes = await mergeBlobs(blobs, question);
        merges.push({ ...question, result: bytes && (await blobs.stage(bytes, question.left)) });
      }
      facts = { merges, ...(facts.owners && { owners: facts.owners }) };
    } else if (open.policy !== undefined) facts = { ...facts, policy: await readPolicy(blobs, open.policy) };
    else if (open.owners !== undefined) facts = { ...facts, owners: await ownersFacts(blobs, open.owners) };
    else return { result, facts };
  }
}
