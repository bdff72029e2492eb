// Times the page of a change whose diff has 10,000 lines of TypeScript, in Chromium. Run `npm run build` first.
import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { findChromium } from '../deploy/scripts/chromium.mjs';
import { root } from '../deploy/scripts/dependencies.mjs';

const RUNS = 5;
const LINES = 5000;

const cwd = mkdtempSync(join(tmpdir(), 'aegis-web-'));
const env = {
  ...process.env,
  PATH: `${root}/dist/bin:${process.env.PATH}`,
  AEGIS_PATH: join(cwd, 'site'),
  AEGIS_SERVER: '',
};
const sh = (script) => execSync(script, { cwd, env, stdio: 'pipe' }).toString().trim();

const browser = await chromium.launch({ executablePath: findChromium() });
try {
  sh('git init -q source');
  for (const word of ['old', 'fresh']) {
    const line = (_, n) => `export const ${word}${n} = (count: number): string => twice(count, ${n}, 'text');\n`;
    writeFileSync(join(cwd, 'source/big.ts'), Array.from({ length: LINES }, line).join(''));
    sh(`cd source && git add . && git -c user.name=bench -c user.email=bench@example.org commit -qm ${word}`);
  }
  sh('aegis git import source -p big');
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  await page.goto(sh('aegis web --url'));
  const address = new URL(await page.getByRole('link', { name: 'fresh' }).getAttribute('href'), page.url()).href;
  const times = { 'first lines shown': [], 'all lines in the page': [], 'a comment box opens': [] };
  const [first, all, comment] = Object.values(times);
  const until = (selector) => page.waitForFunction((wanted) => document.querySelector(wanted), selector);
  const last = `[aria-label="Comment on new line ${LINES}"]`;
  for (let run = 0; run < RUNS; run++) {
    const began = performance.now();
    await page.goto(address);
    await until('.code del');
    first.push(performance.now() - began);
    await until(last);
    all.push(performance.now() - began);
    const clicked = performance.now();
    await page.evaluate((wanted) => document.querySelector(wanted).click(), last);
    await until('.code textarea');
    comment.push(performance.now() - clicked);
  }
  for (const [name, each] of Object.entries(times))
    console.log(
      `${name}: ${Math.round(each.sort((left, right) => left - right)[RUNS >> 1])} ms, the median of ${RUNS}`,
    );
} finally {
  await browser.close();
  sh('aegis site stop');
  rmSync(cwd, { recursive: true, force: true });
}
