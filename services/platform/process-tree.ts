// Finds and ends every process that a command started, including those that left its process group or lost their
// parent.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { namesIfAny } from './files.js';

/** Lists the marks of the commands that a process descends from. Each child inherits it. */
export const MARKS_VARIABLE = 'AEGIS_RUNS';

const GRACE_MS = 1000;
/** A process that belongs to another user, or is stuck in the kernel, survives SIGKILL. */
const GIVE_UP_MS = 5000;
const POLL_MS = 25;

export interface ProcessTree {
  readonly mark: string;
  /** The command's first process, once it has started. */
  root?: number | undefined;
}

interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly session: number;
  /** The pid with the start time, since a pid alone may be reused. */
  readonly identity: string;
}

/** Empty if the process has ended, or is not ours to read. */
function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

function liveProcesses(): Process[] {
  const pids = namesIfAny('/proc').map(Number).filter(Number.isInteger);
  return pids.flatMap((pid) => {
    const stat = procFile(pid, 'stat');
    // The fields after the program's name, as proc(5) lists them.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    if (stat === '' || fields[0] === 'Z' || pid === process.pid) return [];
    return { pid, parent: Number(fields[1]), session: Number(fields[3]), identity: `${pid} ${fields[19]}` };
  });
}

function belongsTo(trees: readonly ProcessTree[], { pid, session }: Process): boolean {
  const marks = procFile(pid, 'environ')
    .split('\0')
    .find((entry) => entry.startsWith(`${MARKS_VARIABLE}=`));
  return trees.some(({ mark, root }) => pid === root || session === root || marks?.includes(mark));
}

/** `known` holds the members from an earlier look, which may have become orphans since. */
function membersOf(trees: readonly ProcessTree[], known: ReadonlySet<string>): Process[] {
  const all = liveProcesses();
  const members = new Set(all.filter((each) => known.has(each.identity) || belongsTo(trees, each)));
  // A Set's iterator also visits what is added meanwhile, so this reaches every generation.
  for (const { pid } of members) for (const child of all) if (child.parent === pid) members.add(child);
  return [...members];
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has just ended, or belongs to another user.
  }
}

/** SIGTERM comes first, so that a build tool can remove its half-written files. */
export async function endTrees(trees: readonly ProcessTree[]): Promise<void> {
  const start = performance.now();
  const known = new Set<string>();
  for (let elapsedMs = 0; elapsedMs < GIVE_UP_MS; elapsedMs = performance.now() - start) {
    const members = membersOf(trees, known);
    if (members.length === 0) return;
    for (const { pid, identity } of members) {
      known.add(identity);
      if (elapsedMs === 0) signal(pid, 'SIGTERM');
      else if (elapsedMs >= GRACE_MS) signal(pid, 'SIGKILL');
    }
    await sleep(POLL_MS);
  }
}
