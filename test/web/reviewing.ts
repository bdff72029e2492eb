// A site at which ann develops and bo and cy review. Ann works through the API, which keeps browser tests short.
import type { Page } from 'playwright-core';
import { EMPTY_BLOB } from '../../events/hash.js';
import { originOf } from '../../events/history/revision.js';
import { uploadOf } from '../../services/client/project.js';
import { Peer } from '../replication/sites.js';

export const SCREENS = {
  desktop: { viewport: { width: 1400, height: 900 } },
  phone: { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true },
};

export const numbered = (count: number, word = 'line'): string =>
  Array.from({ length: count }, (_, index) => `${word} ${index + 1}\n`).join('');

export async function reviewSite(): Promise<Peer> {
  const site = await Peer.start('berlin');
  site.env.AEGIS_PROJECT = 'p';
  await site.create();
  for (const name of ['bo', 'cy']) await site.grant(name, 'reviewer');
  return site;
}

export async function configure(site: Peer, settings: object): Promise<void> {
  const project = await site.project();
  const { id: branch, details } = project.branch;
  const all = { ...project.branch.settings, ...settings };
  await project.act('set', [
    { type: 'SetSettings', branch, settings: all, details: project.text(JSON.stringify(details)) },
  ]);
}

/** One of ann's changes. */
export class Work {
  static async submit(site: Peer, files: Record<string, string | Buffer | null>, options = {}): Promise<Work> {
    const { view } = await site.develop(files, options);
    return new Work(site, view.id, view.number);
  }

  constructor(
    readonly site: Peer,
    readonly id: string,
    readonly number: number,
  ) {}

  get path(): string {
    return `/p/p/c/${this.number}`;
  }

  async view() {
    return (await this.site.project()).change(this.id);
  }

  async comments() {
    return (await this.site.project()).query('comments', { change: this.id });
  }

  async verdicts() {
    return (await this.view()).history.filter(({ kind }) => kind === 'review_pass' || kind === 'review_fail');
  }

  async act(type: string, fields = (_project) => ({})): Promise<void> {
    const project = await this.site.project();
    await project.act(type, [{ type, change: this.id, ...fields(project) }]);
  }

  undo(): Promise<void> {
    return this.act('UndoEndDevelop');
  }

  /** Null withdraws a file from the change. */
  async edit(files: Record<string, string | null>): Promise<void> {
    const project = await this.site.project();
    const own = new Map((await this.view()).files.map((file) => [file.path, file]));
    const base = new Map(
      (await project.query('files', { root: project.branch.root })).map((file) => [file.path, file]),
    );
    const written = Object.entries(files).filter(([, text]) => text !== null);
    const uploads = written.map(([, text]) => uploadOf(Buffer.from(text)));
    await project.upload(uploads);
    const put = written.map(([path], index) => ({
      file: (own.get(path) ?? base.get(path))?.file ?? null,
      path,
      mode: 'plain',
      usage: 'source',
      attributes: [],
      blob: uploads[index].hash,
      origin: base.has(path) ? originOf(base.get(path)) : null,
      action: base.has(path) ? 'modify' : 'create',
    }));
    const drop = Object.keys(files).flatMap((path) => (files[path] === null ? own.get(path).file : []));
    await this.act('EditFiles', () => ({ put, drop }));
  }

  async finish(): Promise<void> {
    const { content, tree, digest } = await this.view();
    await this.act('RecordBuild', () => ({
      content,
      tree,
      architecture: 'unspecified',
      passed: true,
      output: EMPTY_BLOB,
    }));
    await this.act('EndDevelop', () => ({ digest }));
  }

  async rework(files: Record<string, string | null>): Promise<void> {
    if ((await this.view()).state !== 'being_developed') await this.undo();
    await this.edit(files);
    await this.finish();
  }
}

/**
 * Cuts the page's next commands off, before or after the site has them. Until the page sends commands again, it cannot
 * ask what became of them either, unless it `mayAsk`. Resolves, once the trap is set, to a promise that it has sprung.
 */
export async function loseNext(page: Page, what: 'request' | 'answer', { mayAsk = false } = {}) {
  let isCutOff = false;
  let spring: () => void;
  const sprung = new Promise<void>((resolve) => {
    spring = resolve;
  });
  let hasSprung = false;
  await page.unrouteAll();
  await page.route('**/views/recorded', (route) => (isCutOff ? route.abort() : route.continue()));
  await page.route('**/commands', async (route) => {
    isCutOff = !hasSprung && !mayAsk;
    if (hasSprung) return route.continue();
    hasSprung = true;
    if (what === 'answer') await route.fetch();
    await route.abort();
    spring();
  });
  return { sprung };
}

export const isOnScreen = (page: Page, selector: string, text: string): Promise<boolean> =>
  page
    .locator(selector, { hasText: text })
    .first()
    .evaluate((element) => {
      const { top, bottom } = element.getBoundingClientRect();
      return bottom > 0 && top < innerHeight;
    });
