// What the user gives a push with `-o`.
import { Problem } from '../../../events/problem.js';
import { OPTIONS_HINT, type Pushing, TAKE, WAIVER } from '../../receive/git/push/pushing.js';

export function readPushOptions(options: readonly string[]): Pick<Pushing, 'waiver' | 'named'> {
  let waiver: string | undefined;
  const named: string[] = [];
  for (const option of options) {
    const [name, ...rest] = option.split('=');
    const value = rest.join('=');
    if (name === WAIVER) {
      waiver = value.trim();
      if (waiver === '') throw new Problem(`-o ${WAIVER} needs a reason`, `Write -o ${WAIVER}="WHY IT HAS NONE".`);
    } else if (name === TAKE) {
      if (value === '')
        throw new Problem(`-o ${TAKE} needs a file`, `Write -o ${TAKE}=PATH, from the top of the clone.`);
      named.push(value.replace(/^\.\//, ''));
    } else throw new Problem(`-o ${name} is not supported`, OPTIONS_HINT);
  }
  return { waiver, named };
}
