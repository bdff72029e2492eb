// Converts attributes between the file formats of Aegis 4.25 and the fields of commands.

import type { CommandOf } from '../../events/commands/project.js';
import { HIDDEN_CHANGE, hasMark } from '../../events/model/marks.js';
import type { Attribute, Settings, TextRef } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import type { ChangeAttributesFile, ProjectAttributesFile } from '../aegis5/index.js';
import { markNamed, withMarksChecked } from './marks.js';
import type { BranchView, ChangeView, Details } from './views.js';

const SETTING_FIELDS = {
  developer_may_review: 'developerMayReview',
  developer_may_integrate: 'developerMayIntegrate',
  reviewer_may_integrate: 'reviewerMayIntegrate',
  developers_may_create_changes: 'developersMayCreateChanges',
  default_test_exemption: 'defaultTestExemption',
  default_test_regression_exemption: 'defaultRegressionExemption',
  minimum_change_number: 'minimumChangeNumber',
  reuse_change_numbers: 'reuseChangeNumbers',
  minimum_branch_number: 'minimumBranchNumber',
  skip_unlucky: 'skipUnlucky',
  develop_end_action: 'developEndAction',
  new_test_required: 'newTestRequired',
  required_checks: 'requiredChecks',
  emergency_role: 'emergencyRole',
  owners_must_review: 'ownersMustReview',
  threads_must_be_resolved: 'threadsMustBeResolved',
} as const satisfies Partial<Record<keyof ProjectAttributesFile, keyof Settings>>;

/** The fields that Aegis 4.25 lacks are included only if they differ from their defaults. */
export function projectAttributesOf({
  settings,
  details,
}: Pick<BranchView, 'settings' | 'details'>): ProjectAttributesFile {
  const { directory, baseline_directory_of, ...free } = details;
  const gates = Object.entries(SETTING_FIELDS).map(([field, setting]) => [field, settings[setting]]);
  const all: ProjectAttributesFile = {
    umask: 0o22,
    compress_database: false,
    protect_development_directory: false,
    ...free,
    ...Object.fromEntries(gates),
  };
  if (!all.new_test_required) delete all.new_test_required;
  if (!all.owners_must_review) delete all.owners_must_review;
  if (!all.threads_must_be_resolved) delete all.threads_must_be_resolved;
  if (!all.public_read) delete all.public_read;
  if (all.required_checks?.length === 0) delete all.required_checks;
  if (all.emergency_role === 'administrator') delete all.emergency_role;
  return all;
}

/** A field that the file leaves out keeps its value, and an empty text clears one. */
export function withProjectAttributes(
  branch: Pick<BranchView, 'id' | 'settings' | 'details'>,
  given: ProjectAttributesFile,
): { settings: Settings; details: Details } {
  const settings: Record<string, unknown> = { ...branch.settings };
  const details: Record<string, unknown> = { ...branch.details };
  for (const field of ['default_development_directory', 'baseline_directory'] as const) {
    if (given[field] && !given[field].startsWith('/'))
      throw new Problem(`${field} must be an absolute path`, 'Start it with /.');
  }
  const checks = given.required_checks?.map(({ name = '', before = 'develop_end' }) => ({ name, before }));
  const umask = given.umask === undefined ? undefined : (given.umask | 0o22) & 0o27;
  for (const [field, value] of Object.entries({ ...given, required_checks: checks, umask })) {
    if (value === undefined) continue;
    if (field in SETTING_FIELDS) settings[SETTING_FIELDS[field as keyof typeof SETTING_FIELDS]] = value;
    else details[field] = value === '' ? undefined : value;
  }
  if (details.baseline_directory !== branch.details.baseline_directory) details.baseline_directory_of = branch.id;
  return { settings: settings as unknown as Settings, details };
}

export const pairsOf = (list: readonly { name?: string; value?: string }[]): Attribute[] =>
  list.map(({ name, value = '' }) => {
    if (!name) throw new Problem('an attribute has no name', 'Write each as { name = "…"; value = "…"; }');
    return [name, value];
  });

export const namedValues = (attributes: readonly Attribute[]) => attributes.map(([name, value]) => ({ name, value }));

export const isAssignment = (word: string): boolean => /^[^=/\s]+=/.test(word);

/** `name=value` replaces the first attribute with that name, and `name+=value` adds another. */
export function withAssignments(attributes: readonly Attribute[], words: readonly string[]): Attribute[] {
  let result = [...attributes];
  for (const word of words) {
    const [, name = '', appends, value = ''] = /^([^=]+?)(\+?)=(.*)$/s.exec(word) ?? [];
    if (name === '')
      throw new Problem(
        `${JSON.stringify(word)} is not of the form name=value`,
        'Give other attributes in a file, with --file.',
      );
    const mark = markNamed(name);
    if (mark !== undefined) result = result.filter(([old]) => old === name || markNamed(old) !== mark);
    const index = appends ? -1 : result.findIndex(([old]) => old.toLowerCase() === name.toLowerCase());
    result[index === -1 ? result.length : index] = [name, value];
  }
  return result;
}

export function changeAttributesOf(change: ChangeView): ChangeAttributesFile {
  const { brief, description, cause, exemptions, architectures, attributes, history } = change;
  return {
    brief_description: brief,
    description,
    cause,
    architecture: [...architectures],
    test_exempt: exemptions.test,
    test_baseline_exempt: exemptions.baseline,
    regression_test_exempt: exemptions.regression,
    copyright_years: [...new Set(history.map(({ time }) => new Date(time).getFullYear()))].sort(),
    ...(attributes.length > 0 ? { attribute: namedValues(attributes) } : {}),
  };
}

export const isLocalOnly = (attributes: readonly Attribute[]): boolean => hasMark({ attributes }, HIDDEN_CHANGE);

/** A change can be local-only without the attribute, as the revert of a hidden one is. Only a false mark lifts that. */
export function staysLocal(attributes: readonly Attribute[], old: ChangeView | undefined): boolean {
  const isMentioned = [...attributes, ...(old?.attributes ?? [])].some(([name]) => markNamed(name) === HIDDEN_CHANGE);
  return isMentioned ? isLocalOnly(attributes) : (old?.localOnly ?? false);
}

/** Stores a text as a blob to send with the next command, and returns its hash. */
interface TextStore {
  text(text: string): TextRef;
}

type ChangeFields = Omit<CommandOf<'EditChange'>, 'type' | 'change' | 'architectures'> & { architectures?: string[] };

/** Returns command fields for the attributes that differ from the change's current ones. */
export function changeFields(texts: TextStore, given: ChangeAttributesFile, old?: ChangeView): ChangeFields {
  const differs = (value: unknown, before: unknown): boolean =>
    value !== undefined && JSON.stringify(value) !== JSON.stringify(before);
  const { brief_description: brief, description, cause, architecture } = given;
  const listed = given.attribute && withMarksChecked(pairsOf(given.attribute), 'change', old?.attributes);
  const attributes =
    given.version_previous === undefined
      ? listed
      : withAssignments(listed ?? old?.attributes ?? [], [`version_previous=${given.version_previous}`]);
  return {
    ...(brief !== undefined && differs(brief, old?.brief) ? { brief: texts.text(brief) } : {}),
    ...(description !== undefined && differs(description, old?.description)
      ? { description: texts.text(description) }
      : {}),
    ...(differs(cause, old?.cause) ? { cause } : {}),
    ...(architecture?.length && differs(architecture, old?.architectures ?? ['unspecified'])
      ? { architectures: architecture }
      : {}),
    ...(attributes && differs(attributes, old?.attributes ?? [])
      ? { attributes: texts.text(JSON.stringify(attributes)), localOnly: staysLocal(attributes, old) }
      : {}),
    exemptions: {
      test: given.test_exempt,
      baseline: given.test_baseline_exempt,
      regression: given.regression_test_exempt,
    },
  };
}

/** The command that makes a change from an attributes file. */
export function creationOf(
  project: TextStore & { readonly branch: BranchView },
  given: ChangeAttributesFile,
): CommandOf<'CreateChange'> {
  const { brief_description: text } = given;
  if (!text?.trim())
    throw new Problem(
      'the change has no brief_description',
      'Add a line such as: brief_description = "Round half to even";',
    );
  const {
    brief = project.text(text),
    description = brief,
    cause = 'internal_enhancement',
    attributes = null,
    ...rest
  } = changeFields(project, given);
  return {
    type: 'CreateChange',
    branch: project.branch.id,
    ...rest,
    brief,
    description,
    cause,
    attributes,
    author: null,
  };
}
