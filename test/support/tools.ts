// Tests that drive other programs skip where those are absent.
import { describe } from 'vitest';
import { missingPackages } from '../../deploy/scripts/history-tools.mjs';

export function describeWithTools(name: string, packages: string[], body: () => void) {
  const missing = missingPackages(packages);
  if (missing.length > 0) console.warn(`Skipped "${name}". It needs: sudo apt-get install ${missing.join(' ')}`);
  return describe.skipIf(missing.length > 0)(name, body);
}
