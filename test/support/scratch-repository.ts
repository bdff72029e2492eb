// A git repository that lasts for one test, and owes nothing to the user's own settings.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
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

/** Everything that an import could get wrong. */
export function awkwardHistory() {
  const repository = scratchRepository();
  const { directory, git, feed, commit } = repository;
  const remove = (path: string) => rmSync(join(directory, path), { recursive: true });
  commit('Start', { a: 'one\ntwo\n', '"q" \n\uefe9': '\0', 'go.sh': '', ' x': 'x' });
  git('tag', '-a', '-m', 'First', 'v1');
  commit('Empty\n\nWith a body.');
  remove('a');
  commit('File to directory', { 'a/b': 'one\ntwo\n' });
  git('checkout', '-b', 'side');
  commit('Aside', { side: 's' });
  git('checkout', 'main');
  remove('a');
  symlinkSync('go.sh', join(directory, 'a'));
  chmodSync(join(directory, 'go.sh'), 0o755);
  commit('Directory to link');
  git('merge', '--no-ff', '-m', 'Merge', 'side');
  git('update-index', '--add', '--cacheinfo', `160000,${'12'.repeat(20)},lib`);
  feed(Buffer.from('Größe', 'latin1'), '-c', 'i18n.commitEncoding=ISO-8859-1', 'commit', '--author=A <a@b>', '-F', '-');
  // `git commit` would mend this message, so the object is made directly.
  const [tree, parent] = git('rev-parse', 'HEAD^{tree}', 'HEAD').toString().split('\n');
  const raw = `tree ${tree}\nparent ${parent}\nauthor <a@b> 5 +0000\ncommitter B <b@c> 6 -0130\n\ncaf\xe9\n`;
  const id = feed(Buffer.from(raw, 'latin1'), 'hash-object', '-t', 'commit', '--literally', '-w', '--stdin');
  git('update-ref', 'refs/heads/main', id.toString().trim());
  return repository;
}
