// Finds the programs that tests need, and installs their system packages if permitted.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const onPath = (name) => (process.env.PATH ?? '').split(delimiter).map((directory) => join(directory, name));

export const isInstalled = (name) => onPath(name).some(existsSync);

export function installWithApt(why, packages) {
  if (process.getuid?.() !== 0 || !isInstalled('apt-get')) return;
  console.error(`${why} Installing the system's packages with apt-get.`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  for (const args of [['update'], ['install', '-y', '--no-install-recommends', ...packages]])
    spawnSync('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=300', ...args], { env, stdio: ['ignore', 'ignore', 2] });
}
