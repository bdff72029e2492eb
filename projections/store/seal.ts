// The seal is a keyed checksum of LevelDB's files, with a note, written when it is closed. LevelDB does not verify its
// files, and after damage or a kill it may drop rows silently, so one with no good seal is never used.
import { createHmac } from 'node:crypto';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const SEAL = 'SEAL';

async function sealFor(directory: string, secret: Uint8Array, note: string): Promise<string> {
  const mac = createHmac('sha256', secret).update(`${note}\n`);
  for (const name of (await readdir(directory)).sort()) {
    if (!/^(CURRENT|MANIFEST-\d+|\d+\.(ldb|log))$/.test(name)) continue;
    const bytes = await readFile(join(directory, name));
    mac.update(`${name} ${bytes.length}\n`).update(bytes);
  }
  return `${note}\n${mac.digest('hex')}\n`;
}

/** `note` is one line. */
export async function seal(directory: string, secret: Uint8Array, note: string): Promise<void> {
  await writeFile(join(directory, SEAL), await sealFor(directory, secret, note));
}

/** Returns the seal's note, unless the seal is missing or the files have changed. */
export async function sealedNote(directory: string, secret: Uint8Array): Promise<string | undefined> {
  try {
    const found = await readFile(join(directory, SEAL), 'utf8');
    const note = found.slice(0, found.indexOf('\n'));
    return found === (await sealFor(directory, secret, note)) ? note : undefined;
  } catch {
    return undefined;
  }
}

export const unseal = (directory: string): Promise<void> => rm(join(directory, SEAL), { force: true });
