// Installs the lockfile's packages, including development tools, unless they are all present. Needs only Node itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export function stop(message, ...hints) {
  console.error([`Set-up failed: ${message}`, ...hints].join('\n  '));
  process.exit(1);
}

export function ensureDependencies() {
  if (Number.parseInt(process.versions.node, 10) < 20) {
    stop(`this is Node ${process.versions.node}.`, 'Install Node 20 or later: https://nodejs.org');
  }
  if (isInstalled()) return;
  console.error('Installing dependencies with npm ci.');
  // Skip scripts, or this package's own `prepare` would run again.
  npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run');
  // LevelDB is prebuilt for common systems. On any other, its install script must compile it.
  if (spawnSync(process.execPath, ['-e', 'require("level")'], { cwd: root }).status !== 0)
    npm('rebuild', 'classic-level');
}

function packagesIn(lockfile) {
  try {
    return JSON.parse(readFileSync(join(root, lockfile), 'utf8')).packages;
  } catch {
    return undefined;
  }
}

function isInstalled() {
  const wanted = packagesIn('package-lock.json');
  const installed = packagesIn('node_modules/.package-lock.json');
  if (!wanted || !installed) return false;
  return Object.entries(wanted).every(([path, { version, optional }]) => {
    if (path === '' || (optional && !installed[path])) return true;
    return installed[path]?.version === version && existsSync(join(root, path, 'package.json'));
  });
}

function npm(...args) {
  // Under `npm install --global`, these would send this install to the global prefix as well.
  const inherited = /^npm_config_(global|prefix|location)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  const { status, error } = spawnSync('npm', args, { cwd: root, env, stdio: ['ignore', 2, 2] });
  if (error) stop(`npm cannot be run (${error.message}).`, 'Install npm, which comes with Node: https://nodejs.org');
  if (status !== 0) stop(`"npm ${args[0]}" failed.`, 'Fix the cause that npm gives above, then run this again.');
}
