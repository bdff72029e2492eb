// Generates help from the command table.
import { COMMON, list } from './options.js';
import { kebab, nameOf, type Option, programOf, type Syntax, type SyntaxGroup } from './syntax.js';

const WORKING_DAY: readonly (readonly [string, string])[] = [
  ['aegis init', 'Make a project of this directory'],
  ['aegis checkout -p P DIR', 'Get a directory for a project that exists'],
  ['aegis start "TEXT"', 'Begin a change here'],
  ['aegis status', 'See its status, and the next step'],
  ['aegis diff', 'See what it changes'],
  ['aefinish', 'Build, test and submit it'],
  ['aegis review-pass -c N', "Pass someone's change"],
  ['aegis update', 'Bring this directory up to the baseline'],
  ['aegis switch N', 'Turn this directory to another change'],
  ['aegis log', 'See what has been integrated'],
];

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join('');
}

export const usageOf = (command: Syntax): string => `${nameOf(command)}${command.args ? ` ${command.args}` : ''}`;

const shortest = (name: string): string => name.replace(/[a-z_]/g, '').toLowerCase();

export function spelled({ name, value }: Option): string {
  const short = shortest(name) === kebab(name).replaceAll('-', '') ? '' : `-${shortest(name)}, `;
  return `${short}--${kebab(name)}${value ? ` ${value}` : ''}`;
}

export const ownOptions = (command: Syntax): readonly Option[] =>
  command.list ? [...command.options, list] : command.options;

export const otherNames = ({ selector, alias, program }: Syntax): string[] => [
  ...(selector && !program ? [`aegis -${selector}`] : []),
  ...(alias ? [alias] : []),
];

const optionRows = (options: readonly Option[]) => columns(options.map((each) => [spelled(each), each.help]));

export function commandHelp(command: Syntax): string {
  const others = otherNames(command);
  const options = ownOptions(command);
  return [
    `${command.summary}.\n\nUsage: ${usageOf(command)}\n`,
    others.length > 0 ? `Also:  ${others.join(', ')}\n` : '',
    options.length > 0 ? `\nOptions:\n${optionRows(options)}` : '',
    command.example ? `\nExample:\n  ${command.example}\n` : '',
    '\nThe options that every command takes: aegis help options\n',
  ].join('');
}

export const commonHelp = (): string => `Every command takes:\n${optionRows(COMMON)}`;

export const summaries = (commands: readonly Syntax[]): string =>
  columns(commands.map((command) => [nameOf(command), command.summary]));

export function overview(groups: readonly SyntaxGroup[], program: string): string {
  if (program !== 'aegis')
    return `Usage:\n${summaries(groups.flatMap(({ commands }) => commands).filter((each) => programOf(each) === program))}`;
  const sections = groups.map(({ title, commands }) => `\n${title}:\n${summaries(commands)}`);
  return `A working day:\n${columns(WORKING_DAY)}${sections.join('')}\nMore on one command: aegis help COMMAND\n`;
}
