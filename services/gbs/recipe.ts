// How one component builds one source type: its include path, its flags, and a hash of everything that affects the
// outputs.
import { resolve } from 'node:path';
import { type Format, type SourceRule, typeName } from '../../protocols/gbs/definition.js';
import { type Line, linesForBuild, listOf, problemAt } from '../../protocols/gbs/lines.js';
import {
  expandFlag,
  expandPath,
  expandText,
  flagWords,
  holdSpaces,
  namesIn,
  quote,
  quotedWords,
  releaseSpaces,
  type Scope,
  type Variables,
} from '../../protocols/gbs/variables.js';
import { pathIn, scriptCandidates } from './commands.js';
import type { Context } from './context.js';
import { hashOf } from './digests.js';
import { directoriesIn, isDirectory, isFile, writeWhole } from './files.js';
import { filesNamed, programsNamed } from './named-inputs.js';
import { readGbs } from './reader.js';
import type { Place } from './system.js';

export interface Recipe {
  readonly type: string;
  readonly rule: SourceRule;
  readonly component: Place;
  readonly sourceDirectory: string;
  readonly variables: Variables;
  readonly lists: Variables;
  /** Every directory in which an included file or a `+file` may be. */
  readonly searchPath: readonly string[];
  /** All the words of the flags and the commands. */
  readonly words: readonly string[];
  readonly hash: string;
}

/** The word at the start of each command in a line, or the script that an interpreter there is given. */
const PROGRAM = /(?:^|[;&|(])\s*(?:(?:exec|sh|bash|perl|python3?|node|ruby|\.)\s+(?:-\w+\s+)*)?([^\s;&|<>()]+)/g;

function scopeOf(context: Context, subsystem: Place, { path, variables }: Place): string[] {
  return linesForBuild(readGbs(`${path}/scope.gbs`, variables).lines, context.build).flatMap((line) =>
    listOf(line.text).map((word) => {
      const name = expandPath(word, variables, line);
      if (isDirectory(`${subsystem.path}/comp/${name}`)) return `${subsystem.path}/comp/${name}/inc`;
      const hint = `Its components are: ${directoriesIn(`${subsystem.path}/comp`).join(', ')}.`;
      throw problemAt(line, `the subsystem ${subsystem.name} has no component "${name}".`, hint);
    }),
  );
}

/** Formats `items` as arguments, either directly or through a response file. */
function present(context: Context, items: readonly string[], { inFile, pattern }: Format): string[] {
  const formatted = items.map((item) => pattern.replaceAll('%s', () => item));
  if (!inFile) return formatted.flatMap(flagWords);
  const { viaFormat } = context.profile.definition;
  const text = formatted.map((item) => `${releaseSpaces(item.replace(/\S*\0\S*/g, '"$&"'))}\n`).join('');
  // The file is named by its content hash, so that the command changes when the file does.
  const path = `${context.system.root}/tmp/gbs/via-${hashOf(text)}${/%s(\.\w+)/.exec(viaFormat)?.[1] ?? '.gbs'}`;
  if (!isFile(path)) writeWhole(path, text);
  return flagWords(viaFormat.replace(/%s(\.\w+)?/, () => holdSpaces(path)));
}

/** The values of an option that is written either as -Ivalue or as -I value. */
export function optionValues(words: readonly string[], option: RegExp): string[] {
  return words.flatMap((word, index) =>
    option.test(word) ? [word.replace(option, '') || (words[index + 1] ?? '')] : [],
  );
}

/** What the commands depend on besides their text: the variables that they name, and the scripts that they run. */
function commandInputs(context: Context, rule: SourceRule, scope: Scope, directory: string): unknown[] {
  const { variables } = scope;
  const settings = Object.entries(variables).filter(([name]) =>
    /^GBS(EXT_|_APP_|_(MODE|OPT|DEBUGGER|MAP)$)/.test(name),
  );
  return rule.commands.map((command) => {
    const { action, condition, okExits, line } = command;
    const named = [...action.text.matchAll(PROGRAM)].map(([, word = '']) => word.replaceAll('"', ''));
    const paths = [
      ...scriptCandidates(context, command, scope),
      ...named.map((word) => pathIn(word, scope, directory)),
    ];
    const scripts = paths.flatMap((path) => context.digests.of(path)?.hash ?? []);
    const tested =
      condition?.kind === 'equals' ? (variables[condition.name] ?? variables[`GBS_${condition.name}`]) : undefined;
    const values = namesIn(line.text).map((name) => variables[name]);
    // If a script is run, depend on every setting, since it can read any of them from its environment.
    return [action, condition, okExits, tested, values, scripts, scripts.length > 0 ? settings.sort() : []];
  });
}

export function recipeFor(
  context: Context,
  subsystem: Place,
  component: Place,
  type: string,
  rule: SourceRule,
): Recipe {
  const { system, build, profile } = context;
  const { path, variables: known } = component;
  const sourceDirectory = `${path}/src`;
  const read = (kind: string, folder: string): Line[] =>
    ['', 'bld_'].flatMap((prefix) =>
      linesForBuild(readGbs(`${folder}/${prefix}${kind}_${type.slice(1)}.gbs`, known).lines, build),
    );
  const flagsIn = (folder: string) => read('flags', folder).map((line) => expandFlag(line.text, known, line));
  const incsIn = (folder: string) =>
    read('incs', folder).map((line) => {
      const name = expandPath(line.text, known, line);
      // Commands run in src/, but the path may also be relative to the file that contains the line.
      return [resolve(folder, name), resolve(sourceDirectory, name)].find(isDirectory) ?? resolve(folder, name);
    });
  const format = (key: string, pattern: string) => rule.formats.get(key) ?? { inFile: false, pattern };

  const own = [`${path}/loc`, `${path}/inc`, ...scopeOf(context, subsystem, component)];
  const incs = [...new Set([...own, ...incsIn(subsystem.path), ...incsIn(path)])];
  const buildFolder = system.builds.get(build) ?? '';
  const systemIncs = incsIn(buildFolder);
  const chosen = rule.choices
    .filter(({ key, names }) => names.includes(known[`GBS_${key}`] ?? ''))
    .map(({ value, line }) => expandFlag(value, known, line));
  const flags = [
    ...flagsIn(subsystem.path),
    ...flagsIn(path),
    ...quotedWords(known[`GBS_FLAGS_${typeName(type)}`] ?? ''),
  ];
  const systemFlags = flagsIn(buildFolder);
  const incFormat = format('INC_FORMAT', '-I%s');
  const flagFormat = format('FLAG_FORMAT', '%s');
  // A MODE line that gives complete options, such as -g, must not get FLAG_FORMAT's -D prefix.
  const isWhole = (flag: string) => flag === '' || (flag.startsWith('-') && flagFormat.pattern !== '%s');
  const lists = Object.entries({
    GBS_INCS: present(context, incs.map(holdSpaces), incFormat),
    GBS_SYSINCS: present(context, systemIncs.map(holdSpaces), format('SYSINC_FORMAT', incFormat.pattern)),
    GBS_FLAGS: [
      ...chosen.filter(isWhole).flatMap(flagWords),
      ...present(context, [...chosen.filter((flag) => !isWhole(flag)), ...flags], flagFormat),
    ],
    GBS_SYSFLAGS: present(context, systemFlags, format('SYSFLAG_FORMAT', flagFormat.pattern)),
    GBS_AUDIT_FLAGS: profile.kind === 'audit' ? flagsIn(profile.folder).flatMap(flagWords) : [],
  });
  const variables = { ...known, ...Object.fromEntries(lists.map(([name, list]) => [name, list.join(' ')])) };
  const scope = { variables, parameters: [], lists: {} };
  const written = rule.commands.map(({ action }) => quotedWords(action.text).map((word) => expandText(word, scope)));
  const words = [...[...chosen, ...flags, ...systemFlags].flatMap(flagWords), ...written.flat().flatMap(wordsOf)];
  const extra = optionValues(words, /^-(I|isystem|iquote|idirafter)/).map((name) => resolve(sourceDirectory, name));
  const init = profile.definition.init.map(({ key, names, value }) =>
    key === 'SETPATH' ? value : known[names.join()],
  );
  const inputs = [
    commandInputs(context, rule, scope, sourceDirectory),
    programsNamed(context.digests, rule, known),
    filesNamed(context.digests, words, sourceDirectory),
  ];
  return {
    type,
    rule,
    component,
    sourceDirectory,
    variables,
    lists: Object.fromEntries(lists.map(([name, list]) => [name, list.map(quote).join(' ')])),
    searchPath: [...new Set([...incs, ...systemIncs, ...extra])],
    words,
    hash: hashOf(JSON.stringify([lists, init, rule.outTypes, inputs])),
  };
}

/** An expanded word may be one path with spaces in it, or several options. */
const wordsOf = (text: string) => (text.includes(' ') ? [text, ...flagWords(text)] : [text]);
