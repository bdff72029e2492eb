// Files made by Aegis 4.25 are not part of this project. Tests that read them skip when they are absent.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe } from 'vitest';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
const sharedRoot = join(projectRoot, '..', 'shared');
const present = existsSync(join(sharedRoot, 'aegis-4.25'));

export const sharedPath = (...parts: string[]) => join(sharedRoot, ...parts);

export function describeWithShared(name: string, body: () => void) {
  if (present) return describe(name, body);
  console.warn(`Skipped "${name}": it reads ../shared, which is absent.`);
  return describe.skipIf(true)(name, () => {
    body();
  });
}
