// Some names in a message: the first few, and how many more there are.
import { shown } from './path-checks.js';

export const listed = (names: readonly string[]): string =>
  names.slice(0, 10).map(shown).join(', ') + (names.length > 10 ? ` and ${names.length - 10} more` : '');
