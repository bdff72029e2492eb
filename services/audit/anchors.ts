// Verifies a history against what its auditor saved elsewhere: the site's key, and earlier checkpoints.

import { fingerprintOf, openCheckpoint, parseCheckpoint } from '../../events/log/checkpoint.js';
import { identity, treeHeadOf } from '../../events/log/rows.js';
import { Problem } from '../../events/problem.js';
import type { PublicKey } from '../../events/signing.js';
import { Fault } from '../../protocols/bundle/format.js';
import { decodeText } from '../../protocols/text.js';
import type { History } from './history.js';

const ASK = 'Ask the site to explain it, and keep what you hold: it is the evidence.';

/** Throws unless the site's key is `kept`, which is a key in hexadecimal or its fingerprint. */
export function verifySiteKey(site: PublicKey, kept: string): void {
  const fingerprint = fingerprintOf(site);
  if (kept.toLowerCase() === site || kept === fingerprint || `SHA256:${kept}` === fingerprint) return;
  throw new Fault(`it is signed by the site key ${fingerprint}, which is not the key ${kept}`, {
    rules: ['wrong-key'],
    hints: ['A site shows its key with: aegis site status', ASK],
  });
}

/** Throws unless the history extends the checkpoint. Returns the number of records that the checkpoint covers. */
export function verifyCheckpoint({ state, size, header }: History, text: string, file: string): number {
  const said = parseCheckpoint(text);
  if (said === undefined)
    throw new Problem(`${file} is no checkpoint`, 'Save one: aegis audit checkpoint -p PROJECT -o FILE');
  const fault = (message: string, record: number | null = null) =>
    new Fault(message, { record, rules: ['wrong-checkpoint'], hints: [ASK] });
  if (said.log !== header.log) throw fault(`the checkpoint in ${file} is of another project`);
  // After a mirror is promoted, older checkpoints are still signed by the site that owned the log at the time.
  const signers = [header.site, identity.get(state.at(said.size))?.site ?? header.site];
  if (!signers.some((key) => openCheckpoint(text, key)))
    throw fault(`the checkpoint in ${file} is not signed by this log's site, so one of the two is not genuine`);
  if (said.size > size)
    throw fault(
      `record ${size + 1} is missing: the log has ${size} records, and the checkpoint in ${file} covers ${said.size}`,
      size + 1,
    );
  if (treeHeadOf(state, said.size).root !== said.root)
    throw fault(`record ${said.size} or one before it was rewritten since the checkpoint in ${file}`, said.size);
  return said.size;
}

/**
 * Verifies a history against a saved key and checkpoints, and returns the size of each checkpoint. Error messages refer
 * to a checkpoint by its `name`.
 */
export function checkAnchors(
  history: History,
  key: string | undefined,
  checkpoints: readonly { text: string; name: string }[],
): number[] {
  if (key !== undefined) verifySiteKey(history.header.site, key);
  return checkpoints.map(({ text, name }) => {
    // A shell's $(…) drops the last line feed, and an editor may have added a byte-order mark and CRLF.
    const clean = `${decodeText(Buffer.from(text), name).trimEnd()}\n`;
    return verifyCheckpoint(history, clean, name);
  });
}
