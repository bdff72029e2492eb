// A scratch directory with its own home, where real git and our readers of its files see the same settings.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { bytesToText, textToBytes } from '../../events/byte-text.js';

/** Seeds from 1, or from FIRST_SEED. SEEDS overrides the count. */
export const seeds = (count: number) =>
  Array.from({ length: Number(process.env.SEEDS ?? count) }, (_, index) => Number(process.env.FIRST_SEED ?? 1) + index);

export function gitSandbox() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'sandbox-')));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(root, { recursive: true, force: true });
  });
  for (const name of Object.keys(process.env)) if (/^(GIT_|XDG_CONFIG_HOME)/.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv('HOME', join(root, 'home'));
  vi.stubEnv('GIT_CONFIG_SYSTEM', join(root, 'system-config'));
  const bytesOf = (path: string) => textToBytes(join(root, path));
  function write(path: string, content: string | Uint8Array) {
    mkdirSync(bytesOf(dirname(path)), { recursive: true });
    writeFileSync(bytesOf(path), typeof content === 'string' ? textToBytes(content) : content);
  }
  const git = (directory: string, ...args: string[]) =>
    bytesToText(
      execFileSync('git', ['-c', 'user.name=Ann', '-c', 'user.email=ann@example.org', ...args], {
        cwd: join(root, directory),
        stdio: 'pipe',
      }),
    );
  /** Makes the least that git accepts as a repository, which is much quicker than running `git init`. */
  function emptyRepository(gitDirectory: string) {
    write(`${gitDirectory}/HEAD`, 'ref: refs/heads/main\n');
    for (const part of ['objects', 'refs']) mkdirSync(bytesOf(`${gitDirectory}/${part}`));
  }
  return { root, bytesOf, write, git, emptyRepository };
}
