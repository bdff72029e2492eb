// aelock, aeedit and aepromptcmd.
import { spawnSync } from 'node:child_process';
import { Problem } from '../../../events/problem.js';
import { editorCommand } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import { areaHolding } from '../../workspace/area/area.js';
import { findEdits } from '../../workspace/area/scan.js';

export async function lock(call: Invocation): Promise<void> {
  const [name, extra] = call.args;
  if (name === undefined || extra !== undefined) throw call.misuse('name one command');
  const session = Session.of(call);
  const host = await session.host();
  const project = await session.project();
  if (!project.branch.staffIds.administrator.includes(project.me.id))
    throw await project.refusal('lock it', [{ code: 'no-role', role: 'administrator', account: project.me.id }]);
  const config = await (await import('../../workspace/change-config.js')).configOfChange(project, undefined);
  const command = config.project_specific?.find((each) => each.name === `aelock:${name}`)?.value;
  if (command === undefined)
    throw new Problem(
      `${project.label()} has no command "${name}"`,
      `Add "aelock:${name}" to project_specific in aegis.conf.`,
    );
  const directory = await (await import('../../workspace/baseline.js')).ensureBaseline(host, project);
  const { withLock } = await import('../../workspace/area/lock.js');
  const { runCommand } = await import('../../workspace/shell.js');
  const { status } = await withLock(host, directory, () =>
    runCommand({ host, project, change: undefined, config, directory }, command),
  );
  if (status !== 0) throw new Problem(`the command "${name}" exited ${status}`);
}

export async function edit(call: Invocation): Promise<number> {
  const { host, project, change } = await targetOf(call);
  const directory = areaHolding(host, change)?.directory;
  const paths = change.files
    .filter(({ blob, usage }) => blob !== null && usage !== 'build')
    .map(({ path }) => (/^[-+]/.test(path) ? `./${path}` : path));
  if (directory === undefined || paths.length === 0)
    throw new Problem(
      `${project.label(change)} has no files on this machine`,
      `See its status: aegis status${project.where(change).change}`,
    );
  const editor = await editorCommand(call);
  if (editor === 'vi' && !process.stdin.isTTY)
    throw new Problem('there is no terminal for an editor', 'Set VISUAL to one that needs none.');
  return spawnSync('/bin/sh', ['-c', `${editor} "$@"`, 'sh', ...paths], { cwd: directory, stdio: 'inherit' }).status ===
    0
    ? 0
    : 1;
}

const RED = '\x1b[31m';
const GREEN = '\x1b[32m';
const MAGENTA = '\x1b[35m';

export async function promptColour(call: Invocation): Promise<void> {
  // This runs at every prompt, so outside a work area it must return at once and start no site.
  if (!call.flag('Verbose') && !call.flag('Change') && !call.env.AEGIS_CHANGE && !Session.of(call).area) return;
  try {
    const { host, project, change } = await targetOf(call);
    const area = change.state === 'being_developed' ? areaHolding(host, change) : undefined;
    const edited =
      area !== undefined &&
      findEdits(area, area.state.stable ? undefined : change.files.map(({ path }) => path)).length > 0;
    const codes = (
      change.state === 'being_integrated' ? await project.query('integration', { change: change.id }) : change
    ).gaps.map(({ code }) => code);
    call.print(
      Buffer.from(
        edited || codes.includes('no-build')
          ? RED
          : codes.some((code) => /test|regression/.test(code))
            ? MAGENTA
            : GREEN,
      ),
    );
  } catch (error) {
    if (call.flag('Verbose') || !(error instanceof Problem)) throw error;
  }
}
