// The seal is a file of checksums of LevelDB's files, written at a clean close. LevelDB does not verify them when it opens.
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256 } from '../events/hash.js';

const SEAL = 'SEAL';
/**
 * A marker file that exists while an unsealed store is open. Finding it at start-up means that the process crashed
 * twice.
 */
const ON_TRIAL = 'ON_TRIAL';

async function describe(directory: string): Promise<string> {
  const lines: string[] = [];
  for (const name of (await readdir(directory)).sort()) {
    if (/^(CURRENT|MANIFEST-\d+|\d+\.(ldb|log))$/.test(name))
      lines.push(`${sha256(await readFile(join(directory, name)))} ${name}\n`);
  }
  return lines.join('');
}

export async function seal(directory: string): Promise<void> {
  // A missing seal only makes the next start slower, so a full disk or a deleted home is not an error here.
  await describe(directory)
    .then((text) => writeFile(join(directory, SEAL), text))
    .catch(() => undefined);
}

/** Verifies the seal, and then removes it, since the store is about to change. */
export async function checkSeal(directory: string): Promise<'new' | 'sealed' | 'unsealed' | 'altered' | 'fatal'> {
  const names = await readdir(directory).catch((): string[] => []);
  if (names.length === 0) return 'new';
  // Some damage makes LevelDB abort the process, which would happen at every start.
  if (names.includes(ON_TRIAL)) return 'fatal';
  if (!names.includes(SEAL)) {
    await writeFile(join(directory, ON_TRIAL), '').catch(() => undefined);
    return 'unsealed';
  }
  if ((await readFile(join(directory, SEAL), 'utf8')) !== (await describe(directory))) return 'altered';
  await rm(join(directory, SEAL));
  return 'sealed';
}

export const endTrial = (directory: string): Promise<void> => rm(join(directory, ON_TRIAL), { force: true });
