// Generators of the commands that are about one change. `states` are those in which a command makes sense.
// A scene's `gaps` are what the site says that the change lacks, and a generator mostly supplies just that.
import { CHANGE_STATES, GATES, OUTCOMES, TEST_KINDS } from '../../events/model/types.js';
import { baseOf, fileEdits } from './files.js';
import { architectures, arrival, description, exemptions, reason } from './project-commands.js';

const [NEW, DEVELOPING, TO_REVIEW, REVIEWING, TO_INTEGRATE, INTEGRATING] = CHANGE_STATES;

const gapOf = ({ gaps }, ...codes) => gaps.find(({ code }) => codes.includes(code));

function run(scene, gap) {
  const { change, tree, strings, contents } = scene;
  const architecture = gap?.architecture ?? strings.architecture();
  return { content: change.content, tree, architecture, output: contents(strings.any()) };
}

async function recordTests(scene) {
  const { dice, strings, change } = scene;
  const gap = gapOf(scene, 'test-needed', 'no-regression');
  const kind = gap === undefined ? dice.pick(TEST_KINDS) : (gap.kind ?? 'regression');
  const files = kind === 'regression' ? await baseOf(scene) : change.files;
  const wanted = kind === 'baseline' ? 'fail' : 'pass';
  const results = files.filter(({ usage }) => usage.endsWith('test')).map(({ path }) => ({ path, outcome: wanted }));
  if (dice.oneIn(2)) results.push({ path: strings.any(), outcome: dice.pick(OUTCOMES) });
  return { ...run(scene, gap ?? { architecture: change.architectures[0] }), kind, results };
}

function recordCheck(scene) {
  const { dice, strings, change, tree, text } = scene;
  const check = gapOf(scene, 'check-needed')?.check ?? strings.checkName();
  const fromBuild = check.startsWith('gbs:') && dice.oneIn(4);
  return { check, passed: !dice.oneIn(8), content: change.content, tree, link: dice.maybe(2, text) ?? null, fromBuild };
}

async function editFiles(scene) {
  const { dice, change, gaps } = scene;
  const inTrouble = new Set(gaps.filter(({ code }) => code !== 'test-needed').map((gap) => (gap.conflict ?? gap).path));
  const drop = change.files.filter(({ path }) => inTrouble.has(path) || dice.oneIn(10)).map(({ file }) => file);
  const mergedAt = scene.rules >= 2 && drop.length > 0 ? change.history.at(-1).record : undefined;
  return { put: fileEdits(scene, await baseOf(scene)), drop, mergedAt };
}

function editChange(scene) {
  const { dice } = scene;
  if (gapOf(scene, 'no-test')) return { exemptions: { test: true, baseline: true } };
  return {
    ...dice.maybe(2, () => description(scene)),
    uuid: dice.maybe(6, dice.uuid),
    exemptions: dice.maybe(3, () => exemptions(scene)),
    architectures: dice.maybe(2, () => (dice.oneIn(4) ? null : architectures(scene))),
    localOnly: dice.maybe(8, () => dice.oneIn(2)),
  };
}

async function addComment({ dice, strings, change, text, query }) {
  const path = dice.pick(change.files)?.path ?? strings.path();
  const place = dice.maybe(2, () => ({ path, line: 1 + dice.below(2), side: dice.pick(['old', 'new']) }));
  const replyTo = dice.pick(await query('comments', { change: change.id }))?.id ?? null;
  return { text: text(), digest: change.digest, place: place ?? null, replyTo, resolves: dice.oneIn(3) };
}

async function resumeChange(scene) {
  const { dice, text, someAccount } = scene;
  const put = fileEdits(scene, await baseOf(scene)).filter(({ action }) => action !== 'insulate');
  return { developer: someAccount(), directory: text(), put, developed: dice.oneIn(2) };
}

async function deliverVersion(scene) {
  const { dice, change } = scene;
  const after = change.after?.id ?? null;
  return { ...arrival(scene, await baseOf(scene)), after, digest: change.digest, isNext: dice.oneIn(2) };
}

function beginIntegrate(scene) {
  const { dice, text, change } = scene;
  const isEmergency = change.state !== TO_INTEGRATE || dice.oneIn(10);
  const emergency = isEmergency ? { reason: text(), gates: GATES.filter(() => !dice.oneIn(4)) } : undefined;
  return { minimum: dice.maybe(4, () => true), emergency, reason: reason(scene) };
}

const on = (states, by: string, make = (scene) => ({ reason: reason(scene) })) => ({ states, by, make });
const withDigest = (scene) => ({ digest: scene.change.digest, reason: reason(scene) });

export const CHANGE_COMMANDS = {
  EditChange: on([NEW, DEVELOPING, REVIEWING], 'administrator', editChange),
  RemoveChange: on([NEW], 'administrator'),
  AbandonChange: on([NEW, TO_REVIEW, INTEGRATING], 'administrator'),
  ReopenChange: on(['abandoned'], 'administrator'),
  ResumeChange: on([NEW], 'administrator', resumeChange),
  DeliverVersion: on([NEW, TO_REVIEW, REVIEWING], 'developer', deliverVersion),
  BeginDevelop: on([NEW], 'developer', ({ dice, text, someAccount }) => ({
    directory: text(),
    developer: dice.maybe(5, someAccount),
  })),
  UndoBeginDevelop: on([DEVELOPING], 'holder'),
  ChangeOwner: on([DEVELOPING], 'administrator', ({ text, someAccount }) => ({
    directory: text(),
    developer: someAccount(),
  })),
  MoveWorkArea: on([DEVELOPING], 'holder', ({ text }) => ({ directory: text() })),
  EditFiles: on([DEVELOPING], 'holder', editFiles),
  RecordBuild: on([DEVELOPING, INTEGRATING], 'holder', (scene) => ({
    ...run(scene, gapOf(scene, 'no-build')),
    passed: !scene.dice.oneIn(12),
  })),
  RecordTests: on([DEVELOPING, INTEGRATING], 'holder', recordTests),
  RecordCheck: on([DEVELOPING, REVIEWING, INTEGRATING], 'reviewer', recordCheck),
  WaiveNewTest: on([DEVELOPING], 'holder', ({ dice, text }) => ({ waiver: dice.oneIn(3) ? null : text() })),
  EndDevelop: on([DEVELOPING], 'holder', withDigest),
  UndoEndDevelop: on([TO_REVIEW, REVIEWING, TO_INTEGRATE], 'author'),
  BeginRestack: on([TO_REVIEW, REVIEWING, TO_INTEGRATE], 'integrator', ({ change }) => ({ digest: change.digest })),
  EndRestack: on([DEVELOPING], 'holder', ({ change }) => ({ digest: change.digest })),
  RequestReview: on([DEVELOPING, TO_REVIEW, REVIEWING], 'developer', ({ dice, someAccount }) => ({
    reviewers: [someAccount()],
    wanted: !dice.oneIn(4),
  })),
  BeginReview: on([TO_REVIEW], 'reviewer'),
  UndoBeginReview: on([REVIEWING], 'reviewer'),
  PassReview: on([REVIEWING], 'reviewer', (scene) => ({
    ...withDigest(scene),
    enough: scene.dice.maybe(2, () => scene.dice.oneIn(3)),
  })),
  SettleReview: on([TO_REVIEW, REVIEWING], 'reviewer', ({ change }) => ({ digest: change.digest })),
  UndoPassReview: on([TO_INTEGRATE], 'last reviewer'),
  FailReview: on([REVIEWING], 'reviewer', ({ dice, change, text }) => ({
    reason: text(),
    digest: dice.maybe(2, () => change.digest),
  })),
  AddComment: on([DEVELOPING, TO_REVIEW, REVIEWING], 'reviewer', addComment),
  BeginIntegrate: on([REVIEWING, TO_INTEGRATE], 'integrator', beginIntegrate),
  UndoBeginIntegrate: on([INTEGRATING], 'holder'),
  PassIntegrate: on([INTEGRATING], 'holder', (scene) => ({ tree: scene.tree, reason: reason(scene) })),
  FailIntegrate: on([INTEGRATING], 'holder', ({ text }) => ({ reason: text() })),
};

const REMEDIES = {
  'no-files': 'EditFiles',
  'out-of-date': 'EditFiles',
  'read-only': 'EditFiles',
  conflict: 'EditFiles',
  unsettled: 'EditFiles',
  'no-test': 'EditChange',
  'no-build': 'RecordBuild',
  'test-needed': 'RecordTests',
  'no-regression': 'RecordTests',
  'check-needed': 'RecordCheck',
};

const WAYS = {
  [NEW]: { on: 'BeginDevelop', back: 'RemoveChange' },
  [DEVELOPING]: { on: 'EndDevelop', back: 'UndoBeginDevelop' },
  [TO_REVIEW]: { on: 'BeginReview', back: 'UndoEndDevelop' },
  [REVIEWING]: { on: 'PassReview', back: 'UndoEndDevelop' },
  [TO_INTEGRATE]: { on: 'BeginIntegrate', back: 'UndoEndDevelop' },
  [INTEGRATING]: { on: 'PassIntegrate', back: 'FailIntegrate' },
  abandoned: { on: 'ReopenChange', back: 'ReopenChange' },
};

/** The command that brings a change nearer to the baseline, or takes it back a step if it is stuck. */
export function nextStep({ change, gaps }, isStuck: boolean) {
  const ways = WAYS[change.state];
  if (isStuck) return ways.back;
  if (change.restackDue && !change.restacking) return 'BeginRestack';
  const remedy = REMEDIES[gaps[0]?.code];
  if (CHANGE_COMMANDS[remedy]?.states.includes(change.state)) return remedy;
  return change.restacking ? 'EndRestack' : ways.on;
}
