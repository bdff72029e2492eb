// People who keep working at a site whatever happens to it, and note what they were told is done.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Home } from '../../services/platform/home.js';
import type { Peer } from '../replication/sites.js';

const HANG_MS = 150_000;
const MAX_TRIES_IN_CALM = 4;

export class Users {
  /** Files of changes that `aefinish` said were integrated. */
  files = new Map<string, string>();
  /** Changes whose creation the API acknowledged. */
  created: string[] = [];
  /** Crashes and hangs. A clear refusal is no finding. */
  findings: string[] = [];
  calm = false;
  private child = undefined;
  private paused = undefined;
  private working = undefined;

  constructor(
    readonly site: Peer,
    readonly name: string,
  ) {}

  async begin() {
    await this.site.sh('aegis checkout -p p work');
    this.working = Promise.all([this.develop(), this.write()]);
  }

  /** Lets each finish what they have begun. */
  async end() {
    this.calm = true;
    await this.working;
  }

  /** False if none was running. A site that the command started has a process group of its own. */
  killCommand() {
    try {
      return this.child !== undefined && process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      return false;
    }
  }

  /** For work on the files of a site that must stay down. */
  async whilePaused(task) {
    let resume = () => {};
    this.paused = new Promise((resolve) => (resume = resolve));
    if (this.child) await once(this.child, 'close');
    try {
      await task();
    } finally {
      this.paused = undefined;
      resume();
    }
  }

  private async run(script: string) {
    while (this.paused) await this.paused;
    const cwd = join(this.site.root, 'work');
    const child = spawn('sh', ['-ec', `exec 2>&1; ${script}`], { cwd, env: this.site.env, detached: true });
    this.child = child;
    let output = '';
    child.stdout.on('data', (text) => (output += text));
    const hang = setTimeout(() => [this.findings.push(`${script} hung: ${output}`), this.killCommand()], HANG_MS);
    const [status] = await once(child, 'close');
    clearTimeout(hang);
    this.child = undefined;
    if (/fault in the program|\n {4}at /.test(output)) this.findings.push(`${script}: ${output}`);
    return { ok: status === 0, output };
  }

  /** A user's whole answer to any fault: run the command again. */
  private async persist(script: string, isDone = ({ ok }) => ok) {
    for (let tries = 0; ; await sleep(50)) {
      const result = await this.run(script);
      if (isDone(result)) return result;
      if (this.calm && ++tries === MAX_TRIES_IN_CALM)
        throw new Error(`stuck at ${this.name}: ${script}\n${result.output}`);
    }
  }

  private async develop() {
    for (let n = 0; !this.calm; n++) {
      const path = `${this.name}${n}`;
      const text = `${randomUUID()}\n`;
      await this.persist(`aegis start "Write ${path}"`);
      this.site.write(join(this.site.root, 'work', path), text);
      // The answer may have been lost with the command that was killed.
      const isIn = ({ ok, output }) => ok || /no change is begun|is completed/.test(output);
      await this.persist('aefinish --no-new-test "No test"', isIn);
      this.files.set(path, text);
      await this.persist('aeintegratq p');
    }
  }

  private async write() {
    while (!this.calm) {
      await sleep(100);
      if (this.paused || !new Home(this.site.home).running) continue;
      try {
        const project = await this.site.project('notes');
        const id = randomUUID();
        const brief = project.text(id);
        const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_bug' };
        await project.act('write', { type: 'CreateChange', id, branch: project.branch.id, ...texts });
        this.created.push(id);
      } catch {
        // Not acknowledged, so nothing is promised.
      }
    }
  }
}
