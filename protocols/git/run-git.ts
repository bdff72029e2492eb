// Runs git. The rest of this folder uses it only as a function from arguments and input to output.
import { spawn } from 'node:child_process';
import { Readable } from 'node:stream';
import { bytesToText, textToBytes } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import { collect } from '../collect.js';
import type { ByteSource } from '../exchange/byte-reader.js';

/** Throws a Problem, after all output, if git fails. Git is killed if the caller stops reading. */
export type Git = (args: readonly string[], input?: ByteSource) => AsyncIterable<Uint8Array>;

const MAX_ERROR_CHARACTERS = 2000;
// Git sets these inside a hook, and they would point every command at another repository.
const LOCATING_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|NAMESPACE)$/;
const PINNED = [
  // A repository's own settings could name a file-system monitor, which git would run.
  'core.fsmonitor=false',
  // An id must stand for its own object.
  'core.useReplaceRefs=false',
  // This setting guards against a bare repository that is found by accident. Ours are named.
  'safe.bareRepository=all',
].flatMap((setting) => ['-c', setting]);

const commandIn = (args: readonly string[]): string | undefined =>
  args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-c');

/** Errors send the user to the repository `named`. */
export const withoutLocation = (environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(environment).filter(([name]) => !LOCATING_VARIABLES.test(name)));

export function gitIn(directory: string, environment: NodeJS.ProcessEnv, named = directory): Git {
  const env = withoutLocation(environment);
  return async function* (args, input = []) {
    const child = spawn('git', ['-C', directory, ...PINNED, ...args], { env });
    let errors = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      errors = (errors + text).slice(0, MAX_ERROR_CHARACTERS);
    });
    const failure = new Promise<Problem | undefined>((resolve) => {
      child.on('error', () => resolve(new Problem('the git program cannot be run', 'Install git, and try again.')));
      child.on('close', (status, signal) => {
        const hint = `Check the repository: git -C ${JSON.stringify(named)} log -1`;
        const cause = errors.trim() || `it ended with ${signal ?? `status ${status}`}`;
        resolve(status === 0 ? undefined : new Problem(`git ${commandIn(args)} failed: ${cause}`, hint));
      });
    });
    const source = Readable.from(input, { objectMode: false });
    source.on('error', (error) => child.stdout.destroy(error));
    // A broken pipe means that git failed, which its status reports.
    source.pipe(child.stdin).on('error', () => {});
    try {
      yield* child.stdout;
      const problem = await failure;
      if (problem) throw problem;
    } finally {
      source.destroy();
      child.kill();
    }
  };
}

/** Runs git with these lines as its input, and returns the lines of its output. */
export async function gitLines(git: Git, args: readonly string[], input: readonly string[] = []): Promise<string[]> {
  const output = await collect(git(args, [textToBytes(input.map((line) => `${line}\n`).join(''))]));
  return bytesToText(output).split('\n').slice(0, -1);
}
