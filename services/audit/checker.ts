// The script of a worker thread, which checks signatures and the blobs of a bundle. It answers whether each task passed.
import { parentPort } from 'node:worker_threads';
import { Serial } from '../platform/serial.js';
import { firstForgedIn, type SignatureBatch } from '../reader/replay/signature-checks.js';
import type { BundleBlobs, PackShare } from './bundle-blobs.js';

/** A worker lives no longer than one bundle's verification. */
let blobs: BundleBlobs | undefined;

async function passes(task: SignatureBatch | PackShare): Promise<boolean> {
  if ('signatures' in task) return firstForgedIn(task) === -1;
  blobs ??= (await import('./bundle-blobs.js')).BundleBlobs.ofShare(task);
  await blobs.check(task.offsets);
  return true;
}

const inTurn = new Serial();
parentPort?.on('message', (task) =>
  inTurn.run(async () => parentPort?.postMessage(await passes(task).catch(() => false))),
);
