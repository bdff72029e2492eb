// Decides whether a run covered a whole step, audit or tool, so that a pass can be reported for it.
import { allows, chooseSteps, isUnconditional, type Step } from '../../protocols/gbs/steps.js';
import { directoriesIn } from './files.js';
import type { Job, PlannedStep } from './plan.js';
import type { ProgramName } from './programs.js';
import { readSteps, type System } from './system.js';

export interface Part {
  readonly build: string;
  readonly step: string;
}

export class Coverage {
  readonly #system: System;
  readonly #program: ProgramName;
  readonly #steps: readonly Step[];
  /** The steps that run when none is named. */
  readonly #usual: readonly Step[];

  constructor(system: System, program: ProgramName) {
    const all = readSteps(system);
    this.#system = system;
    this.#program = program;
    this.#steps = all.steps;
    this.#usual = chooseSteps(all, []);
  }

  #isSubsystem({ name, commands }: Step): boolean {
    return commands.length === 0 && this.#system.subsystems.includes(name);
  }

  /** Whether a job's step ran in full: on every component of a subsystem or, for a tool, on every subsystem. */
  isWhole(job: Job, step: PlannedStep): boolean {
    if (step.tool) {
      const [firstBuild = ''] = this.#system.builds.keys();
      const build = job.work === 'tool' ? firstBuild : job.build;
      const listed = this.#usual.filter((each) => this.#isSubsystem(each));
      const names = listed.filter(({ builds }) => allows(builds, build)).map(({ name }) => name);
      return (listed.length > 0 ? names : this.#system.subsystems).every((name) => job.subsystems.includes(name));
    }
    const { components, files } = job.selection;
    if (components === undefined) return true;
    const all = directoriesIn(`${this.#system.root}/dev/${step.name}/comp`);
    return files === undefined && all.every((name) => components.includes(name));
  }

  /** An audit runs a step once for each build that has it. */
  partsOfStep(step: string): Part[] {
    const limit = this.#steps.find(({ name }) => name === step)?.builds;
    return [...this.#system.builds.keys()].filter((build) => allows(limit, build)).map((build) => ({ build, step }));
  }

  /** What the audit runs when no step, build or tool is named. */
  partsOfAudit(audit: string): Part[] {
    const takesPart = (step: Step): boolean => {
      if (step.commands.length > 0 || this.#isSubsystem(step)) return true;
      // gbssysall runs each tool as a job of its own.
      return this.#program !== 'gbssysall' && (isUnconditional(step) || step.audits !== undefined);
    };
    return this.#usual
      .filter((step) => allows(step.audits, audit) && takesPart(step))
      .flatMap(({ name }) => this.partsOfStep(name));
  }
}
