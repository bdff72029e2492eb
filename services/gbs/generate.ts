// Builds, makes or audits the components of one subsystem: each source type in turn, then the link files.
import { existsSync } from 'node:fs';
import { basename, dirname, extname } from 'node:path';
import { Problem } from '../../events/problem.js';
import { problemAt } from '../../protocols/gbs/lines.js';
import { LINK_TYPES } from '../../protocols/gbs/link.js';
import type { Context, Selection } from './context.js';
import { hashOf } from './digests.js';
import { filesIn } from './files.js';
import { Headers, rememberDigests } from './headers.js';
import { Ledger } from './ledger.js';
import { type Link, readLink } from './links.js';
import { explain } from './log.js';
import { shown } from './reader.js';
import { optionValues, type Recipe, recipeFor } from './recipe.js';
import { findCycle, runSchedule } from './schedule.js';
import { componentsOf, type Place } from './system.js';
import { conditionsOf, runTask, type Task } from './task.js';

function tasksOf(context: Context, subsystem: Place, component: Place, ledger: Ledger): Task[] {
  const rules = [...context.profile.definition.sources].sort(([a], [b]) => b.length - a.length);
  const recipes = new Map<string, Recipe>();
  return filesIn(`${component.path}/src`).flatMap((file) => {
    const found = rules.find(([type]) => file.endsWith(type));
    if (!found) {
      if (context.work !== 'audit' && LINK_TYPES.includes(extname(file))) {
        context.log.say(`  ${component.name}: ${file} is left out, as the build has no SRC ${extname(file)}.`);
      }
      return [];
    }
    const [type, rule] = found;
    const recipe = recipes.get(type) ?? recipeFor(context, subsystem, component, type, rule);
    recipes.set(type, recipe);
    const outputs = rule.outTypes.map((out) => file.slice(0, -type.length) + out);
    return [{ recipe, ledger, file, source: `${recipe.sourceDirectory}/${file}`, outputs }];
  });
}

class Generation {
  readonly #context: Context;
  readonly #makers = new Map<string, Task>();
  /** Tasks that needed to run, and have not succeeded yet. */
  readonly #unmade: Set<Task>;
  readonly counts = { done: 0, current: 0, failed: 0 };

  constructor(context: Context, all: readonly Task[], chosen: readonly Task[]) {
    this.#context = context;
    this.#unmade = new Set(chosen);
    for (const task of all) {
      for (const name of task.outputs) {
        const path = `${task.ledger.directory}/${name}`;
        const other = this.#makers.get(path);
        if (other) {
          throw new Problem(`${this.#shown(task.source)} and ${other.file} would both make ${name}.`, 'Rename one.');
        }
        this.#makers.set(path, task);
      }
    }
  }

  readonly isMade = (path: string) => this.#makers.has(path);
  readonly #shown = (path: string) => shown(this.#context.system.root, path);

  #schedule(pieces: readonly Task[], run: (task: Task) => Promise<boolean>, needs = (_: Task): Task[] => []) {
    const { options, shells, log } = this.#context;
    const guarded = async (task: Task) => {
      let passed = false;
      try {
        passed = await run(task);
      } catch (error) {
        log.error(explain(error));
      }
      if (passed) this.#unmade.delete(task);
      else this.counts.failed++;
      return passed;
    };
    const shouldStop = () => shells.stopped || (this.counts.failed > 0 && !options.ignoreErrors);
    return runSchedule({ pieces, jobs: options.jobs, needs, run: guarded, shouldStop });
  }

  /** Whether the task is up to date. If so, it is counted as current. */
  #isCurrent(task: Task, signature: string): boolean {
    const current = this.#context.work === 'make' && task.ledger.isCurrent(task.file, signature);
    if (current) this.counts.current++;
    if (current) this.#unmade.delete(task);
    return current;
  }

  async #run(task: Task, signature: () => string, items?: string): Promise<boolean> {
    const passed = await runTask(this.#context, task, signature, items);
    if (passed) this.counts.done++;
    return passed;
  }

  async compile(tasks: readonly Task[]) {
    const { digests } = this.#context;
    const digestOf = rememberDigests(digests);
    const scanners = new Map<Recipe, { headers: Headers; common: string }>();
    const scannerOf = (recipe: Recipe) => {
      const headers = new Headers(digestOf, recipe.searchPath);
      const forced = optionValues(recipe.words, /^-(include|imacros)/);
      const common = recipe.hash + forced.map((name) => headers.closure(`"${name}`, recipe.sourceDirectory)).join();
      scanners.set(recipe, { headers, common });
      return { headers, common };
    };
    const stale = new Map<Task, { signature: string; hash: string | undefined }>();
    for (const task of tasks) {
      const { headers, common } = scanners.get(task.recipe) ?? scannerOf(task.recipe);
      const digest = digests.of(task.source);
      const included = digest?.includes.map((name) => headers.closure(name, task.recipe.sourceDirectory));
      // The signature is not hashed: it is short, and this loop dominates a run that has nothing to do.
      const signature = `${common}${digest?.hash}${included?.join('')}${conditionsOf(task)}`;
      if (!this.#isCurrent(task, signature)) stale.set(task, { signature, hash: digest?.hash });
    }
    await this.#schedule([...stale.keys()], (task) => {
      const { signature = '', hash } = stale.get(task) ?? {};
      // If the source was edited during the run, record no signature, so that it is rebuilt next time.
      return this.#run(task, () => (digests.of(task.source)?.hash === hash ? signature : ''));
    });
  }

  #linkSignature(task: Task, { items, needs, mayUse }: Link): () => string {
    const { digests, work } = this.#context;
    const hashes = needs.map(({ path }) => digests.of(path)?.hash);
    for (const [index, { path, line, isOutput }] of needs.entries()) {
      if (work === 'audit' || hashes[index] || existsSync(path)) continue;
      if (this.isMade(path)) {
        throw problemAt(line, `${this.#shown(path)} has not been built.`, 'Make the whole subsystem: gbssysmake CUR');
      }
      throw isOutput
        ? problemAt(
            line,
            `no source makes ${basename(path)}.`,
            `Check the name against ${this.#shown(dirname(dirname(dirname(path))))}/src.`,
          )
        : problemAt(
            line,
            `${this.#shown(path)} does not exist.`,
            'Check the path, and that an earlier step exports it.',
          );
    }
    const before = [task.recipe.hash, items, hashes, conditionsOf(task)];
    // The hash is computed again after the run, since an option may name a file that the command writes.
    return () => hashOf(JSON.stringify([before, mayUse.flatMap((path) => digests.of(path)?.hash ?? [])]));
  }

  async link(tasks: readonly Task[]) {
    const willExist = (path: string) => this.isMade(path) || existsSync(path);
    const links = new Map<Task, { link: Link; needs: Task[] }>();
    await this.#schedule(tasks, async (task) => {
      const link = readLink(this.#context, task.recipe, task.source, willExist);
      const makers = (paths: readonly string[]) => paths.flatMap((path) => this.#makers.get(path) ?? []);
      const needs = [
        ...makers(link.needs.map(({ path }) => path)),
        ...makers(link.mayUse).filter((other) => other !== task),
      ];
      links.set(task, { link, needs });
      return true;
    });
    for (const task of tasks) this.#unmade.add(task);
    const needs = (task: Task) => links.get(task)?.needs.filter((other) => this.#unmade.has(other)) ?? [];
    const cycle = findCycle(tasks, needs)?.map(({ source }) => this.#shown(source));
    if (cycle) throw new Problem(`link files need each other: ${cycle.join(' → ')}.`, 'Remove one of these lines.');
    const run = async (task: Task) => {
      const link = links.get(task)?.link;
      if (!link) return false;
      const signature = this.#linkSignature(task, link);
      return this.#isCurrent(task, signature()) || this.#run(task, signature, link.items);
    };
    await this.#schedule([...links.keys()], run, needs);
  }
}

export async function generate(context: Context, subsystem: Place, { components, files }: Selection): Promise<boolean> {
  const { work, build, profile, digests, log, shells } = context;
  if (work === 'audit' && profile.definition.sources.size + profile.definition.commands.size === 0) {
    throw new Problem(`sysaudit/${profile.name}/audit.gbs has nothing to run.`, 'Add a SRC item with a COMMAND.');
  }
  const folder = work === 'audit' ? `aud/${profile.name}/${build}` : `bld/${build}`;
  const places = componentsOf(subsystem).filter(({ name }) => components?.includes(name) ?? true);
  const ledgers = new Map(places.map((place) => [place, new Ledger(`${place.path}/${folder}`, digests)]));
  const all = [...ledgers].flatMap(([place, ledger]) => tasksOf(context, subsystem, place, ledger));
  const chosen = files ? all.filter(({ file }) => files.includes(file)) : all;
  const untyped = files?.find((name) => !chosen.some(({ file }) => file === name));
  if (untyped)
    throw new Problem(`${profile.name} has no SRC item for ${untyped}.`, `Add one to its ${profile.kind}.gbs.`);
  const generation = new Generation(context, all, chosen);
  try {
    for (const ledger of ledgers.values()) ledger.sweep(generation.isMade);
    for (const type of profile.definition.sources.keys()) {
      if (!LINK_TYPES.includes(type)) await generation.compile(chosen.filter(({ recipe }) => recipe.type === type));
    }
    await generation.link(chosen.filter(({ recipe }) => LINK_TYPES.includes(recipe.type)));
  } finally {
    for (const ledger of ledgers.values()) ledger.save();
  }
  const { done, current, failed } = generation.counts;
  const left = chosen.length - done - current - failed;
  const counts = [`${done} ${work === 'audit' ? 'audited' : 'built'}`];
  if (current > 0) counts.push(`${current} up to date`);
  if (failed > 0) counts.push(`${failed} failed`);
  if (left > 0) counts.push(`${left} not reached`);
  log.say(`  ${subsystem.name}: ${counts.join(', ')}`);
  return failed === 0 && !shells.stopped;
}
