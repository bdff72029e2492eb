// build.gbs, audit.gbs and tool.gbs. A later item adds to an earlier one, so that a file can adjust a plugin.
import { type Command, parseCommand } from './command.js';
import { type Item, type Line, listOf, parseItems, problemAt, type Setting } from './lines.js';

export type DefinitionKind = 'build' | 'audit' | 'tool';

/** The first value of each is its default. */
export const CHOICES: ReadonlyMap<string, readonly string[]> = new Map([
  ['MODE', ['FINAL', 'ASSERT', 'DEBUG']],
  ['OPT', ['YES', 'SPEED', 'SIZE', 'NO']],
  ['DEBUGGER', ['NO', 'YES']],
  ['MAP', ['NO', 'YES']],
]);

export interface Format {
  readonly inFile: boolean;
  readonly pattern: string;
}

export interface Arrow extends Setting {
  /** The names before `=>`. `value` is the text after it. */
  readonly names: readonly string[];
}

export interface SourceRule {
  readonly line: Line;
  readonly outTypes: readonly string[];
  readonly formats: ReadonlyMap<string, Format>;
  readonly choices: readonly Arrow[];
  readonly commands: readonly Command[];
}

export interface Definition {
  niceName?: string;
  viaFormat: string;
  binDir?: Setting;
  readonly defaults: Map<string, Setting>;
  readonly init: Arrow[];
  readonly sources: Map<string, SourceRule>;
  readonly actions: Arrow[];
  readonly commands: Map<string, Command[]>;
}

const FORMATS = ['INC_FORMAT', 'SYSINC_FORMAT', 'FLAG_FORMAT', 'SYSFLAG_FORMAT'];
const INIT = ['SET_W', 'SET_X', 'SET', 'SETPATH', 'BIN_DIR'];
const BUILD = {
  SETUP: ['NICE_NAME', 'VIA_FORMAT'],
  DEFAULTS: [...CHOICES.keys()],
  INIT,
  SRC: ['OUT_TYPES', ...FORMATS, ...CHOICES.keys(), 'COMMAND'],
};
const GRAMMARS = {
  build: BUILD,
  audit: { ...BUILD, SUMMARY: ['COMMAND'], MAINT: ['COMMAND'] },
  tool: { SETUP: ['NICE_NAME'], DEFAULTS: ['ACTION'], INIT, RUN: ['ACTION', 'COMMAND'] },
};

function parseArrow(setting: Setting): Arrow {
  const [, before = '', value = ''] = /^(.*?)=>\s*(.*)$/.exec(setting.value) ?? [];
  const names = listOf(before);
  if (names.length > 0) return { ...setting, names, value };
  throw problemAt(setting.line, `${setting.key} lacks a name or "=>".`, `Write ${setting.key} = NAME => value.`);
}

function patternOf({ line, key, value }: Setting): string {
  if (value.includes('%s')) return value;
  throw problemAt(line, `${key} has no %s.`, 'Put %s where each item goes, as in -I%s.');
}

function checkChoice({ line, key }: Setting, value: string) {
  const values = CHOICES.get(key);
  if (values && !values.includes(value)) {
    throw problemAt(line, `${key} cannot be "${value}".`, `Use one of: ${values.join(', ')}.`);
  }
}

function parseOutTypes({ line, value }: Setting): string[] {
  const types = listOf(value);
  if (types[0]?.startsWith('.') && types.every((type) => type.includes('.') && !/[/\\]/.test(type))) return types;
  throw problemAt(line, `"${value}" is not a list of output types.`, 'Start the first with a dot, as in .o _map.txt.');
}

function parseSource({ line, settings }: Item, earlier: SourceRule | undefined): SourceRule {
  let outTypes = earlier?.outTypes ?? [];
  const formats = new Map(earlier?.formats);
  const choices = [...(earlier?.choices ?? [])];
  const own: Command[] = [];
  for (const setting of settings) {
    if (setting.key === 'OUT_TYPES') outTypes = parseOutTypes(setting);
    else if (setting.key === 'COMMAND') own.push(parseCommand(setting));
    else if (FORMATS.includes(setting.key)) {
      const pattern = patternOf(setting).replace(/^(FILE|VARIABLE)\s+/, '');
      formats.set(setting.key, { inFile: /^FILE\s/.test(setting.value), pattern });
    } else {
      const choice = parseArrow(setting);
      for (const name of choice.names) checkChoice(setting, name);
      choices.push(choice);
    }
  }
  const commands = own.length > 0 ? own : (earlier?.commands ?? []);
  if (outTypes.length === 0) throw problemAt(line, 'SRC has no OUT_TYPES.', 'Add a line such as OUT_TYPES = .o');
  if (commands.length === 0) throw problemAt(line, 'SRC has no COMMAND.', 'Add a line COMMAND = … below it.');
  return { line, outTypes, formats, choices, commands };
}

function addSetting(definition: Definition, keyword: string, setting: Setting) {
  const { key, value, line } = setting;
  if (keyword === 'DEFAULTS') {
    checkChoice(setting, value);
    definition.defaults.set(key, { ...setting, value: value.replace(/\s*=>.*/, '') });
    if (value.includes('=>')) definition.actions.push(parseArrow(setting));
  } else if (key === 'NICE_NAME') definition.niceName = value;
  else if (key === 'VIA_FORMAT') definition.viaFormat = patternOf(setting);
  else if (key === 'BIN_DIR') definition.binDir = setting;
  else if (key === 'ACTION') definition.actions.push(parseArrow(setting));
  else if (key !== 'COMMAND') {
    const arrow = parseArrow(setting);
    const name = arrow.names.join(' ');
    if (!/^[A-Za-z_]\w*$/.test(name)) throw problemAt(line, `"${name}" cannot name a variable.`, 'Use A-Z, 0-9 and _.');
    definition.init.push(arrow);
  }
}

export function parseDefinition(kind: DefinitionKind, lines: readonly Line[]): Definition {
  const definition: Definition = {
    viaFormat: '%s',
    defaults: new Map(),
    init: [],
    sources: new Map(),
    actions: [],
    commands: new Map(),
  };
  // The manual prints its tool.gbs files without indentation.
  for (const item of parseItems(lines, new Map(Object.entries(GRAMMARS[kind])), { marginSettings: kind === 'tool' })) {
    const { keyword, argument, line, settings } = item;
    if (keyword === 'SRC') {
      const types = listOf(argument);
      if (types.length === 0 || !types.every((type) => /^(\.[\w+-]+)+$/.test(type))) {
        throw problemAt(line, `"${argument}" is not a list of source types.`, 'Start each with a dot: SRC .c .cpp');
      }
      for (const type of types) definition.sources.set(type, parseSource(item, definition.sources.get(type)));
      continue;
    }
    if (argument !== '') throw problemAt(line, `"${argument}" follows ${keyword}.`, 'Put it on a line of its own.');
    for (const setting of settings) addSetting(definition, keyword, setting);
    const commands = settings.filter(({ key }) => key === 'COMMAND').map(parseCommand);
    if (commands.length > 0) definition.commands.set(keyword, commands);
  }
  return definition;
}

/** A file type as it appears in variable names: `.c` is the `C` of GBS_BLD_C and FLAGS_C. */
export const typeName = (type: string) => type.slice(1).toUpperCase().replace(/\W/g, '_');
