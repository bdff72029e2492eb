// Lets one run at a time work in a system.
import { type Holder, type Lock, waitForLock } from '../platform/file-lock.js';

/** Returns undefined if the wait was interrupted. */
export async function lockSystem(
  root: string,
  signal: AbortSignal,
  onWait: (holder: Holder) => void,
): Promise<Lock | undefined> {
  // Inherit the parent's lock, since a step may itself call a gbs command.
  const inherited = process.env.GBS_LOCK?.split(':') ?? [];
  try {
    const lock = await waitForLock(`${root}/tmp/gbs/run.lock`, { inherited, onWait, signal });
    process.env.GBS_LOCK = [...new Set([...inherited, lock.ticket])].join(':');
    return lock;
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  }
}
