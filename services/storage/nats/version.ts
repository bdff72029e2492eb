// Asks a nats-server program for its version.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface NatsProgram {
  readonly path: string;
  readonly version: string;
  /** Whether this version can fsync each message before acknowledging it. */
  readonly syncs: boolean;
}

const PROBE_TIMEOUT_MS = 20_000;

/** Returns undefined if the program does not exist, or does not print a nats-server version. */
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
