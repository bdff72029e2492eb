// Finds the Chromium that the browser tests drive. Run as a program, it installs one if it can.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { stop } from './dependencies.mjs';
import { installWithApt, onPath } from './system-packages.mjs';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const ON_MAC = ['Chromium', 'Google Chrome'].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);

export const findChromium = () => process.env.CHROMIUM || [...NAMES.flatMap(onPath), ...ON_MAC].find(existsSync);

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  if (!findChromium()) installWithApt('The browser tests need Chromium.', ['chromium', 'fonts-dejavu-core']);
  if (!findChromium())
    stop(
      'the browser tests need Chromium, and none was found.',
      'Install it, as with: sudo apt-get install chromium',
      'Or set CHROMIUM to the path of a Chromium or Chrome.',
    );
}
