// The inputs of a command that reads several: each -File, and each bare argument that names one.
import { existsSync, statSync } from 'node:fs';

/** The `args` of a command that takes only inputs, and of one that also takes a bare change number or project. */
export const INPUTS = '[INPUT...]';
export const INPUTS_AND_CHANGE = '[INPUT...] [CHANGE]';

const LIKE_AN_INPUT = /^-$|[/*?]|\.(ae|patch|diff|mbox|eml|revml|xml|txt|gz|bz2)$/i;

/** Tells an input from the name of a project, which a bare word can also be. */
export const namesInput = (word: string): boolean =>
  LIKE_AN_INPUT.test(word) || (existsSync(word) && !statSync(word).isDirectory());

/** In the order typed, each once. `-` is standard input, which is also the default. */
export function inputNames(call: { values(name: 'File'): readonly string[] }): string[] {
  const names = [...new Set(call.values('File'))];
  return names.length > 0 ? names : ['-'];
}
