// `aegis check`: reports the result of a check, for the content that it ran on.

import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import { treeChecked } from '../../workspace/checked-content.js';
import { namedDigest } from './verdict.js';

const DOING = 'record the check';

export async function check(call: Invocation<'TREE' | 'LINK' | 'DIGEST'>): Promise<void> {
  const [name, result, extra] = call.args;
  if (name === undefined || (result !== 'pass' && result !== 'fail') || extra !== undefined)
    throw call.misuse("give the check's name, and then pass or fail");
  const { host, project, change } = await targetOf(call);
  const waits = change.state === 'awaiting_integration' || change.state === 'being_integrated';
  const present = waits ? (await project.query('integration', { change: change.id })).tree : change.tree;
  const named = [
    { shown: call.value('TREE'), current: present },
    { shown: namedDigest(call), current: change.digest },
  ];
  for (const { shown, current } of named)
    if (shown !== undefined && (shown.length < 8 || !current.startsWith(shown)))
      throw await project.refusal(DOING, [{ code: 'content-changed', shown, current }], change);
  const { area } = Session.of(call);
  const isHere = area?.state.project === project.id && named.every(({ shown }) => shown === undefined);
  const tree = isHere ? await treeChecked(host, project, change, area) : present;
  const link = call.flag('LINK') ? project.text(call.value('LINK') ?? '') : null;
  const { id, content, basis } = change;
  const report = { check: name, passed: result === 'pass', link, fromBuild: false };
  await project.act(DOING, { type: 'RecordCheck', change: id, content, tree, basis, ...report }, change);
  call.done(`${project.label(change)}: the check "${name}" has ${result}ed`);
  const { requiredChecks } = project.branch.settings;
  if (tree !== present && requiredChecks.some((each) => each.name === name && each.before === 'integrate_pass'))
    call.say('this directory does not hold the tree that would be integrated, so integration still needs the check');
  if (change.accounts.developer !== project.me.id) return;
  const recorded = (await project.change(id)).checks.findLast((each) => each.name === name);
  if (recorded?.counts === false)
    call.say("a developer's report on their own change does not count towards a required check");
}
