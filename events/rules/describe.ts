// The rules for creating, editing and removing a change, including who may grant exemptions.

import type { CommandOf } from '../commands/project.js';
import { policyOn } from '../history/baseline.js';
import { isNumberTaken, nextChangeNumber } from '../history/numbers.js';
import { EMPTY_ROOT } from '../history/tree.js';
import type { ChangeId } from '../ids.js';
import { changeMadeBy } from '../ids.js';
import { unless } from '../log/machine.js';
import { rulesOf } from '../log/rules-version.js';
import { defaultExemptions } from '../model/defaults.js';
import { isTest, isWritten } from '../model/digest.js';
import type { Change } from '../model/tables.js';
import { changeFiles, changes, tips } from '../model/tables.js';
import type { Cause, Exemptions } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { Refusal } from '../refusals.js';
import { needsLiveBase } from './abandon.js';
import type { OnBranch, OnChange, Verdict } from './conditions.js';
import { holds, needsDeveloper, needsOpen, needsRole, needsState } from './conditions.js';
import { editedSince } from './edited-since.js';

const KINDS = ['test', 'baseline', 'regression'] as const;
const FIELDS = { test: 'test_exempt', baseline: 'test_baseline_exempt', regression: 'regression_test_exempt' };

type Asked = { readonly [Kind in keyof Exemptions]?: boolean | undefined };

const isAdministrator = ({ branch, actor }: OnBranch): boolean => holds(branch, 'administrator', actor);

export const exemptionsFor = ({ state, branch }: Pick<OnBranch, 'state' | 'branch'>, cause: Cause): Exemptions =>
  defaultExemptions(branch.settings, cause, tips.need(state, branch.id).root === EMPTY_ROOT);

const overlaid = (base: Exemptions, asked: Asked = {}): Exemptions => ({
  test: asked.test ?? base.test,
  baseline: asked.baseline ?? base.baseline,
  regression: asked.regression ?? base.regression,
});

const beyond = (on: OnBranch, wanted: Exemptions, ...allowed: Exemptions[]): Refusal[] =>
  isAdministrator(on)
    ? []
    : KINDS.filter((kind) => wanted[kind] && !allowed.some((set) => set[kind])).map((kind) => ({
        code: 'needs-administrator',
        what: `set ${FIELDS[kind]}`,
      }));

function droppedArchitectures(
  on: OnBranch,
  before: readonly string[] | null,
  after: readonly string[] | null,
): Refusal[] {
  const required = policyOn(on.state, on.branch.id).architectures;
  const dropped = (before ?? required).filter((name) => required.includes(name) && !(after ?? required).includes(name));
  return isAdministrator(on)
    ? []
    : dropped.map((name) => ({ code: 'needs-administrator', what: `drop the architecture "${name}"` }));
}

function onThisBranch({ state, branch }: OnBranch, id: ChangeId): Change | undefined {
  const found = changes.get(state, id);
  return found?.branch === branch.id && !found.removed && found.child === null ? found : undefined;
}

export const needsStackable = (on: OnBranch, after: ChangeId | null): (Refusal | false)[] => [
  after !== null && !onThisBranch(on, after) && { code: 'not-found', what: 'the change to stack on' },
  needsLiveBase(on.state, after),
];

export function createChange(on: OnBranch, command: CommandOf<'CreateChange'>): Verdict {
  const { state, branch } = on;
  const id = changeMadeBy(on.id);
  const { brief, description, attributes, author, cause, past, reason, copyOf } = command;
  const { after = null, takes = [], architectures = null, localOnly = false } = command;
  const number = command.number ?? nextChangeNumber(state, branch);
  const defaults = exemptionsFor(on, cause);
  const exemptions = overlaid(defaults, command.exemptions);
  const mayCreate = branch.settings.developersMayCreateChanges || takes.length > 0;
  return unless<ProjectEvent>(
    [
      !isAdministrator(on) && needsRole(on, mayCreate && past === undefined ? 'developer' : 'administrator'),
      needsOpen(on),
      changes.get(state, id) && { code: 'repeated-id' },
      isNumberTaken(state, branch, number) && { code: 'taken', what: `change number ${number}` },
      ...needsStackable(on, after),
      copyOf !== undefined && !changes.get(state, copyOf) && { code: 'not-found', what: 'the change to copy' },
      takes.some((taken) => onThisBranch(on, taken)?.source !== 'received') && {
        code: 'not-found',
        what: 'a received change',
      },
      ...beyond(on, exemptions, defaults),
      ...droppedArchitectures(on, null, architectures),
    ],
    {
      type: 'ChangeCreated',
      change: id,
      uuid: command.uuid ?? id,
      branch: branch.id,
      number,
      brief,
      description,
      attributes,
      author,
      cause,
      exemptions,
      architectures,
      localOnly,
      after,
      ...(copyOf && { copyOf }),
      takes,
      child: null,
      past,
      reason,
    },
  );
}

function mayEdit(on: OnChange, command: CommandOf<'EditChange'>): Refusal | false {
  const { change, actor } = on;
  // A reviewer may edit the description, to add a Signed-off-by line.
  const onlyDescription = Object.keys(command).every((field) => /^(type|change|description)$/.test(field));
  if (onlyDescription && change.state === 'being_reviewed' && holds(on.branch, 'reviewer', actor)) return false;
  if (isAdministrator(on) || (change.state === 'awaiting_development' && change.creator === actor)) return false;
  return change.state === 'being_developed' ? needsDeveloper(on) : needsRole(on, 'administrator');
}

export function editChange(on: OnChange, command: CommandOf<'EditChange'>): Verdict {
  const { change, state } = on;
  const kept = <
    Field extends 'brief' | 'description' | 'attributes' | 'author' | 'cause' | 'uuid' | 'architectures' | 'localOnly',
  >(
    field: Field,
  ) => (command[field] === undefined ? change[field] : command[field]) as OnChange['change'][Field];
  const described = {
    brief: kept('brief'),
    description: kept('description'),
    attributes: kept('attributes'),
    author: kept('author'),
    cause: kept('cause'),
    uuid: kept('uuid'),
    architectures: kept('architectures'),
    localOnly: kept('localOnly'),
  };
  const differs = Object.entries(described).some(
    ([field, value]) => JSON.stringify(value) !== JSON.stringify(change[field as keyof typeof described]),
  );
  const exemptions = overlaid(change.exemptions, command.exemptions);
  const exempted = KINDS.some((kind) => exemptions[kind] !== change.exemptions[kind]);
  // Once the change has a test, it no longer gets the default exemptions of its cause.
  const hasTest = changeFiles.get(state, change.id)?.some((file) => isTest(file) && isWritten(file));
  const defaults = exemptionsFor(on, hasTest ? 'internal_bug' : described.cause);
  const markIsFixed = rulesOf(state) < 2 && described.localOnly !== change.localOnly;
  const given = (Object.keys(described) as (keyof typeof described)[]).filter((field) => command[field] !== undefined);
  const fixed = exempted || described.uuid !== change.uuid || markIsFixed;
  return unless<ProjectEvent>(
    [
      mayEdit(on, command),
      editedSince(on, command.seenAt, (then) => given.map((field) => changes.get(then, change.id)?.[field])),
      fixed && change.state === 'completed' && needsState(on, 'being_developed'),
      described.uuid !== change.uuid && change.source === 'received' && { code: 'is-received' },
      ...beyond(on, exemptions, change.exemptions, defaults),
      ...droppedArchitectures(on, change.architectures, described.architectures),
    ],
    differs && { type: 'ChangeDescribed', change: change.id, ...described },
    exempted && { type: 'ExemptionsChanged', change: change.id, exemptions, suspended: null },
  );
}

export const removeChange = (on: OnChange, { reason }: CommandOf<'RemoveChange'>): Verdict =>
  unless<ProjectEvent>(
    [needsState(on, 'awaiting_development'), on.change.creator !== on.actor && needsRole(on, 'administrator')],
    { type: 'ChangeRemoved', change: on.change.id, reason },
  );
