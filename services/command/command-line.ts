// How a command is shown in `aegis undo --list`.
import { isTeamName } from '../../protocols/api/change-names.js';
import type { Invocation } from './invocation.js';
import { kebab, nameOf, namesProjectFiles } from './syntax.js';

const MAX_SHOWN_WORDS = 8;

/** The command line without free text, which could never be erased from where this is stored. */
export function commandLineOf({ command, typed }: Invocation): string {
  const bare = new Set(typed.filter(([name]) => name === '').map(([, value]) => value));
  const words = typed.flatMap(([name, value]) => {
    const isShown =
      /^\d*$/.test(value) ||
      name === 'Project' ||
      (name === 'Change' && isTeamName(value)) ||
      (name === '' && namesProjectFiles(command));
    if (name === '') return isShown ? [value] : [];
    // The parser adds the option that a bare argument stands for.
    return bare.has(value) ? [] : [`--${kebab(name)} ${isShown ? value : '…'}`.trimEnd()];
  });
  return [nameOf(command), ...words.slice(0, MAX_SHOWN_WORDS), ...(words.length > MAX_SHOWN_WORDS ? ['…'] : [])].join(
    ' ',
  );
}
