// Runs one step: a command, a tool or a subsystem.
import { mkdirSync } from 'node:fs';
import { Problem } from '../../events/problem.js';
import { quote } from '../../protocols/gbs/variables.js';
import { runLogged, scriptCall } from './commands.js';
import type { Context, Selection } from './context.js';
import { exportSubsystem } from './export.js';
import { isDirectory, isFile } from './files.js';
import { generate } from './generate.js';
import type { Job, PlannedStep } from './plan.js';
import { chosenAction, type Profile } from './profile.js';
import { locate } from './reader.js';
import { type Place, subsystemPlace, subsystemType } from './system.js';

function runTool(context: Context, tool: Profile, subsystems: readonly string[]): Promise<boolean> {
  const { root } = context.system;
  const { name, variables, definition } = tool;
  const out = `${variables.GBS_SILO_PATH}/tools/${name}`;
  mkdirSync(out, { recursive: true });
  const list = subsystems.map((subsystem) => `${subsystem}:${subsystemType(root, subsystem)}`).join(',');
  const parameters = [chosenAction(tool), list, `${out}/index.html`, out];
  const scope = { variables, parameters, lists: { '*': parameters.map(quote).join(' ') } };
  return runLogged(
    { ...context, profile: tool },
    `The tool ${name}`,
    definition.commands.get('RUN') ?? [],
    scope,
    root,
  );
}

async function runScript({ shells, log, work }: Context, { name, path, variables }: Place): Promise<boolean> {
  const script = `${path}/subsys.gbs.sh`;
  if (!isFile(script)) {
    if (locate(`${path}/export.gbs`)) return true;
    throw new Problem(`dev/${name} has nothing to ${work}.`, 'Give it comp/, subsys.gbs.sh or export.gbs.');
  }
  const command = `${scriptCall(script)} ${work}`;
  const exit = await shells.run({ command, directory: path, variables, onOutput: log.write });
  if (exit !== 0) log.error(`dev/${name}/subsys.gbs.sh ${work} failed with exit ${exit}.`);
  return exit === 0;
}

async function runSubsystem(context: Context, subsystem: Place, selection: Selection): Promise<boolean> {
  const { work, profile, options, shells } = context;
  if (work === 'export') return exportSubsystem(context, subsystem, selection);
  const hasComponents = isDirectory(`${subsystem.path}/comp`);
  const passed = await (hasComponents ? generate(context, subsystem, selection) : runScript(context, subsystem));
  if (work !== 'audit') return passed && (!!selection.files || (await exportSubsystem(context, subsystem, selection)));
  if (shells.stopped || (!passed && !options.ignoreErrors)) return false;
  const summary = profile.definition.commands.get('SUMMARY') ?? [];
  return (await runLogged(context, `The summary of ${subsystem.name}`, summary, subsystem, subsystem.path)) && passed;
}

export function runStep(context: Context, job: Job, { name, commands, tool }: PlannedStep): Promise<boolean> {
  const { system, profile, work, options } = context;
  const { variables } = profile;
  if (tool) return runTool(context, tool, job.subsystems);
  if (commands.length > 0) return runLogged(context, `The step ${name}`, commands, { variables }, system.root);
  if (work !== 'maint') return runSubsystem(context, subsystemPlace(system.root, name, variables), job.selection);
  const scope = { variables, parameters: options.words, lists: { '*': options.words.map(quote).join(' ') } };
  return runLogged(context, `MAINT of ${name}`, profile.definition.commands.get('MAINT') ?? [], scope, process.cwd());
}
