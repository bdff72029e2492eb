// A user's preferences: ~/.aegisrc, overridden by AEGIS_FLAGS.
import { join } from 'node:path';
import type { UserConfig } from '../../protocols/aegis5/index.js';
import { readFileIfAny } from '../platform/files.js';

export async function readPreferences(env: NodeJS.ProcessEnv, userHome: string): Promise<UserConfig> {
  const path = join(userHome, '.aegisrc');
  const bytes = readFileIfAny(path);
  if (bytes === undefined && !env.AEGIS_FLAGS) return {};
  const { readAegis5, userConfigSchema } = await import('../../protocols/aegis5/index.js');
  return {
    ...readAegis5(userConfigSchema, bytes ?? '', path),
    ...readAegis5(userConfigSchema, env.AEGIS_FLAGS ?? '', 'AEGIS_FLAGS'),
  };
}
