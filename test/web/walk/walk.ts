// One seeded walk: ann reworks a change, while bo on a desktop and at a terminal, and cy on a phone, review it.
import { expect } from 'vitest';
import type { Peer } from '../../replication/sites.js';
import { chance } from '../../support/chance.js';
import { visit } from '../browser.js';
import { loseNext, numbered, SCREENS, Work } from '../reviewing.js';
import { Model, Person, WORD } from './model.js';
import { BOXES, Tab } from './tab.js';

const PATHS = ['a.txt', 'm.txt', 'z.txt'];
const button = (name: string): string => `button:text-is("${name}")`;
let counter = 0;

export class Walk {
  /** The steps so far, for the message of a failure. */
  readonly story: string[] = [];
  private readonly pick: (count: number) => number;
  private readonly model = new Model([new Person('bo'), new Person('cy')]);
  private readonly words = new Map<string, string>();
  private readonly tabs: Tab[] = [];
  private work: Work;

  constructor(
    private readonly site: Peer,
    seed: number,
  ) {
    this.pick = chance(seed);
  }

  private oneOf<Item>(items: readonly Item[]): Item {
    return items[this.pick(items.length)];
  }

  /** Each file is longer than a screen, so that the others are out of view. */
  private written(paths: readonly string[]): Record<string, string> {
    for (const path of paths) this.words.set(path, `word${++counter}x`);
    return Object.fromEntries(paths.map((path) => [path, numbered(50, this.words.get(path))]));
  }

  private async noteContent(): Promise<void> {
    this.model.contents.set((await this.work.view()).digest, [...this.words.values()]);
  }

  async run(steps: number): Promise<void> {
    this.work = await Work.submit(this.site, this.written(PATHS));
    await this.noteContent();
    for (const [index, person] of this.model.people.entries()) {
      const page = await visit(this.site, person.name, '', Object.values(SCREENS)[index]);
      person.first = [...this.words.values()];
      this.tabs.push(await Tab.open(page, person, new URL(this.work.path, page.url()).href));
    }
    for (const tab of this.tabs) for (const name of ['note', 'line']) await this.type(tab, name);
    const restartAt = this.pick(steps);
    const moves = Object.entries(this.moves).flatMap(([name, [weight, move]]) => Array(weight).fill([name, move]));
    for (let step = 0; step < steps; step++) {
      const tab = this.oneOf(this.tabs);
      const [name, move] = step === restartAt ? ['restart', () => this.restart()] : this.oneOf(moves);
      this.story.push(`${tab.person.name}: ${name}`);
      await move(tab);
      await this.check();
    }
  }

  get verdicts() {
    return this.work.view().then(({ history, versions }) =>
      history
        .filter(({ kind }) => kind === 'review_pass' || kind === 'review_fail')
        .map((step) => ({
          ...step,
          digest: step.digest ?? versions.findLast(({ record }) => record < step.record).digest,
        })),
    );
  }

  private async caughtUp(): Promise<void> {
    const [{ history }, comments] = await Promise.all([this.work.view(), this.work.comments()]);
    for (const tab of this.tabs) await tab.knows(history.length, comments.length);
  }

  private async check(): Promise<void> {
    await this.caughtUp();
    for (const tab of this.tabs) {
      await tab.report();
      await tab.holdsDrafts();
    }
    this.model.check(await this.verdicts, await this.work.comments());
  }

  private readonly moves: Record<string, [weight: number, move: (tab: Tab) => Promise<unknown>]> = {
    develop: [5, () => this.develop()],
    type: [4, (tab) => this.type(tab, this.oneOf(Object.keys(BOXES)))],
    comment: [3, (tab) => this.comment(tab)],
    verdict: [8, (tab) => this.verdict(tab)],
    'catch up': [2, (tab) => tab.clickOne(button('Show what changed'), this.pick)],
    'read on': [1, (tab) => tab.clickOne(button('Take me there'))],
    reload: [2, (tab) => tab.page.reload()],
    layout: [1, (tab) => tab.clickOne('button[aria-pressed="false"]')],
    'mark read': [1, (tab) => tab.clickOne('.file > header input', this.pick)],
    'choose versions': [2, (tab) => this.chooseVersions(tab)],
    terminal: [2, () => this.terminal()],
  };

  private async restart(): Promise<void> {
    await this.site.sh('aegis site stop; aegis site start');
    // Only a page that has found the site again learns of this.
    await this.work.act('AddComment', await this.remark());
  }

  private async remark() {
    const { digest } = await this.work.view();
    const text = `text ${++counter}`;
    this.model.sent.push(text);
    return (project) => ({ digest, text: project.text(text), place: null, replyTo: null, resolves: false });
  }

  /** Takes ann one, two or three steps on. No page's diff may change by itself. */
  private async develop(): Promise<void> {
    const before = await Promise.all(this.tabs.map((tab) => tab.words()));
    if ((await this.work.view()).state !== 'being_developed') await this.work.undo();
    if (this.pick(6) > 0) await this.work.edit(this.written([this.oneOf(PATHS)]));
    await this.noteContent();
    if (this.pick(4) > 0) await this.work.finish();
    await this.work.act('AddComment', await this.remark());
    await this.caughtUp();
    for (const [index, tab] of this.tabs.entries())
      expect([...new Set(await tab.words())], 'the diff on the page').toEqual([...new Set(before[index])]);
  }

  private async type(tab: Tab, name: string): Promise<boolean> {
    const box = tab.page.locator(BOXES[name]);
    const opener = { line: 'button.number', reply: button('Reply') }[name];
    if ((await box.count()) === 0 && !(opener && (await tab.clickOne(opener, this.pick)))) return false;
    const text = `text ${++counter}`;
    await box.fill(text);
    tab.person.drafts.set(name, text);
    return true;
  }

  /** Presses a button. Now and then the request or its answer is lost, and the person tries again, perhaps after a reload. */
  private async press(tab: Tab, selector: string): Promise<void> {
    const lost = this.oneOf([undefined, 'answer', 'answer', 'request'] as const);
    const reloads = this.pick(2) === 0;
    const mayAsk = this.pick(3) === 0;
    if (lost) await loseNext(tab.page, lost, { mayAsk });
    await tab.clickOne(selector);
    await tab.settled();
    if (lost) {
      this.story.push(`  its ${lost} may be lost${reloads ? ', then a reload' : ''}`);
      if (reloads) await tab.page.reload();
      await this.caughtUp();
      // A page that may ask finds out by itself.
      if (!(mayAsk && lost === 'answer')) await tab.clickOne(selector);
      await tab.settled();
      await tab.page.unrouteAll({ behavior: 'wait' });
      await this.work.act('AddComment', await this.remark());
    }
  }

  private wasSent({ drafts }: Person, name: string): void {
    if (drafts.has(name)) this.model.sent.push(drafts.get(name));
    drafts.delete(name);
  }

  private async comment(tab: Tab): Promise<void> {
    const name = this.oneOf(['general', 'line', 'reply']);
    if (!tab.person.drafts.has(name) && !(await this.type(tab, name))) return;
    await this.press(tab, `${BOXES[name]} ~ .buttons [type=submit]`);
    this.wasSent(tab.person, name);
  }

  /** Follows the page's lead to what is unread, for a few steps or none, and then presses Pass or Fail regardless. */
  private async verdict(tab: Tab): Promise<void> {
    while ((await this.work.view()).state !== 'being_reviewed') await this.develop();
    if (this.pick(2) === 0) await tab.page.reload();
    for (let steps = this.oneOf([0, 0, 1, 2, 5]); steps > 0; steps--) {
      await tab.settled();
      for (const lead of ['.moved button', 'a:text("go back to the one in review")', button('Take me there')])
        if (await tab.clickOne(lead)) break;
    }
    await tab.settled();
    const before = (await this.verdicts).length;
    const fails = this.pick(4) === 0;
    if ((fails || this.pick(2) === 0) && !tab.person.drafts.has('note')) await this.type(tab, 'note');
    tab.person.verdictsAsked++;
    await this.press(tab, button(fails ? 'Fail' : 'Pass'));
    if ((await this.verdicts).length > before) this.wasSent(tab.person, 'note');
  }

  private async chooseVersions(tab: Tab): Promise<void> {
    const select = tab.page.locator('.versions select').nth(this.pick(2));
    const choice = this.pick(1000);
    const count = await select.locator('option').count();
    if (count > 0) await select.selectOption({ index: choice % count });
  }

  /** Bo's page has shown him the change, so a pass here is bound to what he saw. */
  private async terminal(): Promise<void> {
    const [bo] = this.model.people;
    const change = `-c ${this.work.number}`;
    if (this.pick(2) === 0) {
      const words = (await this.site.sh(`aegis diff ${change}`, { user: 'bo' })).match(WORD) ?? [];
      return bo.saw(words, words);
    }
    bo.verdictsAsked++;
    await this.site.try(`aegis review-pass ${change}`, { user: 'bo' });
  }
}
