// The command reference and the man pages, made from the command table.
import { otherNames, ownOptions, spelled, usageOf } from './help.js';
import { COMMON } from './options.js';
import { nameOf, type Option, programOf, type Syntax, type SyntaxGroup } from './syntax.js';

const bullets = (options: readonly Option[]): string =>
  options.map((each) => `- \`${spelled(each)}\`: ${each.help.replace(/[*_<]/g, '\\$&')}\n`).join('');

function section(command: Syntax): string {
  const others = otherNames(command);
  const options = ownOptions(command);
  const also = others.length > 0 ? ` Also ${others.map((name) => `\`${name}\``).join(' and ')}.` : '';
  const lines = [usageOf(command), ...(command.example ? [command.example] : [])];
  return `### ${nameOf(command)}\n\n${command.summary}.${also}\n\n\`\`\`\n${lines.join('\n')}\n\`\`\`\n${options.length > 0 ? `\n${bullets(options)}` : ''}`;
}

const INTRODUCTION = `An option may be written with one dash or two, in any letter case, and cut down to the short form shown. A command exits 0
when it has done its work, and 1 otherwise. Nothing prompts, or opens an editor or a pager, without a terminal.`;

export const referenceMarkdown = (groups: readonly SyntaxGroup[]): string =>
  [
    `# Commands\n\n\`aegis help --markdown\` writes this page. The GBS programs are in [gbs.md](gbs.md).\n\n${INTRODUCTION}\n`,
    `## Options of every command\n\n${bullets(COMMON)}`,
    ...groups.flatMap(({ title, commands }) => [`## ${title}\n`, ...commands.map(section)]),
  ].join('\n');

const roff = (text: string): string =>
  `\\&${text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll('\n', ' ')}`;
const paragraphs = (options: readonly Option[]): string[] =>
  options.flatMap((each) => ['.TP', `\\fB${roff(spelled(each))}\\fR`, roff(each.help)]);

export function manPage(groups: readonly SyntaxGroup[], program: string): string {
  const commands = groups.flatMap((group) => group.commands).filter((each) => programOf(each) === program);
  const summary =
    commands.length === 1
      ? (commands[0]?.summary ?? '')
      : program === 'aegis'
        ? 'a change server'
        : 'part of the aegis change server';
  const described = commands.flatMap((command) => [
    `.SS ${roff(usageOf(command))}`,
    roff(`${command.summary}.${otherNames(command).length > 0 ? ` Also: ${otherNames(command).join(', ')}.` : ''}`),
    ...paragraphs(ownOptions(command)),
    ...(command.example ? ['.PP', roff(`Example: ${command.example}`)] : []),
  ]);
  const head = [
    `.TH ${program.toUpperCase()} 1`,
    '.SH NAME',
    `${program} \\- ${roff(summary)}`,
    '.SH DESCRIPTION',
    roff(INTRODUCTION),
    '.SH COMMANDS',
  ];
  return `${[...head, ...described, '.SH OPTIONS OF EVERY COMMAND', ...paragraphs(COMMON)].join('\n')}\n`;
}

/** For a program whose help is laid out by hand. Its first line is the summary. */
export function plainManPage(program: string, help: string): string {
  const [summary = '', ...lines] = help.trimEnd().split('\n');
  const head = [`.TH ${program.toUpperCase()} 1`, '.SH NAME', `${program} \\- ${roff(summary)}`, '.SH DESCRIPTION'];
  return `${[...head, '.nf', ...lines.slice(1).map(roff), '.fi'].join('\n')}\n`;
}
