// All that a site says of a project, to be compared with what it says after a restart, or with what a mirror says.
import { isDeepStrictEqual } from 'node:util';

/** Maps each question to its answer. `deltaNames` are looked up on every branch. */
export async function answersOf({ query }, deltaNames = []) {
  const answers = new Map();
  async function ask(name: string, args = {}) {
    const answer = await query(name, args);
    answers.set(`${name} ${JSON.stringify(args)}`, answer);
    return answer;
  }
  for (const { id: branch, root, status } of await ask('branches')) {
    if (status === 'removed') continue;
    await Promise.all([ask('files', { root }), ask('deltas', { branch })]);
    for (const name of deltaNames) await ask('delta', { branch, name });
    for (const { id: change } of await ask('changes', { branch }))
      await Promise.all(['change', 'comments', 'runs'].map((name) => ask(name, { change })));
  }
  return answers;
}

/** Where two values first differ, in words, or undefined if they do not. */
export function difference(expected, found, place = '') {
  if (isDeepStrictEqual(expected, found)) return undefined;
  const partsOf = (value) => (value instanceof Map ? value : new Map(Object.entries(value)));
  const shown = (value) => String(JSON.stringify(value)).slice(0, 300).replaceAll('\ufeff', '\\ufeff');
  if ([expected, found].some((value) => typeof value !== 'object' || value === null))
    return `${place}: expected ${shown(expected)}, found ${shown(found)}`;
  const one = partsOf(expected);
  const other = partsOf(found);
  const key = [...one.keys(), ...other.keys()].find((each) => !isDeepStrictEqual(one.get(each), other.get(each)));
  return difference(one.get(key), other.get(key), `${place} > ${shown(key)}`);
}
