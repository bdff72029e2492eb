// What this command saw when it last went over a directory, so that its next step need not go over it again.
// Whatever lets another program or a person at the files, such as a build, an editor or a wait, must forget it.

/** For a process that lives long, such as the integration queue. */
const LASTS_SECONDS = 3;

const looks = new Map<string, { readonly doubtful: Set<string>; readonly at: number }>();

/** The only paths that may differ from the manifest. */
export function lastLook(directory: string): ReadonlySet<string> | undefined {
  const look = looks.get(directory);
  return look && process.uptime() - look.at < LASTS_SECONDS ? look.doubtful : undefined;
}

export const keepLook = (directory: string, doubtful: Iterable<string>): void =>
  void looks.set(directory, { doubtful: new Set(doubtful), at: process.uptime() });

/** For a path that this command writes itself. */
export const doubt = (directory: string, path: string): void => void looks.get(directory)?.doubtful.add(path);

export const forgetLooks = (): void => looks.clear();
