// Runs another version control program directly, without a shell.
import { spawnSync } from 'node:child_process';
import { codeOf, Problem } from '../../../events/problem.js';

const PACKAGES: Readonly<Record<string, string>> = { sccs: 'cssc', svn: 'subversion' };

interface ToolOptions {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly input?: string | undefined;
}

/** Returns the program's standard output. `doing` describes the action for errors, such as "check out tally". */
export function runTool(
  doing: string,
  [program = '', ...args]: readonly string[],
  { cwd, env, input = '' }: ToolOptions,
): Buffer {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    cwd,
    env,
    input,
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (status === 0) return stdout;
  if (codeOf(error) === 'ENOENT')
    throw new Problem(
      `cannot ${doing}: ${program} is not installed`,
      `Install it, as with: sudo apt-get install ${PACKAGES[program] ?? program}`,
    );
  const said = error?.message ?? (stderr.toString().trim() || `it ended with status ${status}`);
  throw new Problem(`${program} could not ${doing}: ${said}`, 'Fix that, and run the command again.');
}
