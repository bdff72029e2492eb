// The seal is a file of checksums of LevelDB's files, written at a clean close. LevelDB does not verify them when it opens.
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256 } from '../events/hash.js';

const SEAL = 'SEAL';
/** This file exists while a store that had no seal is open. Finding it means that the process died again. */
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
  // With no seal the next start only checks more slowly, so a full disk or a vanished home is not an error here.
  await describe(directory)
    .then((text) => writeFile(join(directory, SEAL), text))
    .catch(() => undefined);
}

/** Also removes the seal, since the store is about to change. */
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
