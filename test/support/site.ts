// A real site in a scratch directory, driven through the built programs.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { projectRoot } from './shared.js';

export const bin = join(projectRoot, 'dist/bin');
const sites = new Set<TestSite>();

afterAll(async () => {
  await Promise.all([...sites].map((site) => site.dispose()));
});

export class TestSite {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'aegis-')));
  /** The site's home. */
  home = join(this.root, 'site');
  /** Where commands run, unless told otherwise. */
  cwd = this.root;
  env: Record<string, string | undefined> = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AEGIS_|npm_|VITEST|NODE_ENV)/.test(name))),
    PATH: `${bin}:${process.env.PATH}`,
    HOME: this.root,
    XDG_CACHE_HOME: process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'),
    AEGIS_PATH: this.home,
    AEGIS_USER: 'ann',
    TZ: 'UTC',
  };

  constructor() {
    sites.add(this);
  }

  /** Runs a shell script that stops at its first failure. */
  try(script: string, { user = undefined, cwd = this.cwd, env = {}, input = '' } = {}) {
    const child = spawn('bash', ['-ec', script], {
      cwd,
      env: { ...this.env, ...(user && { AEGIS_USER: user }), ...env },
    });
    const out = [];
    const err = [];
    child.stdout.on('data', (data) => out.push(data));
    child.stderr.on('data', (data) => err.push(data));
    child.stdin.on('error', () => {}).end(input);
    return new Promise<{ status: number; stdout: string; stderr: string }>((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status) =>
        resolve({ status, stdout: Buffer.concat(out).toString(), stderr: Buffer.concat(err).toString() }),
      );
    });
  }

  /** Gives standard output, and throws unless the script succeeds. */
  async sh(script: string, options = {}) {
    const { status, stdout, stderr } = await this.try(script, options);
    if (status !== 0) throw new Error(`exit ${status} from:\n${script}\n${stdout}${stderr}`);
    return stdout;
  }

  /** Gives standard error, and throws unless the script exits 1. */
  async refused(script: string, options = {}) {
    const { status, stdout, stderr } = await this.try(script, options);
    if (status !== 1) throw new Error(`exit ${status}, not 1, from:\n${script}\n${stdout}${stderr}`);
    return stderr;
  }

  async json(script: string, options = {}) {
    return JSON.parse(await this.sh(`${script} --json`, options));
  }

  write(path: string, content: string | Uint8Array, mode = 0o644) {
    const full = path.startsWith('/') ? path : join(this.cwd, path);
    mkdirSync(dirname(full), { recursive: true });
    writeFileSync(full, content, { mode });
    return full;
  }

  read(path: string) {
    return readFileSync(path.startsWith('/') ? path : join(this.cwd, path), 'utf8');
  }

  async dispose() {
    if (!sites.delete(this)) return;
    await this.try('aegis site stop', { cwd: this.root, env: { AEGIS_SERVER: '' } });
    rmSync(this.root, { recursive: true, force: true });
  }
}
