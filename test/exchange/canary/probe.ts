// One seed's project, with the means to ask for its outputs and to check them.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { makeToken } from '../../../protocols/api/wire.js';
import { decoded } from './decode.js';
import { HIDDEN, LOCAL } from './history.js';
import { run } from './run.js';

export class Probe {
  /** `world` has the two sites, and what all seeds share. */
  constructor(world, history) {
    this.world = world;
    this.history = history;
    this.trunk = history.trunk;
    this.directory = join(world.site.root, history.trunk.name);
    mkdirSync(this.directory);
  }

  get projects() {
    return [this.trunk, this.history.branch?.project].filter(Boolean);
  }

  /** The changes that nothing holds back, and that wrote something public. */
  get free() {
    return this.history.changes.filter(({ isHeld, published }) => !isHeld && published.length > 0);
  }

  freeCompleted(project = this.trunk) {
    return this.free.filter((change) => change.ending === 'completed' && change.project === project);
  }

  /** Whether no baseline can hold a hidden edit, so that a whole tree must be sent. */
  get isTreeClean() {
    return ![...this.history.files.values()].some(({ holdsHidden, isSecret }) => holdsHidden && !isSecret);
  }

  /** A few of the changes, so that a seed stays quick. Each exit draws its own. */
  someChanges(count: number) {
    return Array.from({ length: count }, () => this.history.pick(this.history.changes));
  }

  run(line: string, site = this.world.site) {
    return run(site.env, line);
  }

  async must(line: string, site = this.world.site) {
    const { stdout, refusal } = await this.run(line, site);
    expect(refusal, line).toBeUndefined();
    return stdout;
  }

  /** Runs a command with `-o`. Returns what it wrote, or undefined if it refused. */
  async written(line: string) {
    const file = join(this.directory, 'out');
    rmSync(file, { force: true });
    const { refusal } = await this.run(`${line} -o ${file}`);
    return refusal === undefined ? readFileSync(file) : undefined;
  }

  filesUnder(name: string) {
    const entries = readdirSync(join(this.directory, name), { recursive: true, withFileTypes: true });
    return entries.filter((entry) => entry.isFile()).map((entry) => readFileSync(join(entry.parentPath, entry.name)));
  }

  async http(path: string, { body = undefined, pair = undefined } = {}) {
    const { url, key } = this.world.status;
    const headers = pair ? { authorization: `Bearer ${makeToken(pair, key, Date.now())}` } : {};
    const response = await fetch(url + path, { method: body ? 'POST' : 'GET', headers, body });
    return { ok: response.ok, bytes: Buffer.from(await response.arrayBuffer()) };
  }

  /** Asserts that no canary is in the output, and that each of `wanted` is. Returns the decoded text. */
  check(what: string, outputs, wanted: string[] = [], { allowsHidden = false } = {}) {
    const text = [outputs ?? []]
      .flat()
      .map((output) => decoded(output))
      .join('\n');
    const canary = new RegExp(`.{0,60}(${allowsHidden ? LOCAL : `${LOCAL}|${HIDDEN}`}).{0,60}`);
    const leaked = text.includes('CANARY') ? canary.exec(text)?.[0] : undefined;
    expect(leaked, `what ${what} leaked`).toBeUndefined();
    const missing = wanted.filter((word) => !text.includes(word));
    expect(missing, `what ${what} should have sent`).toEqual([]);
    return text;
  }

  /** The words that an export of this change must have. */
  wantedOf(change) {
    return change.isHeld ? [] : change.published;
  }
}
