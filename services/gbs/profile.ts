// A build, audit or tool, loaded: its definition and the variables that it sets.
import { join, normalize } from 'node:path';
import { Problem } from '../../events/problem.js';
import type { Command } from '../../protocols/gbs/command.js';
import {
  type Arrow,
  CHOICES,
  type Definition,
  type DefinitionKind,
  parseDefinition,
  typeName,
} from '../../protocols/gbs/definition.js';
import { problemAt } from '../../protocols/gbs/lines.js';
import { expand, expandPath, quotedWords, type Variables } from '../../protocols/gbs/variables.js';
import { readGbs } from './reader.js';
import type { System } from './system.js';

export interface Profile {
  readonly kind: DefinitionKind;
  readonly name: string;
  readonly folder: string;
  readonly plugin: string | undefined;
  readonly definition: Definition;
  readonly variables: Variables;
}

function initValue({ key, names: [name = ''], value, line }: Arrow, variables: Variables): string {
  const one = (text: string, known: Variables) =>
    /^"[^"]+"$/.test(text) ? normalize(expandPath(text, known, line)) : expand(text, known, line);
  // A variable may refer to itself before it is set, and then reads as empty.
  const known = { [name]: '', ...variables };
  if (key !== 'SETPATH') return value === '""' ? '' : one(value, known);
  const items = [...quotedWords(value).map((item) => one(item.replaceAll('\\', '/'), known)), variables[name] ?? ''];
  return [...new Set(items.flatMap((item) => item.split(':')).filter(Boolean))].join(':');
}

function binPaths(
  { binDir }: Definition,
  owner: string,
  variables: Variables,
  commands: readonly Command[],
): Variables {
  const paths: Record<string, string> = {};
  const add = (name: string) => {
    const base = variables[`GBSEXT_${name}_PATH`];
    if (base)
      paths[`GBSEXT_${name}_BIN_PATH`] = join(base, binDir ? expandPath(binDir.value, variables, binDir.line) : '');
    return base;
  };
  add(owner.toUpperCase().replace(/\W/g, '_'));
  for (const { line } of commands) {
    const name = /GBSEXT_(\w+)_BIN_PATH(.?)/.exec(line.text);
    // ${NAME:+…} handles an unset variable, so that is not an error.
    if (!name?.[1] || name[2] === ':' || variables[`GBSEXT_${name[1]}_BIN_PATH`] || add(name[1])) continue;
    const hint = `Say where the program is in switch.gbs.sh: export GBSEXT_${name[1]}_PATH=/its/directory`;
    throw problemAt(line, `GBSEXT_${name[1]}_PATH is not set.`, hint);
  }
  return paths;
}

export function loadProfile(system: System, kind: DefinitionKind, name: string, outer: Variables): Profile {
  const folder = system[`${kind}s`].get(name) ?? '';
  const variables: Record<string, string | undefined> = { ...outer, [`GBS_${kind.toUpperCase()}`]: name };
  const { lines, plugin } = readGbs(`${folder}/${kind}.gbs`, variables);
  const definition = parseDefinition(kind, lines);
  for (const [key, values] of CHOICES) {
    const value = system.variables[`GBS_${key}`] || definition.defaults.get(key)?.value || outer[`GBS_${key}`];
    if (value && !values.includes(value)) {
      throw new Problem(`${key} cannot be "${value}".`, `Use one of: ${values.join(', ')}.`);
    }
    variables[`GBS_${key}`] = value || values[0];
  }
  if (kind === 'build') {
    // Sorted so that .c, rather than .C, sets GBS_BLD_C when both are defined.
    for (const type of [...definition.sources.keys()].sort()) {
      variables[`GBS_BLD_${typeName(type)}`] = definition.sources.get(type)?.outTypes[0];
    }
  }
  // Set the plugin's directory before INIT, which may either use it or set it.
  Object.assign(variables, binPaths(definition, plugin ?? name, variables, []));
  for (const setting of definition.init) {
    if (setting.key !== 'SET_W') variables[setting.names.join()] = initValue(setting, variables);
  }
  const commands = [...[...definition.sources.values()].map((rule) => rule.commands), ...definition.commands.values()];
  Object.assign(variables, binPaths(definition, plugin ?? name, variables, commands.flat()));
  return { kind, name, folder, plugin, definition, variables };
}

/** The option that a tool gets as $1. */
export function chosenAction({ name, definition, variables }: Profile): string {
  const preset = definition.defaults.get('ACTION');
  const wanted = variables.GBS_ACTION || preset?.value;
  const action = definition.actions.find(({ names }) => !wanted || names.includes(wanted));
  if (action || !wanted) return action ? expand(action.value, variables, action.line) : '';
  const cause = `the tool ${name} has no action "${wanted}".`;
  const hint = `Its actions are: ${definition.actions.flatMap(({ names }) => names).join(', ') || 'none'}.`;
  throw preset && !variables.GBS_ACTION ? problemAt(preset.line, cause, hint) : new Problem(cause, hint);
}
