// A real Chromium, logged in to a test site the way a user is.
import axe from 'axe-core';
import { chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, expect } from 'vitest';
import { findChromium } from '../../deploy/scripts/chromium.mjs';
import type { TestSite } from '../support/site.js';

let launching: ReturnType<typeof chromium.launch> | undefined;
/** Script errors, breaches of the content security policy, and requests that leave the site. */
const faults: string[] = [];

afterEach(async () => {
  await Promise.all((await launching)?.contexts().map((context) => context.close()) ?? []);
  expect(faults.splice(0)).toEqual([]);
});
afterAll(async () => (await launching)?.close());

export async function blankPage(options = {}): Promise<Page> {
  launching ??= chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  const context = await (await launching).newContext({ viewport: { width: 1400, height: 900 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(40_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => /^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || faults.push(request.url()));
  return page;
}

export async function visit(site: TestSite, user: string, path = '', options = {}): Promise<Page> {
  const [page, link] = await Promise.all([blankPage(options), site.sh('aegis web --url', { user })]);
  await page.goto(link.trim());
  await see(page, 'Waiting for you');
  if (path) await open(page, path);
  return page;
}

export const open = (page: Page, path: string) => page.goto(new URL(path, page.url()).href);

export const see = (page: Page, text: string | RegExp, within = 'body') =>
  page.locator(within).getByText(text).first().waitFor();

export const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).first().click();

export const follow = (page: Page, name: string) => page.getByRole('link', { name }).first().click();

/** What axe finds serious or critical. */
export async function seriousFaults(page: Page): Promise<string[]> {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
}
