// `aegis check`: reports the result of a check, for the content that it ran on.

import { checksRequired } from '../../../events/gates/checks.js';
import type { Hash } from '../../../events/hash.js';
import { Problem } from '../../../events/problem.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session, targetOf } from '../../command/session.js';
import type { Host } from '../../workspace/area/host.js';
import { isGitId, requirePresentCommit } from '../../workspace/checked-commit.js';
import { treeChecked, treeOfCopy } from '../../workspace/checked-content.js';
import { reportRuling } from './ruling.js';
import { namedDigest } from './verdict.js';

type Call = Invocation<'TREE' | 'COMMIT' | 'LINK' | 'DIGEST'>;

const DOING = 'record the check';

const isForIntegration = ({ branch }: Project, name: string): boolean =>
  checksRequired(branch.settings, 'integrate_pass').includes(name);

/** A digest leaves out the base. That matters for the tree that is integrated, and once a restack has kept the digest. */
function isDigestEnough(project: Project, { versions, digest, restackDue }: ChangeView, name: string): boolean {
  const isReused = versions.some((each, index) => each.restacked && versions[index - 1]?.digest === digest);
  return !isForIntegration(project, name) && !isReused && !restackDue;
}

/** Undefined if the check is about the present content. A directory that holds the change always speaks for itself. */
async function treeRunOn(call: Call, host: Host, project: Project, change: ChangeView): Promise<Hash | undefined> {
  const { area } = Session.of(call);
  const isNamed = call.flag('TREE') || call.flag('DIGEST') || call.flag('COMMIT');
  if (area?.state.project === project.id && (area.state.change === change.id || !isNamed))
    return treeChecked(host, project, change, area);
  if (call.flag('COMMIT')) return change.tree;
  if (call.flag('DIGEST') && !call.flag('TREE') && !isDigestEnough(project, change, call.args[0] ?? ''))
    throw new Problem(
      `${project.label(change)}: cannot ${DOING}: a digest does not say which base it ran on`,
      'Report it in the checkout where it ran, or give --tree, as aegis status --json showed it then.',
    );
  return isNamed || area ? undefined : treeOfCopy(project, change, host.cwd);
}

export async function check(call: Call): Promise<void> {
  const [name, result, extra] = call.args;
  if (name === undefined || (result !== 'pass' && result !== 'fail') || extra !== undefined)
    throw call.misuse("give the check's name, and then pass or fail");
  const commit = call.value('COMMIT')?.toLowerCase();
  if (commit !== undefined && !/^[0-9a-f]{7,64}$/.test(commit))
    throw call.misuse('--commit needs at least the first 7 digits of an id, as git rev-parse HEAD shows it');
  const { host, project, change } = await targetOf(call);
  const isProposal = change.source === 'proposed';
  const waits = !isProposal && (change.state === 'awaiting_integration' || change.state === 'being_integrated');
  const present = waits ? (await project.query('integration', { change: change.id })).tree : change.tree;
  // `aegis status` shows the change's own tree, which an integration may have to merge with the baseline.
  const namedTree = change.tree.startsWith(call.value('TREE') ?? present) ? change.tree : present;
  const named = [
    { option: '--tree', shown: call.value('TREE'), current: namedTree },
    { option: '--digest', shown: namedDigest(call), current: change.digest },
  ];
  for (const { option, shown, current } of named) {
    if (shown === undefined || (shown.length >= 8 && current.startsWith(shown))) continue;
    if (!current.startsWith(shown) && (await isGitId(host, project, change, shown)))
      throw new Problem(
        `${project.label(change)}: cannot ${DOING}: ${shown.slice(0, 10)} is a git id, and ${option} takes a hash from aegis status`,
        'Name the commit that was tested with --commit.',
      );
    throw await project.refusal(DOING, [{ code: 'content-changed', shown, current }], change);
  }
  if (commit !== undefined) await requirePresentCommit(host, project, change, commit);
  const tree = (await treeRunOn(call, host, project, change)) ?? namedTree;
  const link = call.flag('LINK') ? project.text(call.value('LINK') ?? '') : null;
  const { id, content, basis } = change;
  const report = { check: name, passed: result === 'pass', link, fromBuild: false };
  await project.act(DOING, { type: 'RecordCheck', change: id, content, tree, basis, ...report }, change);
  call.done(`${project.label(change)}: the check "${name}" has ${result}ed, for content ${change.digest.slice(0, 10)}`);
  if (tree !== present && isForIntegration(project, name))
    call.say('that is not the tree that would be integrated, so integration still needs the check');
  if (isProposal) await reportRuling(call, project, change, 'check');
  if (change.accounts.developer !== project.me.id) return;
  const recorded = (await project.change(id)).checks.findLast((each) => each.name === name);
  if (recorded?.counts === false)
    call.say("a developer's report on their own change does not count towards a required check");
}
