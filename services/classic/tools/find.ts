// aefind: searches the work area and the baseline as one tree.

import { isAbsolute, posix } from 'node:path';
import { textToBytes } from '../../../events/byte-text.js';
import { isWithin } from '../../../events/paths.js';
import { Problem } from '../../../events/problem.js';
import { pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { scopeOf } from '../../command/scope.js';
import { FindParser } from './find-expression.js';
import { everyPath, viewOf } from './view.js';

export async function find(call: Invocation<'Resolve' | 'No_Resolve'>): Promise<void> {
  const start = call.args.findIndex(
    (word, index) =>
      /^(-|[(!{])/.test(word) ||
      (call.args[index + 1] === '(' &&
        /^[a-z]+(time|id|ode|size|type|name|print)$|^(size|type|print|mode)$/.test(word)),
  );
  const [named, words] = start === -1 ? [call.args, []] : [call.args.slice(0, start), call.args.slice(start)];
  const scope = await scopeOf(call);
  const view = await viewOf(scope);
  const print = (text: string): void => call.printContents(textToBytes(`${text}\n`));
  const mayDelete = (path: string): boolean =>
    scope.change?.state === 'being_developed' && scope.directory !== undefined && isWithin(path, scope.directory);
  const parser = new FindParser(words, {
    print,
    mayDelete,
    locate: (name) => (isAbsolute(name) ? name : view.locate(name)),
  });
  const matches = parser.parse();
  const all = ['', ...everyPath(view)];
  const resolves = call.choice('Resolve', 'No_Resolve') === 'Resolve';
  for (const top of pathsOf(call, scope, named.length > 0 ? named : ['.'])) {
    if (!all.includes(top)) throw new Problem(`there is no file or directory ${top}`, 'Check the name.');
    for (const path of all.filter((each) => isWithin(each, top))) {
      const relative = posix.normalize(path);
      const absolute = view.locate(path);
      const name = resolves ? absolute : relative;
      if (matches({ name, relative, absolute }) && !parser.acts) print(name);
    }
  }
}
