// Joins aegis.conf with the files of its configuration_directory.
import { Problem } from '../../events/problem.js';
import type { ProjectConfig } from './schemas/project-config.js';

/** Lists are concatenated. Any other field may have only one value. `fileNames` are used in the error. */
export function mergeConfigs(parts: readonly ProjectConfig[], fileNames: readonly string[] = []): ProjectConfig {
  const merged: Record<string, unknown> = {};
  for (const [index, part] of parts.entries()) {
    for (const [name, value] of Object.entries(part)) {
      const before = merged[name];
      if (value === undefined) continue;
      if (Array.isArray(before)) {
        merged[name] = before.concat(value);
      } else if (before === undefined || JSON.stringify(before) === JSON.stringify(value)) {
        merged[name] = value;
      } else {
        const first = fileNames[parts.findIndex((earlier) => name in earlier)];
        const where = first ? `in ${first} and in ${fileNames[index]}` : 'in two configuration files';
        throw new Problem(`${name} is set ${where}, to different values`, 'Remove one of the two.');
      }
    }
  }
  return merged;
}
