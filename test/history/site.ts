// A real site that runs the programs of a given directory, and is spoken to over the documented HTTP API alone.

import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect } from '../../protocols/collect.js';
import { isAlive } from '../../services/platform/processes.js';
import { ApiClient } from '../formats/api-client.mjs';
import { bin, TestSite } from '../support/site.js';

export class HttpError extends Error {
  constructor(path: string, status: number, text: string) {
    super(`${path.split('/').slice(-2).join('/')} answered ${status}: ${text.slice(0, 500)}`);
    this.status = status;
  }
}

/** Follows its site from port to port, and tells one status from another. */
class Client extends ApiClient {
  constructor(site, seed: string) {
    super({ seed, key: site.running.key });
    this.site = site;
    this.headers = { authorization: `Bearer ${this.token()}` };
  }

  /** Gives the answer's bytes. It does without `fetch`, which takes more time than the site does. */
  async request(path: string, body: object) {
    const sent = request(this.site.running.localUrl + path, { method: 'POST', headers: this.headers });
    const [response] = await once(sent.end(JSON.stringify(body)), 'response');
    const bytes = await collect(response);
    if (response.statusCode === 200) return bytes;
    throw new HttpError(path, response.statusCode, bytes.toString());
  }

  async post(path: string, body = {}) {
    // Every submission asks this.
    if (path === '/v1/site/me' && this.account) return this.account;
    return JSON.parse(await this.request(path, body));
  }
}

export class DrivenSite extends TestSite {
  constructor(programs = bin) {
    super();
    this.use(programs);
  }

  /** Takes effect with the next command. A running site goes on with the programs that started it. */
  use(programs: string) {
    this.programs = programs;
    this.env.PATH = `${programs}:${process.env.PATH}`;
  }

  async start(options = '') {
    await this.sh(`aegis site start ${options}`);
    this.running = this.#state('running.json');
    this.owner = new Client(this, this.#state('site.key').seed);
    return this;
  }

  #state(name: string) {
    return JSON.parse(readFileSync(join(this.home, name), 'utf8'));
  }

  stop() {
    return this.sh('aegis site stop');
  }

  async kill() {
    const { pid } = this.running;
    process.kill(pid, 'SIGKILL');
    while (isAlive(pid)) await sleep(5);
  }

  deleteProjections() {
    rmSync(join(this.home, 'projections'), { recursive: true });
  }

  async dispose() {
    if (existsSync(this.root)) await super.dispose();
  }

  /** A new account with a key of its own. */
  async enrol(name: string, seed: string) {
    const person = new Client(this, seed);
    person.account = await this.owner.post('/v1/site/enrol', { name, key: person.key, held: false });
    return person;
  }

  /** Reads as the owner, who sees a project whatever becomes of its roles. */
  reader(project: string) {
    const ask = (kind) => (name, args) =>
      this.owner.post(`/v1/projects/${project}/${kind}/${name}`, { args: { ...args } });
    return { query: ask('queries'), view: ask('views') };
  }
}
