// What this command saw when it last went over a directory, so that its next step need not go over it again.
// Whatever lets another program or a person at the files, such as a build, an editor or a wait, must forget it.

/** For a process that lives long, such as the integration queue. */
const LASTS_SECONDS = 3;

interface Look {
  /** The only paths that may differ from the manifest. */
  readonly doubtful: Set<string>;
  /** The files that are not in the manifest, if those were sought too. */
  unknown?: readonly string[] | undefined;
  readonly at: number;
}

const looks = new Map<string, Look>();

export function lastLook(directory: string): Look | undefined {
  const look = looks.get(directory);
  return look && process.uptime() - look.at < LASTS_SECONDS ? look : undefined;
}

export const keepLook = (directory: string, doubtful: Iterable<string>): void =>
  void looks.set(directory, { doubtful: new Set(doubtful), at: process.uptime() });

/** For a path that this command writes itself. */
export function doubt(directory: string, path: string): void {
  const look = looks.get(directory);
  if (look === undefined) return;
  look.doubtful.add(path);
  look.unknown = undefined;
}

export const forgetLooks = (): void => looks.clear();
