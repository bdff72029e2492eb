// Opens a project at a remote site, which also sends what was recorded while that was out of reach.
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import type { Setting } from '../client/connect.js';
import type { Connection } from '../client/connection.js';
import { RemoteProject } from '../client/remote-project.js';
import { writeContents } from '../workspace/area/disk.js';

/** `change` is the id or number of the change that the command is likely to read. */
export const openRemote = (
  { home, say }: Pick<Setting, 'home' | 'say'>,
  connection: Connection,
  which: SiteCalls['resolve'][0],
  change?: string,
): Promise<RemoteProject> =>
  RemoteProject.open(
    connection,
    which,
    { home, say, writeFile: (directory, path, contents) => writeContents(directory, path, 'plain', contents) },
    change,
  );
