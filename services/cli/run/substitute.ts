// aesub: expands substitutions and prints the result.
import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import { Problem } from '../../../events/problem.js';
import { expand, textSubstitutions } from '../../../protocols/aesub/index.js';
import { readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { configOfChange } from '../../reader/trees.js';
import type { Scope } from '../../workspace/scope.js';
import { expandIn } from '../../workspace/shell.js';
import { Work } from '../../workspace/work.js';

/** The change that a command is about, if any, with its directory on this machine. */
export async function scopeOf(call: Invocation): Promise<Scope> {
  const session = Session.of(call);
  const found = call.flag('BaseLine') ? undefined : await session.findChange();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const change = found?.change;
  if (change?.state === 'being_integrated')
    return (
      await (await import('../../workspace/integration-stage.js')).IntegrationStage.open(host, project, change)
    ).scope();
  const here = session.area?.state.project === project.id && !call.flag('BaseLine') ? session.area : undefined;
  const directory =
    change === undefined
      ? here?.directory
      : change.state === 'completed'
        ? undefined
        : Work.areaOf(host, change)?.directory;
  return { host, project, change, directory, config: await configOfChange(project, change, directory) };
}

export async function substitute(call: Invocation): Promise<void> {
  const file = call.value('File');
  if (file === undefined ? call.args.length === 0 : call.args.length > 0)
    throw call.misuse('give the text as arguments, or in a file with --file');
  const texts = file === undefined ? call.args : [bytesToText(await readInput(file))];
  // Text that needs no project is expanded even where there is none.
  const scope = await scopeOf(call).catch(async (cause: unknown) => {
    if (!(cause instanceof Problem) || call.flag('Project') || call.flag('Change')) throw cause;
    const plain = textSubstitutions({ now: () => new Date() });
    return (text: string) => expand(text, plain).catch(() => Promise.reject(cause));
  });
  const results: string[] = [];
  for (const text of texts) results.push(await (typeof scope === 'function' ? scope(text) : expandIn(scope, text)));
  const joined = results.join(' ');
  call.print(textToBytes(file !== undefined && joined.endsWith('\n') ? joined : `${joined}\n`));
}
