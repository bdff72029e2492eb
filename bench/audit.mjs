// Audits a long history on a real site. Each change goes through the gates in ten signed records, or is imported in one.
// Usage: npm run build && node bench/audit.mjs [gated|imported] [CHANGES] [ROUNDS]
// With `fossil` on the path, the same file versions go into a Fossil repository, whose check is timed too.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const kind = process.argv[2] ?? 'gated';
const [changes = 10_000, rounds = 3] = process.argv.slice(3).map(Number);
const [FILES, LINES, BATCH] = [200, 100, 100];
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), 'aegis-bench-'));
const home = join(root, 'site');
const env = { ...process.env, PATH: `${here('../dist/bin')}:${process.env.PATH}`, AEGIS_PATH: home, AEGIS_USER: 'ann' };

const run = (command) => spawnSync('sh', ['-ec', command], { cwd: root, env, stdio: ['ignore', 'ignore', 'pipe'] });

function sh(command) {
  const { status, stderr } = run(command);
  if (status !== 0) throw new Error(`${command}\n${stderr}`);
}

function time(command) {
  const seconds = Array.from({ length: rounds }, () => {
    const start = performance.now();
    sh(command);
    return (performance.now() - start) / 1000;
  }).sort((left, right) => left - right);
  console.log(`${seconds[rounds >> 1].toFixed(2).padStart(7)} s  ${command}  (load ${loadavg()[0].toFixed(1)})`);
}

const lineFor = (seed) => `int v${seed} = 0x${createHash('md5').update(seed).digest('hex').slice(0, 16)};\n`;
const sources = Array.from({ length: FILES }, (_, file) =>
  Array.from({ length: LINES }, (_, n) => lineFor(`${file}_${n}`)),
);

function workFor(n) {
  const [path, lines] = [`src/part${n % 10}/file${n % FILES}.c`, sources[n % FILES]];
  lines[(n * 7 + Math.floor(n / FILES)) % LINES] = lineFor(String(n));
  const [text, brief] = [lines.join(''), `Change ${n}`];
  const commit = `commit refs/heads/main\ncommitter Ann <ann@example.org> ${1_700_000_000 + n} +0000\ndata ${brief.length}\n${brief}\n`;
  appendFileSync(join(root, 'stream'), `${commit}M 100644 inline ${path}\ndata ${text.length}\n${text}\n`);
  return { brief, files: { [path]: text } };
}

async function fill() {
  mkdirSync(join(root, 'lib'));
  const outfile = join(root, 'lib/team.cjs');
  buildSync({
    entryPoints: [here('../test/audit/team.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    logLevel: 'error',
  });
  const team = await (await import(outfile)).default.newTeam(home, 'big');
  for (let first = 0; first < changes; first += BATCH)
    await (kind === 'imported' ? team.adopt : team.complete)(
      ...Array.from({ length: Math.min(BATCH, changes - first) }, (_, n) => workFor(first + n)),
    );
}

try {
  sh('aegis site start');
  await fill();
  console.log(`${changes} ${kind} changes; ${cpus().length} x ${cpus()[0].model}; median of ${rounds}`);
  time('aegis audit bundle -p big -o big.bundle');
  console.log(`${(statSync(join(root, 'big.bundle')).size / 1e6).toFixed(1).padStart(7)} MB the bundle`);
  time('aegis audit verify -p big');
  time('aegis audit report -p big --format html -o report.html');
  for (const source of ['-p big', '--bundle big.bundle'])
    time(`aegis list project_files ${source} --at D${changes >> 1}`);
  if (run('fossil version').status === 0) {
    sh('USER=ann fossil import --git big.fossil < stream');
    time('fossil test-integrity -R big.fossil');
  }
} finally {
  run('aegis site stop');
  rmSync(root, { recursive: true, force: true });
}
