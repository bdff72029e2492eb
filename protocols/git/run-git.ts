// Runs git. The rest of this folder uses it only as a function from arguments and input to output.
import { spawn } from 'node:child_process';
import { Readable } from 'node:stream';
import { Problem } from '../../events/problem.js';
import type { ByteSource } from '../exchange/byte-reader.js';

/** Throws a Problem, after all output, if git fails. Git is killed if the caller stops reading. */
export type Git = (args: readonly string[], input?: ByteSource) => AsyncIterable<Uint8Array>;

const MAX_ERROR_CHARACTERS = 2000;
// Git sets these inside a hook, and they would point every command at another repository.
const LOCATING_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR|NAMESPACE)$/;

export function gitIn(directory: string, environment: NodeJS.ProcessEnv): Git {
  const env = Object.fromEntries(Object.entries(environment).filter(([name]) => !LOCATING_VARIABLES.test(name)));
  return async function* (args, input = []) {
    // A repository's own settings could name a file-system monitor, which git would run.
    const child = spawn('git', ['-C', directory, '-c', 'core.fsmonitor=false', ...args], { env });
    let errors = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      errors = (errors + text).slice(0, MAX_ERROR_CHARACTERS);
    });
    const failure = new Promise<Problem | undefined>((resolve) => {
      child.on('error', () => resolve(new Problem('the git program cannot be run', 'Install git, and try again.')));
      child.on('close', (status, signal) => {
        const hint = `Check the repository: git -C ${JSON.stringify(directory)} log -1`;
        const cause = errors.trim() || `it ended with ${signal ?? `status ${status}`}`;
        resolve(status === 0 ? undefined : new Problem(`git ${args[args[0] === '-c' ? 2 : 0]} failed: ${cause}`, hint));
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
