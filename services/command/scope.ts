// Builds the scope for a command's substitutions.
import { configOfChange } from '../workspace/change-config.js';
import type { Scope } from '../workspace/scope.js';
import { Work } from '../workspace/work.js';
import type { Invocation } from './invocation.js';
import { Session } from './session.js';

/** Returns the command's project and its change, if any, with the change's directory on this machine. */
export async function scopeOf(call: Invocation): Promise<Scope> {
  const session = Session.of(call);
  const found = call.flag('BaseLine') ? undefined : await session.findChange();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const change = found?.change;
  if (change?.state === 'being_integrated')
    return (
      await (await import('../workspace/integration-stage.js')).IntegrationStage.open(host, project, change)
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
