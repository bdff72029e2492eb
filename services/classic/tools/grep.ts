// aegrep: the system's grep, over every source file that a change sees.

import { spawnSync } from 'node:child_process';
import { Problem } from '../../../events/problem.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { kebab } from '../../command/syntax.js';
import { viewOf } from './view.js';

const FILES_AT_A_TIME = 500;
const GREP_NAMES: Record<string, string> = {
  Files_WithOut_Matches: 'files-without-match',
  Maximum_Count: 'max-count',
  Unix_Byte_Offset: 'byte-offset',
  No_MESSAGES: 'no-messages',
};

export async function grep(call: Invocation): Promise<void> {
  const [pattern, extra] = call.args;
  if (pattern === undefined || extra !== undefined) throw call.misuse('give one pattern');
  const own = call.given.filter(({ name }) => name !== 'Project' && name !== 'Change');
  const options = own.map(
    ({ name, value }) => `--${GREP_NAMES[name] ?? kebab(name)}${value === undefined ? '' : `=${value}`}`,
  );
  const view = await viewOf(await scopeOf(call));
  const paths = [...view.sources.values()]
    .filter(({ mode, usage }) => usage !== 'build' && (mode === 'plain' || mode === 'executable'))
    .map(({ path }) => path);
  for (const top of view.tops) {
    const here = paths.filter((path) => view.topOf(path) === top);
    for (let at = 0; at < here.length; at += FILES_AT_A_TIME) {
      const { status, signal, error } = spawnSync(
        'grep',
        ['-H', ...options, '-e', pattern, '--', ...here.slice(at, at + FILES_AT_A_TIME)],
        { cwd: top, stdio: 'inherit' },
      );
      // The output pipe was closed, as by `head`.
      if (signal === 'SIGPIPE') return;
      if (signal) throw new Problem(`grep was ended by ${signal}`, 'Its answer is incomplete. Run the command again.');
      if (error || (status ?? 0) > 1)
        throw new Problem(`grep failed${error ? `: ${error.message}` : ''}`, 'Check the pattern.');
    }
  }
}
