// aesub: expands substitutions and prints the result.

import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import { Problem } from '../../../events/problem.js';
import { expand, textSubstitutions } from '../../../protocols/aesub/index.js';
import { readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { expandIn } from '../../workspace/shell.js';

export async function substitute(call: Invocation): Promise<void> {
  const file = call.value('File');
  if (file === undefined ? call.args.length === 0 : call.args.length > 0)
    throw call.misuse('give the text as arguments, or in a file with --file');
  const texts = file === undefined ? call.args : [bytesToText(await readInput(file))];
  // Without a project, still expand text that does not need one.
  const scope = await scopeOf(call).catch(async (cause: unknown) => {
    if (!(cause instanceof Problem) || call.flag('Project') || call.flag('Change')) throw cause;
    const plain = textSubstitutions({ now: () => new Date() });
    return (text: string) => expand(text, plain).catch(() => Promise.reject(cause));
  });
  const results: string[] = [];
  for (const text of texts) results.push(await (typeof scope === 'function' ? scope(text) : expandIn(scope, text)));
  const joined = results.join(' ');
  call.printContents(textToBytes(file !== undefined && joined.endsWith('\n') ? joined : `${joined}\n`));
}
