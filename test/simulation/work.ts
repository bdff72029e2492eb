// What people do at one site to take a change through its gates. Each step returns whether the rules allowed it.
import { treeFileOn } from '../../events/history/advance.js';
import { headsOn } from '../../events/history/baseline.js';
import { baseOf, filesOf, treeWith } from '../../events/history/change-view.js';
import { originOf, stateOf } from '../../events/history/revision.js';
import { deltaOfTree } from '../../events/model/replication-tables.js';
import { branches, deltas, tips } from '../../events/model/tables.js';
import {
  conflictsAmong,
  resolving,
  takenToResolve,
  takenToUndo,
  undoing,
} from '../../events/replication/resolution.js';
import { digestOf } from '../../events/rules/conditions.js';
import { contentOf } from '../../events/rules/evidence.js';
import { planFor } from '../../events/rules/integration-list.js';
import { scratchOn } from '../../events/state/store.js';
import { editedBlob, isSecret, randomEdits } from './edits.js';

export const digest = (site, change) => digestOf(site.state, site.row(change));

/** A branch's own change is developed by any administrator. */
export function developerOf(site, change) {
  const { child, branch, developer } = site.row(change);
  return child === null ? site.personWith(developer) : site.someone('administrator', branch);
}

export function begin(site, branch, fields = {}): string | undefined {
  const who = site.someone('developer', branch);
  const brief = site.store(site.world.newText('brief'));
  site.world.secrets.add(brief);
  const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_improvement' };
  const change = site.run(who, { type: 'CreateChange', branch, ...texts, ...fields });
  if (change) site.must(who, { type: 'BeginDevelop', change, directory: site.text });
  return change;
}

export const put = (site, change, edits, drop = []) =>
  site.run(developerOf(site, change), { type: 'EditFiles', change, put: edits, drop });

/** Replaces the change's files with new edits of its present base. */
export function edit(site, change, options = {}) {
  const row = site.row(change);
  const draft = scratchOn(site.state);
  const edits = randomEdits(site, row.branch, draft, baseOf(draft, row).root, options);
  return put(
    site,
    change,
    edits,
    filesOf(site.state, row).map(({ file }) => file),
  );
}

export function build(site, who, change, tree = treeWith(scratchOn(site.state), site.row(change)).tree) {
  const content = contentOf(site.state, site.row(change));
  return site.run(who, {
    type: 'RecordBuild',
    change,
    content,
    tree,
    architecture: 'any',
    passed: true,
    output: site.text,
  });
}

/** The contents that the change gives to files that are not local-only. */
export const writtenBy = (site, change) =>
  filesOf(site.state, site.row(change))
    .filter((file) => !isSecret(file) && file.action !== 'transparent')
    .map(({ blob }) => blob);

const hasSharedWork = (site, change) =>
  filesOf(site.state, site.row(change)).some((file) => !isSecret(file)) || site.row(change).takes.length > 0;

export function submit(site, change) {
  const who = developerOf(site, change);
  const row = site.row(change);
  if (row.child === null) build(site, who, change);
  if (!site.run(who, { type: 'EndDevelop', change, digest: digest(site, change) })) return false;
  if (hasSharedWork(site, change) && !row.localOnly)
    for (const hash of [row.brief, row.description, ...writtenBy(site, change)]) site.world.secrets.delete(hash);
  return true;
}

export function pass(site, change) {
  const { branch, state } = site.row(change);
  if (state !== 'being_reviewed' && state !== 'awaiting_review') return false;
  const command = { type: 'PassReview', change, digest: digest(site, change), begin: true };
  return site.runAs('reviewer', branch, command);
}

export function beginIntegration(site, change) {
  const { branch, state } = site.row(change);
  if (state !== 'awaiting_integration') return false;
  return site.runAs('integrator', branch, { type: 'BeginIntegrate', change });
}

export function endIntegration(site, change) {
  const row = site.row(change);
  const who = site.personWith(row.integrator);
  const { tree } = planFor(site.state, row, site.merge);
  const hasLanded = build(site, who, change, tree) && site.run(who, { type: 'PassIntegrate', change, tree });
  if (hasLanded) site.settle();
  return hasLanded;
}

export const integrate = (site, change) => beginIntegration(site, change) && endIntegration(site, change);

export function giveUp(site, change) {
  const { child, branch, state } = site.row(change);
  if (child === null) return site.run(site.someone('administrator', branch), { type: 'AbandonChange', change });
  const type = state === 'being_integrated' ? 'UndoBeginIntegrate' : 'UndoEndDevelop';
  return state !== 'being_developed' && site.run(developerOf(site, change), { type, change });
}

/** Takes a change or a branch from development through every gate. One that is refused is given up. */
export function finish(site, change) {
  if (submit(site, change)) {
    pass(site, change);
    if (integrate(site, change)) return true;
  }
  const { refusals } = site;
  giveUp(site, change);
  site.refusals = refusals;
  return false;
}

export function commit(site, branch, edits = undefined, { secrets = true, ...fields } = {}) {
  const change = begin(site, branch, fields);
  if (change === undefined) return false;
  if (edits) put(site, change, edits);
  else edit(site, change, { secrets });
  return finish(site, change) && change;
}

const commitTaking = (site, branch, edits, taken) =>
  commit(site, branch, edits, { takes: taken.map(({ change }) => change.id) });

export function resolve(site) {
  const { waiting, state, world } = site;
  const held = conflictsAmong(state, waiting, site.merge);
  const branch = world.pick(held)?.cause.change.branch;
  if (branch === undefined) return false;
  const taken = takenToResolve(state, waiting, held, branch);
  const edits = resolving(state, branch, taken, site.merge).map(({ edit: proposed, sides, conflict }) => {
    if (conflict) world.count(conflict.kind);
    const blobs = [sides?.ours?.blob, sides?.theirs?.blob];
    const isMarked = blobs.every(Boolean) && blobs[0] !== blobs[1];
    return isMarked ? { ...proposed, blob: editedBlob(site, world.pick(blobs)) } : proposed;
  });
  const isResolved = Boolean(commitTaking(site, branch, edits, taken));
  if (!isResolved) world.notes.push(`${site.name} cannot resolve: ${JSON.stringify(site.refusals)}`);
  return world.count('resolution', isResolved);
}

export function decline(site) {
  const lead = site.world.pick(site.waiting);
  const taken = lead ? takenToUndo(site.waiting, lead) : [];
  if (taken.length === 0) return;
  const { branch } = lead.change;
  const edits = undoing(site.state, branch, taken).map((proposal) => proposal.edit);
  site.world.count('decline', commitTaking(site, branch, edits, taken));
}

/** Does what a received change set waits for. */
export function passOn(site, change) {
  const reviewed = pass(site, change);
  if (reviewed) site.settle();
  return Boolean(integrate(site, change) || reviewed);
}

/** A branch is pinned only to a tree that all `sites` have had. */
export function openBranch(site, sites) {
  const { world, state } = site;
  const parent = world.pick(site.openBranches());
  const numbers = Array.from({ length: tips.need(state, parent).delta }, (_, index) => index + 1);
  const isCommon = (delta) =>
    sites.every((each) => deltaOfTree.get(each.state, parent, deltas.need(state, parent, delta).tree));
  const fromDelta = world.oneIn(2) ? world.pick(numbers.filter(isCommon)) : undefined;
  const branch = world.newId();
  const command = { type: 'OpenBranch', branch, parent, fromDelta, details: site.text, brief: site.text };
  if (!site.run(site.someone('administrator', parent), command)) return undefined;
  world.count(fromDelta ? 'pinned branch' : 'branch');
  world.count('nested branch', branches.need(state, parent).parent !== null);
  return branch;
}

/** Merges the parent's edits into the files that the branch has written too, as it must before it ends. */
export function catchUp(site, branch) {
  const { state } = site;
  const { parent } = branches.need(state, branch);
  const edits = filesOf(state, site.row(branch)).flatMap((own) => {
    const live = treeFileOn(state, branch, own.file);
    const merged = headsOn(state, parent, own.file)?.heads;
    return live && merged ? { file: own.file, ...stateOf(live), action: 'modify', origin: originOf(live), merged } : [];
  });
  if (edits.length > 0) commit(site, branch, edits);
}
