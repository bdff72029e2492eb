// Finds the Chromium that the browser tests drive. Run as a program, it installs one if it can.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stop } from './dependencies.mjs';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const ON_MAC = ['Chromium', 'Google Chrome'].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);

const onPath = (name) => (process.env.PATH ?? '').split(delimiter).map((directory) => join(directory, name));

export const findChromium = () => process.env.CHROMIUM || [...NAMES.flatMap(onPath), ...ON_MAC].find(existsSync);

function installWithApt() {
  if (process.getuid?.() !== 0 || !onPath('apt-get').some(existsSync)) return;
  console.error("The browser tests need Chromium. Installing the system's package with apt-get.");
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  for (const args of [['update'], ['install', '-y', '--no-install-recommends', 'chromium', 'fonts-dejavu-core']])
    spawnSync('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=300', ...args], { env, stdio: ['ignore', 'ignore', 2] });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  if (!findChromium()) installWithApt();
  if (!findChromium())
    stop(
      'the browser tests need Chromium, and none was found.',
      'Install it, as with: sudo apt-get install chromium',
      'Or set CHROMIUM to the path of a Chromium or Chrome.',
    );
}
