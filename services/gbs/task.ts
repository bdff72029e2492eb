// Builds or audits one source file.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import type { Scope } from '../../protocols/gbs/variables.js';
import { pathIn, runCommands } from './commands.js';
import type { Context } from './context.js';
import { isFile } from './files.js';
import type { Ledger } from './ledger.js';
import { shown } from './reader.js';
import type { Recipe } from './recipe.js';

export interface Task {
  readonly recipe: Recipe;
  readonly ledger: Ledger;
  readonly file: string;
  readonly source: string;
  readonly outputs: readonly string[];
}

const FINDINGS_MAX_CHARACTERS = 8000;

function scopeOf({ recipe, ledger, file, outputs }: Task, items: string): Scope {
  const { type, variables, lists } = recipe;
  const parameters = [file, file.slice(0, -type.length), `${ledger.directory}/${outputs[0]}`, ledger.directory, type];
  return { variables, parameters, lists: { ...lists, '*': items } };
}

/** Encodes which `exists` conditions are true, ignoring those on the task's own outputs. */
export function conditionsOf(task: Task): string {
  let state = '';
  for (const { condition } of task.recipe.rule.commands) {
    if (condition?.kind !== 'exists') continue;
    const path = pathIn(condition.path, scopeOf(task, ''), task.recipe.sourceDirectory);
    if (!path.startsWith(`${task.ledger.directory}/`)) state += Number(existsSync(path));
  }
  return state;
}

export async function runTask(context: Context, task: Task, signature: () => string, items = ''): Promise<boolean> {
  const { log, system, shells, work } = context;
  const { recipe, ledger, file, outputs } = task;
  const source = shown(system.root, task.source);
  const primary = `${ledger.directory}/${outputs[0]}`;
  const isTest = recipe.type === '.glt';
  ledger.clear(file, outputs);
  // Output is buffered, so that parallel jobs do not interleave their lines.
  let said = '';
  const outcome = await runCommands(
    context,
    recipe.rule.commands,
    scopeOf(task, items),
    recipe.sourceDirectory,
    (text) => {
      said += text;
    },
  );
  if (shells.stopped) {
    ledger.clear(file, outputs);
    return false;
  }
  if (isTest && outcome.ran && !existsSync(primary)) writeFileSync(primary, said);
  const missing = outcome.ran ? outputs.find((name) => !existsSync(`${ledger.directory}/${name}`)) : undefined;
  const { line } = recipe.rule;
  const unmade = `it did not make ${missing}.\n  Write it ($3 is the first output), or change OUT_TYPES below ${line.file}:${line.number}.`;
  const failure = outcome.failure ?? (missing && unmade);
  const isReport = work === 'audit' || isTest;
  const report = isReport && isFile(primary) ? readFileSync(primary, 'utf8').slice(0, FINDINGS_MAX_CHARACTERS) : '';
  const findings = report === said || report.includes('\0') ? said : said + report;
  if (work === 'audit') {
    context.audited.push({ source, passed: !failure, link: relative(dirname(log.stem), primary), findings });
  }
  if (failure) log.error(`${findings.replace(/[^\n]$/, '$&\n')}${source} failed: ${failure}`);
  else log.write(`  ${source}\n${said}`);
  // A failed test or audit keeps its report, which says why.
  if (failure && !isReport) ledger.clear(file, outputs);
  else ledger.record(file, failure ? '' : signature(), outputs);
  return !failure;
}
