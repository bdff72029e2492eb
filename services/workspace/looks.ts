// Caches this command's last scan of each directory, so that its next step need not scan again. Anything that lets
// another program or a person touch the files, such as a build, an editor or a wait, must clear the cache.

/** Cached scans expire, for the sake of long-running processes such as the integration queue. */
const LASTS_SECONDS = 3;

interface Look {
  /** The only paths that may differ from the manifest. */
  readonly doubtful: Set<string>;
  /** The files that are not in the manifest, if the scan looked for those too. */
  unknown?: readonly string[] | undefined;
  readonly at: number;
}

const looks = new Map<string, Look>();

export function lastLook(directory: string): Look | undefined {
  const look = looks.get(directory);
  return look && process.uptime() - look.at < LASTS_SECONDS ? look : undefined;
}

export function keepLook(directory: string, doubtful: Iterable<string>): void {
  looks.set(directory, { doubtful: new Set(doubtful), at: process.uptime() });
}

/** Updates the cached scan for a path that this command writes itself. */
export function doubt(directory: string, path: string): void {
  const look = looks.get(directory);
  if (look === undefined) return;
  look.doubtful.add(path);
  look.unknown = undefined;
}

export const forgetLooks = (): void => looks.clear();
