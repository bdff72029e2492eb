// Measures the product beside its peers, in one run. docs/performance.md has the method.
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measure, root, sh } from './lib/harness.mjs';
import { generate } from './lib/history.mjs';
import { busy } from './rows/busy.mjs';
import { commands, wide } from './rows/daily.mjs';
import { distance } from './rows/distance.mjs';
import { git } from './rows/git.mjs';
import { history } from './rows/history.mjs';
import { largeFile } from './rows/large-file.mjs';
import { manyProjects } from './rows/projects.mjs';
import { kill, resume } from './rows/recovery.mjs';
import { scale } from './rows/scale.mjs';
import { writers } from './rows/writers.mjs';

const PARTS = [
  'history',
  'gated',
  'git',
  'commands',
  'wide',
  'writers',
  'scale',
  'kill',
  'resume',
  'busy',
  'distance',
  'projects',
  'large',
];
const USAGE = `Usage: npm run bench -- [GIT-REPOSITORY...] [--only ${PARTS.join(',')}] [--rounds 3] [--commits 2000] [--changes 100000] [--fossil PROGRAM]...
With repositories named, only their histories are measured. Of several builds of Fossil, the fastest counts.`;

await measure(async () => {
  const text = (value) => ({ type: 'string', default: value });
  const options = { only: text(''), rounds: text('3'), commits: text('2000'), changes: text('100000') };
  const { values, positionals } = parseArgs({
    options: { ...options, help: { type: 'boolean' }, fossil: { type: 'string', multiple: true, default: ['fossil'] } },
    allowPositionals: true,
  });
  const parts = values.only ? values.only.split(',') : positionals.length > 0 ? ['history', 'gated', 'git'] : PARTS;
  const [rounds, commits, changes] = [values.rounds, values.commits, values.changes].map(Number);
  if (values.help || parts.some((part) => !PARTS.includes(part)) || !(rounds >= 1 && commits >= 1 && changes >= 20))
    throw new Error(USAGE);
  const besideFossil = parts.includes('history') || parts.includes('gated');
  const fossils = besideFossil ? values.fossil : [];
  await Promise.all(fossils.map((FOSSIL) => sh('none', '"$FOSSIL" version; git --version', { FOSSIL }))).catch(() => {
    throw new Error('The peers are missing. Install them: apt-get install fossil git');
  });
  if (besideFossil || parts.includes('git')) {
    const repositories = positionals.map((path) => resolve(process.env.INIT_CWD ?? '.', path));
    const absent = repositories.find((path) => !existsSync(path));
    if (absent) throw new Error(`There is no repository at ${absent}.\n${USAGE}`);
    if (repositories.length === 0) await generate(join(root, 'generated'), commits);
    for (const path of repositories.length > 0 ? repositories : [join(root, 'generated')]) {
      if (besideFossil) await history(path, basename(path), { rounds, fossils, gated: parts.includes('gated') });
      if (parts.includes('git')) await git(path, basename(path));
    }
  }
  if (parts.includes('commands')) await commands();
  if (parts.includes('wide')) await wide();
  if (parts.includes('writers')) await writers();
  if (parts.includes('scale')) await scale(changes);
  if (parts.includes('kill')) await kill(commits);
  if (parts.includes('resume')) await resume();
  if (parts.includes('busy')) await busy();
  if (parts.includes('distance')) await distance();
  if (parts.includes('projects')) await manyProjects();
  if (parts.includes('large')) await largeFile();
});
