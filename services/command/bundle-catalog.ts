// The catalog that --bundle uses instead of a site. It is loaded on demand, since it imports all the rules.
import { openBundleFile } from '../audit/bundle-file.js';
import { History } from '../audit/history.js';
import { HistoryReader } from '../audit/history-reader.js';
import { Project } from '../client/project.js';
import type { Catalog } from './catalog.js';

export function bundleCatalog(history: History): Catalog {
  const reader = new HistoryReader(history);
  return {
    projects: async () => [{ id: history.header.log, name: history.header.name }],
    aliases: async () => [],
    open: async (which) => new Project(reader, await reader.resolve(which), which.at),
  };
}

export const openBundleCatalog = async (path: string): Promise<Catalog> =>
  bundleCatalog(await History.load(openBundleFile(path)));
