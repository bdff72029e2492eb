// One process to a home. LevelDB's lock is the system's, so it ends with the process however that ends.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Level } from 'level';
import { codeOf } from '../../../events/problem.js';
import type { Home } from '../../platform/home.js';

/** Gives the function that lets go, or undefined if another process holds the home. */
export async function lockHome(home: Home): Promise<(() => Promise<void>) | undefined> {
  const directory = home.path('lock');
  for (let attempt = 0; ; attempt++) {
    const db = new Level(directory);
    try {
      await db.open();
      return () => db.close();
    } catch (error) {
      if (codeOf((error as Error).cause) === 'LEVEL_LOCKED') return undefined;
      if (attempt > 0) throw (error as Error).cause ?? error;
      // It holds no data, so damage to it is simply cleared away.
      for (const name of readdirSync(directory)) if (name !== 'LOCK') rmSync(join(directory, name));
    }
  }
}
