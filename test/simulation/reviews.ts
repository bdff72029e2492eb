// What the people of a team do with changes, one small step at a time, so that the steps of different sites race.
import { filesOf } from '../../events/history/change-view.js';
import { contentOf } from '../../events/rules/evidence.js';
import { isRestackDue, restackOf } from '../../events/rules/restack.js';
import { isSecret } from './edits.js';
import * as work from './work.js';

export const isWaitingForReview = ({ state }) => state === 'awaiting_review' || state === 'being_reviewed';

export const ownChanges = (site) =>
  site
    .open()
    .filter(({ source, child, state }) => source === 'local' && (child === null || state !== 'being_developed'));

export function startChange(site, branch, isStacked: boolean) {
  const { world } = site;
  const below = isStacked ? world.pick(ownChanges(site).filter(({ child }) => child === null)) : undefined;
  const change = work.begin(site, below?.branch ?? branch, { after: below?.id });
  if (change === undefined) return;
  work.edit(site, change);
  if (world.oneIn(6)) comment(site, site.row(change));
  world.count(below ? 'stacked change' : 'change', work.submit(site, change));
}

/** Leaves the change in development, with files and a description that no other site may see. */
function draft(site, change) {
  const brief = site.store(site.world.newText('brief'));
  site.world.secrets.add(brief);
  site.run(work.developerOf(site, change), { type: 'EditChange', change, brief });
  site.world.count('draft', work.edit(site, change, { isHidden: true }));
}

function restack(site, { id: change, branch }) {
  const who = site.someone('integrator', branch);
  if (!site.run(who, { type: 'BeginRestack', change, digest: work.digest(site, change) })) return false;
  if (site.world.oneIn(4)) return true;
  work.build(site, who, change);
  return site.run(who, { type: 'EndRestack', change, digest: work.digest(site, change) });
}

function develop(site, row) {
  const { world } = site;
  const { id: change, branch, localOnly } = row;
  if (restackOf(site.state, row) && restack(site, row)) return;
  if (world.oneIn(4) && !localOnly) return draft(site, change);
  if (world.oneIn(3) && world.count('same content again', work.submit(site, change))) return;
  if (!localOnly && !work.edit(site, change)) {
    const developer = site.someone('developer', branch)?.account;
    if (developer)
      site.run(site.someone('administrator', branch), { type: 'ChangeOwner', change, developer, directory: site.text });
  }
  world.count('rework', work.submit(site, change));
}

const takeBack = (site, { id: change }) => site.run(work.developerOf(site, change), { type: 'UndoEndDevelop', change });

export const rework = (site, id) =>
  !site.row(id).localOnly && takeBack(site, { id }) && work.edit(site, id) && work.submit(site, id);

/** Has the change on top of a stack passed, reworks the one below it, and restacks. */
export function reworkBelow(site, row) {
  const below = site.row(row.after);
  if (below?.source !== 'local') return;
  if (site.world.oneIn(2)) work.pass(site, row.id);
  if (rework(site, below.id)) restack(site, row);
}

/** The next step for one of the site's own changes. */
export function advance(site, row) {
  const { world } = site;
  const { id: change } = row;
  if (world.oneIn(30)) return world.count('abandoned', work.giveUp(site, change));
  if (row.state === 'being_developed') return develop(site, row);
  if (row.state === 'being_integrated') return work.endIntegration(site, change) || work.giveUp(site, change);
  if (isRestackDue(site.state, row) && restack(site, row)) return;
  const hasMoved = isWaitingForReview(row)
    ? world.oneIn(2) && work.pass(site, change)
    : world.below(5) > 0 && work.beginIntegration(site, change);
  if (!hasMoved && world.oneIn(2) && takeBack(site, row) && row.child === null && world.oneIn(2))
    develop(site, site.row(change));
}

/** A thread on a local-only file stays at its site. */
export function comment(site, row, earlier = []) {
  const { world } = site;
  const parent = world.oneIn(2) ? world.pick(earlier) : undefined;
  const files = filesOf(site.state, row).filter((file) => isSecret(file) || row.state !== 'being_developed');
  const file = parent ? undefined : (files.find(isSecret) ?? (world.oneIn(2) ? world.pick(files) : undefined));
  const text = site.store(world.newText('comment'));
  if (file ? isSecret(file) : world.secrets.has(parent?.text)) world.secrets.add(text);
  const place = file ? { path: file.path, line: 1, side: 'new' } : null;
  const fields = {
    text,
    digest: work.digest(site, row.id),
    place,
    replyTo: parent?.id ?? null,
    resolves: world.oneIn(2),
  };
  const who = site.someone(world.pick(['reviewer', 'developer']), row.branch);
  world.count(parent ? 'reply' : 'comment', site.run(who, { type: 'AddComment', change: row.id, ...fields }));
}

export function check(site, { id: change, branch }, passed: boolean) {
  const content = contentOf(site.state, site.row(change));
  const command = {
    type: 'RecordCheck',
    change,
    check: 'ci',
    passed,
    content,
    tree: content,
    link: null,
    fromBuild: false,
  };
  return site.run(site.someone('integrator', branch), command);
}

export const pass = (site, change, who) =>
  site.run(who, { type: 'PassReview', change, digest: work.digest(site, change), begin: true });

/** A statement about a change of any site. Now and then it comes from someone who has no right to make it. */
export function state(site, change, comments = []) {
  const { world } = site;
  const row = site.row(change);
  const { branch } = row;
  const reviewer = () => (world.oneIn(6) ? world.pick(site.people) : site.someone('reviewer', branch, row.developers));
  const where = row.source === 'proposed' ? 'remote' : 'local';
  const give = (what, who, command) => world.count(`${where} ${what}`, site.run(who, { change, ...command }));
  const digest = work.digest(site, change);
  const unpass = (who) => give('unpass', who, { type: 'UndoPassReview' });
  const passAndDoubt = (who) => world.count(`${where} pass`, pass(site, change, who)) && world.oneIn(8) && unpass(who);
  const reviewers = [reviewer()?.account].filter(Boolean);
  world.choose([
    [8, () => passAndDoubt(reviewer())],
    [3, () => give('fail', reviewer(), { type: 'FailReview', digest, reason: site.text, begin: true })],
    [2, () => unpass(site.personWith(row.reviewers[0]))],
    [4, () => comment(site, row, comments)],
    [2, () => world.count(`${where} check`, check(site, row, !world.oneIn(4)))],
    [1, () => give('request', reviewer(), { type: 'RequestReview', reviewers, wanted: !world.oneIn(3) })],
  ]);
}

export function takeOver(site, { id: change, branch }) {
  const developer = site.someone('developer', branch)?.account;
  const command = { type: 'TakeOver', change, developer, directory: site.text };
  return site.world.count('take-over', developer && site.run(site.someone('administrator', branch), command));
}
