// The programs and files that a rule's commands name, so that make notices a new compiler or an edited template.
import { resolve } from 'node:path';
import type { SourceRule } from '../../protocols/gbs/definition.js';
import { namesIn, type Variables } from '../../protocols/gbs/variables.js';
import type { Digests } from './digests.js';

/** A word that could be a program's name, and is no option, variable or part of a path. */
const BARE_NAME = /(?<![\w$./+-])[A-Za-z_][\w.+-]*(?![\w.+/=-])/g;
const WRITES_NEXT = /^(\d?>>?|-o|-MF)$/;
const MAX_PATH_LENGTH = 255;

/** An unreadable file, such as a program that only root may read, is not treated as an input. */
function hashOfFile(digests: Digests, path: string): string | undefined {
  try {
    return digests.of(path)?.hash;
  } catch {
    return undefined;
  }
}

function hashOfProgram(digests: Digests, name: string, directories: readonly string[]): string | undefined {
  for (const directory of directories) {
    const hash = hashOfFile(digests, resolve(directory, name));
    if (hash !== undefined) return hash;
  }
  return undefined;
}

/** Hashes each program that the commands name, directly or through a variable. */
export function programsNamed(digests: Digests, { commands }: SourceRule, variables: Variables): string[] {
  const texts = commands.flatMap(({ action }) => [
    action.text,
    ...namesIn(action.text).map((name) => variables[name] ?? ''),
  ]);
  const names = new Set(texts.flatMap((text) => text.match(BARE_NAME) ?? []));
  const plugins = Object.keys(variables).filter((name) => /^GBSEXT_\w+_BIN_PATH$/.test(name));
  const directories = [...plugins, 'PATH'].flatMap((name) => variables[name]?.split(':') ?? []);
  return [...names].flatMap((name) => hashOfProgram(digests, name, directories) ?? []);
}

/** Hashes each file that the commands and flags name, apart from their outputs. */
export function filesNamed(digests: Digests, words: readonly string[], directory: string): string[] {
  return words
    .filter((word, index) => word.length < MAX_PATH_LENGTH && !WRITES_NEXT.test(words[index - 1] ?? ''))
    .map((word) => word.replace(/^(-[\w-]+=|[@<])|;$/g, ''))
    .flatMap((word) => hashOfFile(digests, resolve(directory, word)) ?? []);
}
