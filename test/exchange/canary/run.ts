// Runs a command of the table in this process, which is several times quicker than a process for each.
import { Problem } from '../../../events/problem.js';
import { Invocation } from '../../../services/command/invocation.js';
import { parse, select } from '../../../services/command/parse.js';
import { programOf } from '../../../services/command/syntax.js';
import { GROUPS } from '../../../services/programs/table/index.js';

export const COMMANDS = GROUPS.flatMap((group) => group.commands);

/** Returns what it printed, and the message if it refused. No word may hold a space. */
export async function run(env, line: string): Promise<{ stdout: string; refusal?: string }> {
  const [program, ...words] = line.split(/\s+/).filter(Boolean);
  const ofProgram = COMMANDS.filter((each) => programOf(each) === program);
  const { command, rest } = select(ofProgram, words);
  const call = new Invocation(command, parse(command, rest), { env, groups: GROUPS });
  let stdout = '';
  call.print = (text) => {
    stdout += text;
  };
  call.say = () => {};
  try {
    await (await command.load())(call);
    return { stdout };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { stdout, refusal: error.message };
  }
}
