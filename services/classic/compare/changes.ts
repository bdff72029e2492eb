// aecomp: shows how two changes differ in the files that they have in common.
import { bytesToText } from '../../../events/byte-text.js';
import { unifiedDiff } from '../../../protocols/patch/unified-diff.js';
import { versionIn } from '../../command/file-version.js';
import type { Invocation } from '../../command/invocation.js';
import { showText } from '../../command/render.js';
import { Session, type Target } from '../../command/session.js';
import { printable } from '../../command/terminal.js';

/** Maps each file's original path to its current one, so that a moved file is matched by its old name. */
const pathsOf = ({ change }: Target): Map<string, string> =>
  new Map(change.files.map(({ origin, path }) => [origin?.path ?? path, path]));

async function sideOf(
  call: Invocation,
  { project, change }: Target,
  path: string,
): Promise<{ name: string; bytes: Buffer }> {
  const label = change.name ? `${project.name} ${change.name}` : `${project.name}.C${change.number}`;
  const version = await versionIn(call, { project, change, label, root: change.base.root }, path);
  return { name: `${version ? path : '/dev/null'}\t(${label})`, bytes: (await version?.read()) ?? Buffer.alloc(0) };
}

export async function aecomp(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const [first, second, extra] = call.args;
  if (first === undefined || extra !== undefined || (second !== undefined && call.flag('Change')))
    throw call.misuse('name two changes, or one to compare with the current change');
  const left = await (second === undefined ? session.change() : session.changeNamed(first));
  const right = await session.changeNamed(second ?? first);
  const rightPaths = pathsOf(right);
  const files: { path: string; diff: string }[] = [];
  for (const [path, leftPath] of pathsOf(left)) {
    const rightPath = rightPaths.get(path);
    if (rightPath === undefined) continue;
    const before = await sideOf(call, left, leftPath);
    const after = await sideOf(call, right, rightPath);
    files.push({
      path,
      diff: bytesToText(unifiedDiff(before.bytes, after.bytes, { beforeName: before.name, afterName: after.name })),
    });
  }
  if (call.flag('JSON')) return call.printJson(files);
  if (files.length === 0) return call.say('the two changes have no file in common');
  const text = files
    .map(({ path, diff }) => (call.flag('TERse') ? `${path}\n` : diff || `${path} is the same in both\n`))
    .join('');
  await showText(call, process.stdout.isTTY ? printable(text) : text);
}
