// A push has no command that marks a file as a test, so without the setting a test that is there goes unseen.
import { treeWith } from '../../../../events/history/change-view.js';
import { filesUnder, testAndConfigFiles } from '../../../../events/history/tree.js';
import type { Change } from '../../../../events/model/tables.js';
import { Problem } from '../../../../events/problem.js';
import { scratchOn } from '../../../../events/state/store.js';
import { loadConfig } from '../../../../protocols/aegis5/load-config.js';
import { readConfigFile } from '../../facts.js';
import type { Reader } from '../reader.js';

/** False too if the change's configuration cannot be read. */
export async function hasTestPattern({ state, blobs }: Reader, change: Change): Promise<boolean> {
  const draft = scratchOn(state);
  const { root } = treeWith(draft, change);
  try {
    const config = await loadConfig({
      configFiles: testAndConfigFiles(draft, root).filter(({ usage }) => usage === 'config'),
      filesUnder: (directory) => [...filesUnder(draft, root, directory)],
      read: (file) => readConfigFile(blobs, file),
    });
    return Boolean(config.test_file_pattern?.length);
  } catch (error) {
    if (error instanceof Problem) return false;
    throw error;
  }
}
