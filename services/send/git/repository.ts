// A git repository on this machine.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import type { Hash } from '../../../events/hash.js';
import { hashFromBytes, sha256 } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import { collect } from '../../../protocols/collect.js';
import { type Git, type GitFile, GitObjects, gitIn } from '../../../protocols/git/index.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';

const holdsRepository = (directory: string): boolean =>
  existsSync(join(directory, '.git')) || ['HEAD', 'objects'].every((name) => existsSync(join(directory, name)));

export class Repository {
  readonly directory: string;
  readonly git: Git;

  /** `directory` is one that git itself has named. */
  constructor(directory: string, env: NodeJS.ProcessEnv) {
    this.directory = directory;
    this.git = gitIn(directory, env);
  }

  static open(directory: string, env: NodeJS.ProcessEnv): Repository {
    if (holdsRepository(directory)) return new Repository(directory, env);
    throw new Problem(
      `${directory} is not the top of a git repository`,
      'Name the directory that holds .git, or a bare repository. For a URL or a bundle, run git clone first.',
    );
  }

  static async openOrMake(directory: string, env: NodeJS.ProcessEnv, format: ObjectFormat): Promise<Repository> {
    if (existsSync(directory) && (!statSync(directory).isDirectory() || readdirSync(directory).length > 0))
      return Repository.open(directory, env);
    mkdirSync(directory, { recursive: true });
    const repository = new Repository(directory, env);
    await repository.text(['init', '--quiet', `--object-format=${format}`]);
    await repository.text(['symbolic-ref', 'HEAD', 'refs/heads/main']);
    return repository;
  }

  /** Runs git, and returns its output without the final newline. */
  async text(args: readonly string[], input = ''): Promise<string> {
    return bytesToText(await collect(this.git(args, [textToBytes(input)]))).replace(/\n$/, '');
  }

  async commitAt(ref: string): Promise<string | undefined> {
    const answer = await this.text(['cat-file', '--batch-check=%(objectname)'], `${ref}^{commit}\n`);
    return /^[0-9a-f]+$/.test(answer) ? answer : undefined;
  }

  /** Maps each file's git object id to the hash that a site would give its contents. */
  async hashes(files: readonly GitFile[]): Promise<Map<string, Hash>> {
    const hashes = new Map<string, Hash>();
    const blobs = new Set<string>();
    for (const { id, mode } of files)
      if (mode === 'submodule') hashes.set(id, sha256(id));
      else blobs.add(id);
    const objects = new GitObjects(this.git);
    try {
      for await (const { id, stream } of objects.read([...blobs])) {
        const hash = createHash('sha256');
        for await (const piece of stream) hash.update(piece);
        hashes.set(id, hashFromBytes(hash.digest()));
      }
    } finally {
      await objects.close();
    }
    return hashes;
  }
}
