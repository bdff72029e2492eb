// ae-sccs-put: adds a version to an SCCS file, creating the file if needed.
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { Problem } from '../../../events/problem.js';
import type { Invocation } from '../../command/invocation.js';
import { runTool } from './run-tool.js';

function argumentsOf(call: Invocation): { comment: string; source: string; history: string } {
  const valuesOf = (flag: string) => call.args.filter((word) => word.startsWith(flag)).map((word) => word.slice(2));
  const [comment, ...comments] = valuesOf('-y');
  const [source, ...sources] = valuesOf('-G');
  const [history, ...others] = call.args.filter((word) => !/^-[yG]/.test(word));
  const unknown = call.args.find((word) => /^-[^yG]/.test(word));
  if (unknown !== undefined) throw call.misuse(`there is no option ${unknown}`);
  if (comment === undefined || !source || !history || comments.length + sources.length + others.length > 0)
    throw call.misuse('give one -yCOMMENT, one -GFILE and one history file');
  if (!/^s\../.test(basename(history))) throw call.misuse('the name of an SCCS file starts with "s."');
  return { comment, source: resolve(source), history: resolve(history) };
}

export async function sccsPut(call: Invocation): Promise<void> {
  const { comment, source, history } = argumentsOf(call);
  if (!existsSync(source)) throw new Problem(`there is no file ${source}`, 'Check what follows -G.');
  // SCCS reads its input from the current directory and then deletes it, so give it a copy in a temporary directory.
  const cwd = mkdtempSync(join(tmpdir(), 'aegis-sccs-'));
  const sccs = (...args: string[]) => runTool(`add to ${history}`, ['sccs', ...args, history], { cwd, env: call.env });
  const name = basename(history).slice(2);
  try {
    if (!existsSync(history)) {
      mkdirSync(dirname(history), { recursive: true });
      sccs('admin', `-i${source}`, `-y${comment}`);
      return;
    }
    sccs('get', '-e', '-g', '-s');
    try {
      copyFileSync(source, join(cwd, name));
      sccs('delta', '-s', `-y${comment}`);
    } catch (error) {
      sccs('unget', '-n', '-s');
      // A failed delta leaves its half-written copy of the history behind.
      rmSync(join(dirname(history), `x.${name}`), { force: true });
      throw error;
    }
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
