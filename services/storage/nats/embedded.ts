// Runs a site's embedded nats-server. It listens on loopback, requires the site's token, syncs every write, and is
// restarted if it dies.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../../events/problem.js';
import { readFileIfAny, writeFileAtomically, writeState } from '../../platform/files.js';
import type { Home } from '../../platform/home.js';
import { configOf, stopOrphan } from '../../platform/orphaned-nats.js';
import type { NatsProgram } from './version.js';

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 10_000;

export interface NatsAccess {
  readonly url: string;
  readonly token: string;
  readonly pid: number;
}

const accessFileOf = (home: Home): string => home.path('nats', 'access.json');

export class EmbeddedNats {
  private readonly home: Home;
  private readonly program: NatsProgram;
  private readonly token = randomBytes(24).toString('hex');
  private child: ChildProcess | undefined;
  private port = -1;
  private stopping = false;
  private readyAt = Number.POSITIVE_INFINITY;
  onRestart: (failure?: unknown) => void = () => undefined;

  constructor(home: Home, program: NatsProgram) {
    this.home = home;
    this.program = program;
  }

  get access(): NatsAccess {
    return { url: `nats://127.0.0.1:${this.port}`, token: this.token, pid: this.child?.pid ?? 0 };
  }

  async start(): Promise<void> {
    const { home, program } = this;
    this.readyAt = Number.POSITIVE_INFINITY;
    await stopOrphan(home);
    rmSync(home.path('nats', 'ports'), { recursive: true, force: true });
    mkdirSync(home.path('nats', 'ports'), { recursive: true, mode: 0o700 });
    // Paths are relative to the server's directory, so that the home's path never needs quoting.
    const lines = [
      `listen: "127.0.0.1:${this.port}"`,
      `authorization { token: "${this.token}" }`,
      `jetstream { store_dir: ".", max_file_store: 1024TB${program.syncs ? ', sync_interval: always' : ''} }`,
      'ports_file_dir: "ports"',
      'log_file: "nats.log"',
      'logfile_size_limit: 8MB',
    ];
    writeFileAtomically(configOf(home), `${lines.join('\n')}\n`);
    const child = spawn(program.path, ['--config', configOf(home)], {
      cwd: home.path('nats'),
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.child = child;
    let complaint = '';
    child.stderr?.on('data', (text: Buffer) => (complaint = (complaint + text).slice(-1000)));
    await once(child, 'spawn');
    writeFileAtomically(home.path('nats', 'pid'), String(child.pid));
    const portsFile = home.path('nats', 'ports', `${basename(program.path)}_${child.pid}.ports`);
    for (const deadline = performance.now() + START_TIMEOUT_MS; ; await sleep(5)) {
      const port = /nats:\/\/127\.0\.0\.1:(\d+)/.exec(readFileIfAny(portsFile)?.toString() ?? '')?.[1];
      if (port !== undefined) this.port = Number(port);
      if (port !== undefined) break;
      if (child.exitCode === null && child.signalCode === null && performance.now() < deadline) continue;
      child.kill('SIGKILL');
      throw new Problem(
        `nats-server did not start. ${complaint}`.trim(),
        `Its log is ${home.path('nats', 'nats.log')}`,
      );
    }
    this.readyAt = performance.now();
    writeState(accessFileOf(home), this.access);
    child.once('exit', () => {
      if (!this.stopping) this.start().then(() => this.onRestart(), this.onRestart);
    });
  }

  /**
   * Forces a restart, unless the server has restarted after `since`. Killing is safe: acknowledged writes are on disk.
   */
  restartIfOlder(since: number): void {
    if (this.readyAt < since) this.child?.kill('SIGKILL');
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const { child } = this;
    if (child === undefined || child.exitCode !== null || child.signalCode !== null) return;
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    child.kill('SIGTERM');
    await once(child, 'exit');
    clearTimeout(timer);
  }
}
