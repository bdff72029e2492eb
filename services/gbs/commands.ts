// Runs a list of COMMAND lines.
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import { accepts, type Command, type Condition } from '../../protocols/gbs/command.js';
import { problemAt } from '../../protocols/gbs/lines.js';
import { expandCommand, expandText, quote, type Scope, unquote } from '../../protocols/gbs/variables.js';
import type { Context } from './context.js';
import { isFile } from './files.js';
import { pluginRoots, shown } from './reader.js';

const INTERPRETERS: Readonly<Record<string, string>> = { '.pl': 'perl', '.py': 'python3', '.js': 'node' };
const EXIT_NOT_FOUND = 127;

interface Outcome {
  /** Whether any command's condition was true. */
  readonly ran: boolean;
  readonly failure?: string;
}

export const pathIn = (text: string, scope: Scope, directory: string) =>
  resolve(directory, expandText(unquote(text).replaceAll('\\', '/').replaceAll('%20', ' '), scope));

function holds(condition: Condition | undefined, scope: Scope, directory: string): boolean {
  if (!condition) return true;
  const found =
    condition.kind === 'exists'
      ? existsSync(pathIn(condition.path, scope, directory))
      : (scope.variables[condition.name] ?? scope.variables[`GBS_${condition.name}`] ?? '') ===
        expandText(unquote(condition.value), scope);
  return found !== condition.negated;
}

/** Where a command that starts with @, > or . looks for its script. */
export function scriptCandidates({ profile, system }: Context, { action }: Command, scope: Scope): string[] {
  if (action.kind !== 'script') return [];
  const roots = pluginRoots(scope.variables);
  const plugins = [...roots, ...roots.map((root) => `${root}/${profile.plugin ?? profile.name}`)];
  const own = [profile.folder, dirname(profile.folder), `${system.root}/sys`];
  const folders = { '@': [...own, ...plugins], '>': plugins }[action.prefix] ?? roots.slice(-1);
  return folders.flatMap((folder) => ['', '.sh'].map((type) => pathIn(action.script, scope, folder) + type));
}

export function scriptCall(path: string): string {
  try {
    accessSync(path, constants.X_OK);
    return quote(path);
  } catch {
    return `${INTERPRETERS[extname(path)] ?? 'sh'} ${quote(path)}`;
  }
}

function commandText(context: Context, command: Command, scope: Scope): string {
  const { action, line } = command;
  const text = expandCommand(action.text, scope);
  if (action.kind !== 'script') return text;
  const candidates = scriptCandidates(context, command, scope);
  const script = candidates.find(isFile);
  if (script) return scriptCall(script) + text;
  const hint = `Put it at ${shown(context.system.root, candidates[0] ?? '')}.`;
  throw problemAt(line, `cannot find the script ${action.script}.`, hint);
}

export async function runCommands(
  context: Context,
  commands: readonly Command[],
  start: Scope,
  directory: string,
  onOutput = context.log.write,
): Promise<Outcome> {
  let scope = start;
  let ran = false;
  for (const command of commands) {
    const { action, line } = command;
    if (!holds(command.condition, scope, directory)) continue;
    if (action.kind === 'echo') onOutput(`${expandText(action.text, scope)}\n`);
    else if (action.kind === 'set') {
      const variables = { ...scope.variables, [action.name]: expandText(action.text, scope) };
      scope = { ...scope, variables, lists: { ...scope.lists, [action.name]: undefined } };
    } else {
      ran = true;
      const text = commandText(context, command, scope);
      context.log.detail(`+ ${text}\n`);
      const exit = await context.shells.run({ command: text, directory, variables: scope.variables, onOutput });
      if (context.shells.stopped) return { ran, failure: 'it was interrupted.' };
      if (accepts(command, exit)) continue;
      const hint = exit === EXIT_NOT_FOUND ? '\n  A program was not found. Install it, or correct its path.' : '';
      return { ran, failure: `exit ${exit} from the command at ${line.file}:${line.number}\n  ${text}${hint}` };
    }
  }
  return { ran };
}

/** Runs commands whose output goes straight to the log, and reports a failure there. */
export async function runLogged(
  context: Context,
  what: string,
  commands: readonly Command[],
  scope: Pick<Scope, 'variables'> & Partial<Scope>,
  directory: string,
): Promise<boolean> {
  const { failure } = await runCommands(context, commands, { parameters: [], lists: {}, ...scope }, directory);
  if (failure) context.log.error(`${what} failed: ${failure}`);
  return !failure;
}
