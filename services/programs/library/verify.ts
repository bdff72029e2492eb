// aegis-change-server/verify: verifies an audit bundle, with no site and no network.
/// <reference types="node" preserve="true" />

import { closeSync } from 'node:fs';
import { z } from 'zod';
import { Fault } from '../../../protocols/bundle/format.js';
import { checkAnchors } from '../../audit/anchors.js';
import { openBundle, readerOf } from '../../audit/bundle-file.js';
import { History } from '../../audit/history.js';
import type { BrokenHistory, VerifiedHistory } from '../../audit/verdict.js';
import { brokenHistory, verifiedHistory } from '../../audit/verdict.js';
import { checkedOptions } from './options.js';

export { Problem } from '../../../events/problem.js';
export type { BrokenHistory, VerifiedHistory } from '../../audit/verdict.js';

export interface VerifyOptions {
  /** The site's public key in hexadecimal, or its fingerprint, as you saved it earlier. */
  readonly key?: string | undefined;
  /** The texts of checkpoints that you saved. The bundle's log must begin with the records that each one covers. */
  readonly checkpoints?: readonly string[] | undefined;
}

const siteKey = z
  .string()
  .trim()
  .regex(/^([0-9a-f]{64}|(SHA256:)?[\w-]{43})$/i, 'expected 64 hexadecimal digits, or a fingerprint');
const verifyOptions = z.strictObject({ key: siteKey.optional(), checkpoints: z.array(z.string()).optional() });

/**
 * Makes every check of `aegis audit verify`, and returns what its --json prints. A history that fails verification is
 * returned with `ok: false`. This throws only if no verdict can be reached, as when the file cannot be opened.
 */
export async function verifyBundle(
  path: string,
  options: VerifyOptions = {},
): Promise<VerifiedHistory | BrokenHistory> {
  const { key, checkpoints = [] } = checkedOptions('verifyBundle', verifyOptions, options);
  const file = openBundle(checkedOptions('verifyBundle', z.string('expected the path of a bundle'), path));
  let history: History | undefined;
  try {
    history = await History.load(readerOf(file), { judge: true, readModels: false });
    const named = checkpoints.map((text, index) => ({ text, name: `checkpoints[${index}]` }));
    return await verifiedHistory(history, checkAnchors(history, key, named));
  } catch (error) {
    if (error instanceof Fault) return brokenHistory(error);
    throw error;
  } finally {
    await history?.close();
    closeSync(file);
  }
}
