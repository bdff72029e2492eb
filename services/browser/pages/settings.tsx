// A branch's attributes and staff.

import { useState } from 'preact/hooks';
import { CHECK_NAME, CHECK_POINTS, DEVELOP_END_ACTIONS } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { ProjectAttributesFile } from '../../../protocols/aegis5/index.js';
import { notificationFields } from '../../../protocols/aegis5/schemas/project-attributes.js';
import { projectAttributesOf, withProjectAttributes } from '../../../protocols/api/attributes.js';
import type { BranchView } from '../../../protocols/api/views.js';
import { Choice, LongField, NumberField, Tick } from '../fields.js';
import { FieldsContext, type Form, ticked, useForm, type Values } from '../form.js';
import { useAction, useTitle } from '../hooks.js';
import { Card, type PageProps, submitted, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { spelledOut } from '../words.js';
import { Staff } from './staff.js';
import { StewardNote } from './team.js';

type Attributes = ProjectAttributesFile;

const TICKS = {
  'Who may do what': {
    developers_may_create_changes: 'Developers may make changes',
    developer_may_review: 'A developer may review their own change',
    developer_may_integrate: 'A developer may integrate their own change',
    reviewer_may_integrate: 'A reviewer may integrate what they passed',
    public_read: 'Anyone who can reach the site may read completed changes and files',
  },
  Review: {
    owners_must_review: 'An owner of each path, from CODEOWNERS, must pass a change',
    threads_must_be_resolved: 'Every thread must be resolved before a change passes',
  },
  Tests: {
    new_test_required: 'Every change needs a new test, or a waiver',
    default_test_exemption: 'New changes are exempt from tests',
    default_test_regression_exemption: 'New changes are exempt from the regression run',
  },
  Numbers: { reuse_change_numbers: 'Use free change numbers again', skip_unlucky: 'Skip unlucky numbers' },
} satisfies Record<string, Partial<Record<keyof Attributes, string>>>;
const TICK_NAMES = Object.values(TICKS).flatMap((group) => Object.keys(group));
/** The least value of each. */
const NUMBERS = { minimum_change_number: 1, minimum_branch_number: 0 };
const TEXTS = ['default_development_directory', 'baseline_directory', ...Object.keys(notificationFields)];

function checksOf(text: string): Attributes['required_checks'] {
  return text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => {
      const [name = '', ...rest] = line.trim().split(/\s+/);
      const point = rest.join(' ') || 'develop_end';
      if (!CHECK_NAME.test(name))
        throw new Problem(
          `"${name}" cannot be the name of a check`,
          'Use up to 100 letters, digits and any of _ : . / + -',
        );
      const before = CHECK_POINTS.find((each) => each === point);
      if (!before)
        throw new Problem(`a check cannot be required before "${point}"`, `Use one of ${CHECK_POINTS.join(', ')}.`);
      return { name, before };
    });
}

function valuesOf(branch: BranchView): Values {
  const now: Record<string, unknown> = projectAttributesOf(branch);
  return {
    ...Object.fromEntries(TICK_NAMES.map((name) => [name, ticked(now[name] === true)])),
    ...Object.fromEntries(
      ['description', ...Object.keys(NUMBERS), ...TEXTS].map((name) => [name, String(now[name] ?? '')]),
    ),
    develop_end_action: branch.settings.developEndAction,
    emergency_role: branch.settings.emergencyRole,
    required_checks: branch.settings.requiredChecks.map(({ name, before }) => `${name} ${before}`).join('\n'),
  };
}

function attributesIn(edits: Values): Attributes {
  const read = (name: string, text: string): unknown => {
    if (name === 'required_checks') return checksOf(text);
    if (TICK_NAMES.includes(name)) return text !== '';
    return name in NUMBERS ? Number(text) : text;
  };
  return Object.fromEntries(Object.entries(edits).map(([name, text]) => [name, read(name, text)]));
}

function AttributeFields({ form }: { form: Form }) {
  const [opened, setOpened] = useState(false);
  const isOpen = opened || TEXTS.some((name) => name in form.draft.value);
  return (
    <FieldsContext.Provider value={form}>
      <LongField name="description" label="Description" rows={2} />
      {Object.entries(TICKS).map(([legend, group]) => (
        <fieldset key={legend}>
          <legend>{legend}</legend>
          {Object.entries(group).map(([name, label]) => (
            <Tick key={name} name={name} label={label} />
          ))}
        </fieldset>
      ))}
      <div class="halves">
        {Object.entries(NUMBERS).map(([name, min]) => (
          <NumberField key={name} name={name} label={spelledOut(name)} min={min} />
        ))}
        <Choice name="develop_end_action" label="After development, a change is" options={DEVELOP_END_ACTIONS} />
        <Choice
          name="emergency_role"
          label="Who may integrate in an emergency"
          options={['administrator', 'integrator', 'none']}
        />
      </div>
      <LongField
        name="required_checks"
        label={`Required checks, one a line: its name, then ${CHECK_POINTS.join(' or ')}`}
        rows={2}
      />
      <details open={isOpen} onToggle={({ currentTarget }) => setOpened(currentTarget.open)}>
        <summary>Directories and notification commands</summary>
        <div class="stack">
          {TEXTS.map((name) => (
            <LongField key={name} name={name} label={spelledOut(name)} rows={1} />
          ))}
        </div>
      </details>
    </FieldsContext.Provider>
  );
}

function AttributesForm({ project }: { project: Project }) {
  const { id: branch } = project.branch;
  const mayEdit = project.holds('administrator');
  const action = useAction();
  const [saved, setSaved] = useState(false);
  const form = useForm(project, `settings.${branch}`, valuesOf(project.branch), () => setSaved(true));
  const { draft } = form;
  // The edits go over the attributes as they are now, which the page may not have heard of yet.
  const send = () =>
    draft.send('change its attributes', async (text) => {
      const seenAt = await project.query('position', {});
      const latest = await project.query('branch', { branch }, { record: seenAt });
      const { settings, details } = withProjectAttributes(latest, attributesIn(form.editsOver(valuesOf(latest))));
      return [{ type: 'SetSettings', branch, settings, details: await text(JSON.stringify(details)), seenAt }];
    });
  const save = () => (draft.exists ? action.run(send) : setSaved(true));
  const status = draft.exists ? 'Your edits are not saved yet.' : saved ? 'Saved.' : '';
  return (
    <Card title="Attributes">
      <form onSubmit={submitted(save)} onInput={() => setSaved(false)}>
        <fieldset class="body" disabled={!mayEdit}>
          <AttributeFields form={form} />
          <Trouble error={draft.error} />
          <div class="buttons">
            <button type="submit" class="primary" disabled={action.busy}>
              Save
            </button>
            <button type="button" aria-disabled={!draft.exists} onClick={draft.discard}>
              Discard my edits
            </button>
            <span role="status">{mayEdit ? status : 'Only an administrator can change these.'}</span>
          </div>
        </fieldset>
      </form>
    </Card>
  );
}

export function SettingsPage({ project, news }: PageProps) {
  useTitle('Settings');
  return (
    <>
      <div class="heading">
        <h1>Settings</h1>
      </div>
      <StewardNote project={project} />
      <div class="columns">
        <AttributesForm project={project} />
        <div class="stack">
          <Staff project={project} news={news} />
        </div>
      </div>
    </>
  );
}
