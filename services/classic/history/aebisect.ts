// Runs a command on the built trees of past deltas, to find the one at which its result changed.

import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { TRUNK } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { oneLine } from '../../audit/names.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaNamed } from '../../command/moment.js';
import { Session } from '../../command/session.js';
import { specOf } from '../../reader/trees.js';
import { clearScanCache } from '../../workspace/area/scan-cache.js';
import { cacheArea, fillCache } from '../../workspace/baseline.js';
import { buildCache } from '../../workspace/built-baseline.js';
import { versionOf } from '../../workspace/scope.js';
import { bisect, type Finding, type Point, pointsBetween } from './bisect.js';

/** The exit status when a step fails, or the results are inconsistent with a binary search. */
const TROUBLE = 2;

const labelOf = ({ project, delta }: Point): string => versionOf(project, { number: 0, delta: delta.number });

async function endsOf(call: Invocation): Promise<[Point, Point]> {
  const session = Session.of(call);
  const own = await session.project();
  const ends: Point[] = [];
  let project = own;
  for (const [name, word] of call.typed) {
    if (name === 'Branch')
      project = await (word === '-' || word === '' ? own.on(TRUNK) : session.projectNamed(`${own.trunkName}.${word}`));
    if (name !== 'DELta') continue;
    ends.push({ project, delta: await deltaNamed(project, word) });
    project = own;
  }
  const [one, other, third] = ends;
  if (!one || !other || third || one.delta.record === other.delta.record)
    throw call.misuse('name two different deltas, each with -delta');
  return [one, other];
}

function verdictOn(finding: Finding): string {
  if (finding.kind === 'same')
    return `the command gives ${finding.result} at both ends, so there is nothing to search for`;
  if (finding.kind === 'third')
    return `the command gives a third result, ${finding.result}, at ${labelOf(finding.at)}; try -zero-only`;
  const { before, after, results } = finding;
  const changes = after.delta.changes.map(
    (change) => `\n${labelOf(after)} is change ${changeName(change)}: ${oneLine(change.brief)}`,
  );
  return `The result changes from ${results[0]} to ${results[1]} between ${labelOf(before)} and ${labelOf(after)}.${changes.join('')}`;
}

export async function aebisect(call: Invocation<'Logfile' | 'Nobuild' | 'Zero_only'>): Promise<number> {
  if (call.args.length === 0) throw call.misuse('give the command to run, after --');
  const points = await pointsBetween(...(await endsOf(call)));
  const host = await Session.of(call).host();
  const log = openSync(call.value('Logfile') ?? join(host.userHome, 'aebisect.log'), 'a');
  const parent = resolve(call.value('DIRectory') ?? tmpdir());
  mkdirSync(parent, { recursive: true });
  const scratch = mkdtempSync(join(parent, 'aebisect-'));
  let keep = call.flag('Keep');

  const run = (cwd: string, ...words: string[]): number => {
    const { status, signal } = spawnSync('/bin/sh', ['-c', ...words], { cwd, stdio: ['ignore', log, log] });
    return status ?? 128 + constants.signals[signal ?? 'SIGKILL'];
  };
  const test = async (point: Point): Promise<number> => {
    const label = labelOf(point);
    const spec = specOf(point.delta.root);
    const hook = call.env.AEBISECT_DB_HOOK;
    // Use a new directory for each delta, so that one delta's build products cannot affect another's.
    const area = cacheArea(host, point.project, join(scratch, label), 'baseline');
    try {
      clearScanCache();
      await fillCache(host, point.project, area, spec);
      if (hook && run(area.directory, hook) !== 0) throw new Problem(`AEBISECT_DB_HOOK failed at ${label}`);
      if (!call.flag('Nobuild')) await buildCache(host, point.project, area, spec);
      const status = run(
        area.directory,
        call.args.length > 1 ? '"$@"' : (call.args[0] ?? ''),
        'aebisect',
        ...call.args,
      );
      writeSync(log, `${label} gives ${status}\n`);
      if (call.flag('Verbose')) call.print(`${label} gives ${status}`);
      if (!keep) area.destroy();
      return call.flag('Zero_only') ? Math.min(status, 1) : status;
    } finally {
      area.forget();
    }
  };

  try {
    const finding = await bisect(points, test);
    writeSync(log, `${verdictOn(finding)}\n`);
    if (finding.kind === 'found') call.print(verdictOn(finding));
    else call.say(verdictOn(finding));
    return finding.kind === 'found' ? 0 : TROUBLE;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    keep = true;
    call.say(`${error.message}\n  Fix it with a command in AEBISECT_DB_HOOK, or use -nobuild.`);
    return TROUBLE;
  } finally {
    closeSync(log);
    if (keep) call.say(`the trees are in ${scratch}`);
    else rmSync(scratch, { recursive: true, force: true });
  }
}
