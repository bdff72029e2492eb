// Generators of the commands that are about a branch or the whole project.
// `by` names who would send one, and `make` gives its fields from a scene, which driver.ts sets.
import { CAUSES, CHECK_POINTS, DELIVERY_KINDS, DEVELOP_END_ACTIONS, ROLES } from '../../events/model/types.js';
import { fileEdits, importedFiles } from './files.js';

/** Fields that the first release does not know are left out for it. */
const sinceRules2 = ({ rules, dice }, make) => (rules >= 2 ? dice.maybe(2, make) : undefined);

export const reason = ({ dice, text }) => dice.maybe(3, text);

export const exemptions = ({ dice }) => ({ test: !dice.oneIn(4), baseline: !dice.oneIn(4), regression: dice.oneIn(2) });

export const architectures = ({ dice, strings }) => dice.times(dice.below(3), strings.architecture);

export function description({ dice, strings, text }) {
  const json = (value) => text(JSON.stringify(value));
  return {
    brief: text(),
    description: text(),
    attributes: dice.oneIn(2) ? null : json([[strings.any(), strings.any()]]),
    author: dice.oneIn(2) ? null : json({ name: strings.any(), email: strings.any(), time: dice.below(2 ** 31) }),
    cause: dice.pick(CAUSES),
  };
}

function past(scene) {
  const { dice, strings, text } = scene;
  const transition = () => ({ what: strings.word(), time: dice.below(2 ** 31), name: text(), reason: reason(scene) });
  return dice.times(1 + dice.below(2), transition);
}

const details = ({ strings, text }) => text(JSON.stringify({ description: strings.any() }));

function settings(scene) {
  const { dice, strings } = scene;
  const mostly = () => !dice.oneIn(4);
  const check = () => ({ name: strings.checkName(), before: dice.pick(CHECK_POINTS) });
  return {
    details: details(scene),
    selfReview: sinceRules2(scene, () => dice.pick(['chosen', 'provisional'])),
    settings: {
      developerMayReview: mostly(),
      developerMayIntegrate: mostly(),
      reviewerMayIntegrate: mostly(),
      developersMayCreateChanges: mostly(),
      defaultTestExemption: mostly(),
      defaultRegressionExemption: mostly(),
      minimumChangeNumber: 1 + dice.below(20),
      minimumBranchNumber: dice.below(3),
      reuseChangeNumbers: dice.oneIn(2),
      skipUnlucky: dice.oneIn(2),
      newTestRequired: dice.oneIn(2),
      developEndAction: dice.oneIn(2) ? 'goto_awaiting_review' : dice.pick(DEVELOP_END_ACTIONS),
      requiredChecks: dice.times(dice.pick([0, 0, 1]), check),
      emergencyRole: dice.pick(['none', 'administrator', 'integrator']),
    },
  };
}

/** Sometimes one that does not exist. */
const someDelta = ({ dice, branch }) => 1 + dice.below(branch.delta + (dice.oneIn(10) ? 1 : 0));

const deltaName = ({ dice, strings, model, isRevisit }) =>
  (isRevisit ? dice.pick([...model.deltaNames]) : undefined) ?? strings.deltaName();

async function importChange(scene) {
  const { dice, branch, query, open } = scene;
  const ended = dice.oneIn(4) ? open.find(({ child }) => child !== null) : undefined;
  return {
    branch: branch.id,
    uuid: dice.uuid(),
    ...description(scene),
    past: past(scene),
    ...(ended
      ? { ends: ended.child, number: ended.number, files: [] }
      : importedFiles(scene, await query('files', { root: branch.root }))),
    delta: dice.maybe(10, () => branch.delta + dice.below(3)),
    exemptions: dice.maybe(3, () => exemptions(scene)),
    architectures: dice.maybe(3, () => architectures(scene)),
    localOnly: dice.maybe(15, () => true),
  };
}

function createChange(scene) {
  const { dice, branch, open } = scene;
  return {
    branch: branch.id,
    ...description(scene),
    reason: reason(scene),
    number: dice.maybe(6, () => dice.below(60)),
    uuid: dice.maybe(4, dice.uuid),
    exemptions: dice.maybe(2, () => exemptions(scene)),
    architectures: dice.maybe(3, () => architectures(scene)),
    localOnly: dice.maybe(15, () => true),
    after: dice.maybe(2, () => dice.pick(open)?.id),
    past: dice.maybe(3, () => past(scene)),
  };
}

/** What a change that arrives in a file brings. `present` is the tree that it is planned on. */
export function arrival(scene, present) {
  const { dice, strings, text, contents } = scene;
  return {
    ...description(scene),
    put: fileEdits(scene, present),
    exemptions: exemptions(scene),
    waiver: dice.oneIn(8) ? text() : null,
    after: null,
    directory: text(),
    delivery: { kind: dice.pick(DELIVERY_KINDS), summary: text(), listing: contents(strings.any()) },
  };
}

async function deliverChange(scene) {
  const { dice, branch, open, query } = scene;
  return {
    ...arrival(scene, await query('files', { root: branch.root })),
    branch: branch.id,
    uuid: dice.oneIn(4) ? dice.pick(open)?.uuid : dice.uuid(),
    localOnly: dice.oneIn(15),
  };
}

const byAdministrator = (make) => ({ by: 'administrator', make });

export const PROJECT_COMMANDS = {
  OpenTrunk: byAdministrator(settings),
  OpenBranch: byAdministrator((scene) => ({
    branch: scene.dice.uuid(),
    parent: scene.branch.id,
    details: details(scene),
    brief: scene.text(),
    number: scene.dice.maybe(4, () => scene.dice.below(10)),
    fromDelta: scene.dice.maybe(3, () => someDelta(scene)),
    past: scene.dice.maybe(4, () => past(scene)),
    reason: reason(scene),
  })),
  RemoveBranch: byAdministrator(({ branch }) => ({ branch: branch.id })),
  SetSettings: byAdministrator((scene) => ({ branch: scene.branch.id, ...settings(scene) })),
  SetRole: byAdministrator((scene) => ({
    branch: scene.branch.id,
    account: scene.someAccount(),
    role: scene.dice.pick(ROLES),
    held: scene.dice.oneIn(2),
    inherited: sinceRules2(scene, () => true),
  })),
  NameDelta: byAdministrator((scene) => ({
    branch: scene.branch.id,
    delta: someDelta(scene),
    label: deltaName(scene),
    overwrite: scene.dice.oneIn(2),
  })),
  TrustSite: byAdministrator(({ dice }) => ({ site: dice.hex(1).repeat(64), trusted: !dice.oneIn(3) })),
  PromiseTrust: byAdministrator(({ dice }) => ({ invitation: dice.hex(64) })),
  AcceptRestore: byAdministrator(({ dice, strings }) => ({
    site: dice.hex(64),
    held: strings.any(),
    offered: strings.any(),
  })),
  EraseBlob: byAdministrator(({ dice, sentBlobs, text }) => ({ erased: dice.pick(sentBlobs), reason: text() })),
  BeginImport: byAdministrator(() => ({})),
  EndImport: { by: 'importer', make: () => ({}) },
  ImportChange: byAdministrator(importChange),
  DeliverChange: byAdministrator(deliverChange),
  CreateChange: byAdministrator(createChange),
};
