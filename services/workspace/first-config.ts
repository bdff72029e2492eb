// Adds an aegis.conf to the first change after an import, since imported history has none.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn } from '../reader/trees.js';
import { addEdits } from './add.js';
import { statOf } from './area/disk.js';
import { markDirty } from './area/scan-cache.js';
import type { Work } from './work.js';

export async function configureIfBare(work: Work): Promise<void> {
  const { project, change, area, host } = work;
  const special = await filesIn(project, change.base, 'special');
  if ([...special.values()].some(({ usage }) => usage === 'config') || statOf(area.directory, 'aegis.conf')) return;
  const paths = [...(await filesIn(project, change.base)).keys()];
  if (paths.length === 0) return;
  const { configText, recognise } = await import('./recognise/index.js');
  const recipe = recognise(area.directory, paths);
  writeFileSync(join(area.directory, 'aegis.conf'), configText(recipe));
  markDirty(area.directory, 'aegis.conf');
  await addEdits(work, { paths: ['aegis.conf'], newFiles: true });
  host.say(
    recipe
      ? `the project had no aegis.conf, so this change brings one for a ${recipe.kind} project; check its commands`
      : 'the project had no aegis.conf, so this change brings one; set its build and test commands',
  );
}
