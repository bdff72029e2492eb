// Turns a command line into jobs. All definitions are read here, so that an error in one is reported before anything
// runs.
import { basename, relative } from 'node:path';
import { Problem } from '../../events/problem.js';
import { type DefinitionKind, typeName } from '../../protocols/gbs/definition.js';
import { listOf } from '../../protocols/gbs/lines.js';
import { allows, type ChosenStep, chooseSteps, isUnconditional, plainStep } from '../../protocols/gbs/steps.js';
import type { Selection, Work } from './context.js';
import { directoriesIn, isFile } from './files.js';
import type { Options } from './options.js';
import { chosenAction, loadProfile, type Profile } from './profile.js';
import { PROGRAMS, type ProgramName } from './programs.js';
import { shown } from './reader.js';
import { readSteps, type System } from './system.js';

export interface PlannedStep extends ChosenStep {
  readonly tool?: Profile;
}

/** One build, one audit of one build, or one tool. Each has a log of its own. */
export interface Job {
  readonly name: string;
  readonly work: Work;
  readonly build: string;
  readonly profile: Profile;
  readonly steps: readonly PlannedStep[];
  /** The subsystems that a tool runs on. */
  readonly subsystems: readonly string[];
  readonly selection: Selection;
}

function currentPlace({ root, subsystems }: System, directory: string) {
  const [dev, subsystem = '', comp, component] = relative(root, directory).split('/');
  if (dev !== 'dev' || !subsystems.includes(subsystem)) {
    throw new Problem(
      'there is no current subsystem.',
      'Change to a directory below dev/, or name steps to a gbssys command.',
    );
  }
  return { subsystem, component: comp === 'comp' ? component : undefined };
}

function selectParts(system: System, directory: string, words: readonly string[], work: Work): Selection {
  const { subsystem, component } = currentPlace(system, directory);
  if (words.length === 0) return component ? { components: [component] } : {};
  if (words.join() === 'ALL') return {};
  const base = `${system.root}/dev/${subsystem}/comp`;
  const components = directoriesIn(base);
  if (words.every((word) => components.includes(word))) return { components: words };
  const isSource = (word: string) =>
    work !== 'export' && component && isFile(`${base}/${component}/src/${basename(word)}`);
  if (component && words.every(isSource))
    return { components: [component], files: words.map((word) => basename(word)) };
  const unknown = words.find((word) => !components.includes(word) && !isSource(word)) ?? words.join(' ');
  const hint = `Name components of ${subsystem} (${components.join(', ')}), or files in the current one's src/.`;
  throw new Problem(`cannot find "${unknown}" to ${work}.`, hint);
}

function namesOf(system: System, options: Options, kind: DefinitionKind, isCurrent: boolean): string[] {
  const known = [...system[`${kind}s`].keys()];
  const key = kind.toUpperCase();
  const given = options.lists.get(key) ?? listOf(isCurrent ? (system.variables[`GBS_${key}`] ?? '') : '');
  const unknown = given.find((name) => name !== 'ALL' && !known.includes(name));
  if (unknown === undefined) return given.length > 0 && !given.includes('ALL') ? given : known;
  const hint = known.length > 0 ? `Use one of: ${known.join(', ')}.` : `Make sys${kind}/${unknown}/${kind}.gbs.`;
  throw new Problem(`there is no ${kind} "${unknown}".`, hint);
}

function stepsOf(system: System, words: readonly string[], directory: string): ChosenStep[] {
  const { steps, aliases } = readSteps(system);
  const current = words.includes('CUR') ? currentPlace(system, directory).subsystem : undefined;
  const unlisted = current && !steps.some(({ name }) => name === current) ? [plainStep(current)] : [];
  const named = words.flatMap(listOf).map((word) => (word === 'CUR' ? (current ?? word) : word));
  return chooseSteps({ steps: [...steps, ...unlisted], aliases }, named);
}

/** Refuses a setting that nothing in the run would read. */
function refuseUnused(program: ProgramName, { assignments, lists }: Options, jobs: readonly Job[]) {
  const profiles = jobs.flatMap(({ profile, steps }) => [profile, ...steps.flatMap(({ tool }) => tool ?? [])]);
  const has = (kind: string) => profiles.some((profile) => profile.kind === kind);
  const types = profiles.flatMap(({ definition }) => [...definition.sources.keys()].map(typeName));
  const flags = [...new Set([...types, 'MAKE'])].map((type) => `FLAGS_${type}`);
  const unknown = Object.keys(assignments).find((name) => name.startsWith('FLAGS_') && !flags.includes(name));
  if (unknown) throw new Problem(`${unknown} names no source type of this run.`, `Use one of: ${flags.join(', ')}.`);
  const idle = [
    lists.has('AUDIT') && !has('audit') && 'AUDIT',
    lists.has('TOOL') && !has('tool') && 'TOOL',
    'ACTION' in assignments && !has('tool') && 'ACTION',
  ].find(Boolean);
  if (idle) throw new Problem(`${idle}= has no effect on this run of ${program}.`, 'Leave it out, or run gbssysall.');
}

export function planJobs(program: ProgramName, system: System, options: Options, directory: string): Job[] {
  const { works } = PROGRAMS[program];
  const isAll = program === 'gbssysall';
  const wholeSystem = program.startsWith('gbssys');
  const names = (kind: DefinitionKind, required: boolean) => {
    const found = namesOf(system, options, kind, !wholeSystem || options.words.includes('CUR'));
    if (found.length > 0 || !required) return found;
    throw new Problem(`this system has no ${kind}.`, `Make sys${kind}/NAME/${kind}.gbs.`);
  };
  let chosen: ChosenStep[] = [];
  let selection: Selection = {};
  if (wholeSystem) chosen = stepsOf(system, options.words, directory);
  else if (program !== 'gbsmaint') {
    chosen = [{ ...plainStep(currentPlace(system, directory).subsystem), named: true }];
    selection = selectParts(system, directory, options.words, works[0] ?? 'make');
  }
  const isSubsystem = (step: ChosenStep) => step.commands.length === 0 && system.subsystems.includes(step.name);
  const isTool = (step: ChosenStep) => step.commands.length === 0 && !isSubsystem(step);
  const isAsked = (step: ChosenStep) => step.named || isUnconditional(step);
  const loadTool = (name: string, outer: Profile['variables']) => {
    const tool = loadProfile(system, 'tool', name, outer);
    chosenAction(tool);
    if (tool.definition.commands.has('RUN')) return tool;
    throw new Problem(
      `${shown(system.root, tool.folder)}/tool.gbs has nothing to run.`,
      'Add a RUN item with a COMMAND.',
    );
  };
  const job = (work: Work, build: string, profile: Profile, steps: readonly PlannedStep[]): Job => {
    const picked = chosen.filter((step) => isSubsystem(step) && allows(step.builds, build)).map(({ name }) => name);
    const subsystems = chosen.some(isSubsystem) ? picked : system.subsystems;
    return { name: isAll ? `gbssys${work}` : program, work, build, profile, steps, subsystems, selection };
  };
  const stepsFor = (build: string, profile: Profile): PlannedStep[] =>
    chosen
      .filter((step) => allows(step.builds, build))
      // A subsystem is always built, whichever audits it takes part in.
      .filter((step) =>
        profile.kind === 'audit'
          ? allows(step.audits, profile.name)
          : isSubsystem(step) || step.audits?.negated !== false,
      )
      .filter((step) => !isTool(step) || (!isAll && (profile.kind === 'build' || isAsked(step) || step.audits)))
      .filter((step) => !isTool(step) || names('tool', false).includes(step.name))
      .map((step) => (isTool(step) ? { ...step, tool: loadTool(step.name, profile.variables) } : step));

  const toolJobs = (): Job[] => {
    const [build = ''] = names('build', false);
    const named = chosen.filter((step) => step.named && isTool(step)).map(({ name }) => name);
    const held = readSteps(system).steps.filter(({ exec, name }) => exec === 'SPECIFY' && system.tools.has(name));
    const isWanted = (name: string) =>
      options.lists.has('TOOL') || (named.length > 0 ? named.includes(name) : !held.some((step) => step.name === name));
    return names('tool', !isAll)
      .filter(isWanted)
      .filter((name) => allows(chosen.find((step) => isTool(step) && step.name === name)?.builds, build))
      .map((name) => {
        const tool = loadTool(name, { ...system.variables, GBS_BUILD: build });
        const steps: PlannedStep[] = chosen.filter(
          (step) => step.commands.length > 0 && isAsked(step) && allows(step.builds, build),
        );
        // The tool runs at the position of its own step, or else at that of the last subsystem.
        const own = chosen.findIndex((step) => isTool(step) && step.name === name);
        const place = own >= 0 ? own : chosen.findLastIndex(isSubsystem);
        const before = steps.filter((step) => chosen.indexOf(step) < place).length;
        return job('tool', build, tool, steps.toSpliced(before, 0, { ...plainStep(name), named: true, tool }));
      });
  };

  const jobs = works.flatMap((work): Job[] => {
    if (work === 'tool') return toolJobs();
    const builds = names('build', true).slice(0, work === 'maint' ? 1 : undefined);
    return builds.flatMap((build) => {
      const profile = loadProfile(system, 'build', build, system.variables);
      if (work !== 'audit' && work !== 'maint') return [job(work, build, profile, stepsFor(build, profile))];
      const audits = names('audit', !isAll).map((name) => loadProfile(system, 'audit', name, profile.variables));
      if (work === 'audit') return audits.map((audit) => job(work, build, audit, stepsFor(build, audit)));
      const maintained = audits.filter(({ definition }) => definition.commands.has('MAINT'));
      if (maintained.length === 0)
        throw new Problem('no chosen audit has a MAINT command.', 'Add one to its audit.gbs.');
      return maintained.map((audit) => job(work, build, audit, [{ ...plainStep(audit.name), named: true }]));
    });
  });
  refuseUnused(program, options, jobs);
  return jobs;
}
