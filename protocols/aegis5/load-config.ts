// Reads a project's configuration from a tree of files, independently of how those are stored.

import type { Policy } from '../../events/model/types.js';
import { mergeConfigs, type ProjectConfig } from './index.js';
import { readStoredConfig } from './stored-config.js';

interface ConfigSource<File extends { readonly path: string }> {
  readonly configFiles: readonly File[];
  filesUnder(directory: string): readonly File[] | Promise<readonly File[]>;
  read(file: File): Promise<Uint8Array>;
}

export const configDirectoryOf = (config: ProjectConfig): string | null =>
  config.configuration_directory?.replace(/^(\.\/)+|\/+$/g, '') || null;

export async function loadConfig<File extends { readonly path: string }>(
  source: ConfigSource<File>,
): Promise<ProjectConfig> {
  const parts = new Map<string, ProjectConfig>();
  const add = async (files: readonly File[]): Promise<ProjectConfig> => {
    for (const file of files) {
      if (!parts.has(file.path)) parts.set(file.path, readStoredConfig(await source.read(file), file.path));
    }
    return mergeConfigs([...parts.values()], [...parts.keys()]);
  };
  const main = await add(source.configFiles);
  const directory = configDirectoryOf(main);
  return directory === null ? main : add(await source.filesUnder(directory));
}

/** The part of a configuration that gates use. */
export const policyOf = (config: ProjectConfig): Policy => ({
  architectures: (config.architecture ?? []).flatMap(({ name, mode = 'required' }) =>
    name && mode === 'required' ? [name] : [],
  ),
  buildCoversAll: config.build_covers_all_architectures ?? false,
  testCoversAll: config.test_covers_all_architectures ?? false,
  developEndCommand: Boolean(config.develop_end_policy_command),
  reviewCommand: Boolean(config.review_policy_command),
  suite: Boolean(config.test_suite_command),
  configDirectory: configDirectoryOf(config),
});
