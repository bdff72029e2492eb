// Asks a nats-server program for its version.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface NatsProgram {
  readonly path: string;
  readonly version: string;
  /** Whether it can put each message on disk before it acknowledges it. */
  readonly syncs: boolean;
}

const PROBE_TIMEOUT_MS = 20_000;

/** Undefined if there is no such program, or it does not answer as nats-server does. */
export async function probeNatsServer(path: string): Promise<NatsProgram | undefined> {
  try {
    const { stdout } = await promisify(execFile)(path, ['--version'], { timeout: PROBE_TIMEOUT_MS });
    const version = /nats-server: v(\d+\.\d+\S*)/.exec(stdout)?.[1];
    return version === undefined ? undefined : { path, version, syncs: isAtLeast(version, 2, 10) };
  } catch {
    return undefined;
  }
}

export function isAtLeast(version: string, major: number, minor: number): boolean {
  const [foundMajor = 0, foundMinor = 0] = version.split('.').map((part) => Number.parseInt(part, 10));
  return foundMajor > major || (foundMajor === major && foundMinor >= minor);
}
