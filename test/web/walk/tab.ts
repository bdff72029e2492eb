// A reviewer's browser in the walk. It tells the model what it displays, by looking at the page and not at its code.
import type { Page } from 'playwright-core';
import { expect } from 'vitest';
import { EVENTUALLY } from '../../replication/sites.js';
import { type Person, WORD } from './model.js';

/** Runs in the page, and keeps its findings over a reload. */
function watch(pattern: string) {
  const seen = JSON.parse(sessionStorage.seen ?? '{"drawn":{},"onScreen":{}}');
  const screen = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const text = [...target.querySelectorAll('ins')].map((line) => line.textContent).join(' ');
      for (const word of text.match(new RegExp(pattern, 'g')) ?? []) {
        seen.drawn[word] = true;
        if (isIntersecting) seen.onScreen[word] = true;
      }
    }
    sessionStorage.seen = JSON.stringify(seen);
  });
  new MutationObserver(() => {
    for (const code of document.querySelectorAll('.code')) screen.observe(code);
  }).observe(document, { childList: true, subtree: true });
}

export const BOXES = {
  note: 'textarea[aria-label="Review note"]',
  general: 'textarea[aria-label="Comment on the whole change"]',
  line: '.draft textarea',
  reply: 'textarea[aria-label="Reply"]',
};

export class Tab {
  static async open(page: Page, person: Person, url: string): Promise<Tab> {
    const tab = new Tab(page, person);
    await page.addInitScript(watch, WORD.source);
    await page.goto(url);
    await tab.settled();
    return tab;
  }

  constructor(
    readonly page: Page,
    readonly person: Person,
  ) {}

  /** Waits until the diff has loaded, and no act is under way. */
  async settled(): Promise<void> {
    await this.page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
    await this.page.waitForFunction(
      () => document.querySelector('.file-list') && !document.querySelector('.loading, .outage, main button:disabled'),
    );
  }

  /** Waits until the page knows of that many steps of the change, and comments. */
  async knows(steps: number, comments: number): Promise<void> {
    await this.page.waitForFunction(
      (counts) =>
        document.querySelectorAll('.timeline > li').length === counts.steps &&
        document.querySelectorAll('.comment').length === counts.comments,
      { steps, comments },
    );
    await this.settled();
  }

  async report(): Promise<void> {
    const { drawn, onScreen } = JSON.parse(await this.page.evaluate('sessionStorage.seen'));
    this.person.saw(Object.keys(drawn), Object.keys(onScreen));
  }

  async words(): Promise<string[]> {
    return (await this.page.locator('.file ins').allTextContents()).join(' ').match(WORD) ?? [];
  }

  /** Clicks one of the elements that match, if there is any. A notice may go by itself just before its button is hit. */
  async clickOne(selector: string, pick: (count: number) => number = () => 0): Promise<boolean> {
    const all = await this.page.locator(selector).filter({ visible: true }).elementHandles();
    if (all.length === 0) return false;
    return all[pick(all.length)].click().then(
      () => true,
      (error) => (/not attached/.test(error.message) ? false : Promise.reject(error)),
    );
  }

  async holdsDrafts(): Promise<void> {
    const typed = () =>
      this.page.locator('textarea').evaluateAll((all) => all.flatMap(({ value }) => value || []).sort());
    const message = `the drafts of ${this.person.name}`;
    await expect
      .poll(typed, { ...EVENTUALLY, timeout: 20_000, message })
      .toEqual([...this.person.drafts.values()].sort());
  }
}
