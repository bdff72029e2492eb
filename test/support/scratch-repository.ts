// A git repository that lasts for one test, and owes nothing to the user's own settings.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { textToBytes } from '../../events/byte-text.js';

const env = {
  PATH: process.env.PATH,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Zoë Ng',
  GIT_AUTHOR_EMAIL: 'zoe@example.org',
  GIT_AUTHOR_DATE: '1700000000 +0530',
  GIT_COMMITTER_NAME: 'Bo',
  GIT_COMMITTER_EMAIL: 'bo@example.org',
  GIT_COMMITTER_DATE: '1700000100 -0800',
};

export function scratchRepository() {
  const directory = mkdtempSync(join(tmpdir(), 'repository-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  const feed = (input: Uint8Array | undefined, ...args: string[]) =>
    execFileSync('git', args, { cwd: directory, env, input, stdio: 'pipe', maxBuffer: 2 ** 28 });
  const git = (...args: string[]) => feed(undefined, ...args);
  function write(files: Record<string, string | Uint8Array>) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(directory, path)), { recursive: true });
      writeFileSync(textToBytes(join(directory, path)), content);
    }
  }
  function commit(message: string, files: Record<string, string | Uint8Array> = {}) {
    write(files);
    git('add', '-A');
    feed(textToBytes(message), 'commit', '--allow-empty', '-F', '-');
  }
  git('init', '-b', 'main');
  return { directory, git, feed, write, commit };
}
