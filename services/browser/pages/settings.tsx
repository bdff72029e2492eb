// A branch's attributes and staff.

import { useMemo, useState } from 'preact/hooks';
import type { AccountId } from '../../../events/ids.js';
import { CHECK_POINTS, DEVELOP_END_ACTIONS, ROLES, type Role } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import type { ProjectAttributesFile } from '../../../protocols/aegis5/index.js';
import { notificationFields } from '../../../protocols/aegis5/schemas/project-attributes.js';
import { projectAttributesOf, withProjectAttributes } from '../../../protocols/api/attributes.js';
import { staffOf } from '../../../protocols/api/people.js';
import { Choice, LongField, NumberField, TextField, Tick } from '../fields.js';
import { useAction, useTitle } from '../hooks.js';
import { Card, fieldOf, type PageProps, submitted, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { spelledOut } from '../words.js';

type Attributes = ProjectAttributesFile;

const TICKS = {
  'Who may do what': {
    developers_may_create_changes: 'Developers may make changes',
    developer_may_review: 'A developer may review their own change',
    developer_may_integrate: 'A developer may integrate their own change',
    reviewer_may_integrate: 'A reviewer may integrate what they passed',
    public_read: 'Anyone who can reach the site may read completed changes and files',
  },
  Tests: {
    new_test_required: 'Every change needs a new test, or a waiver',
    default_test_exemption: 'New changes are exempt from tests',
    default_test_regression_exemption: 'New changes are exempt from the regression run',
  },
  Numbers: { reuse_change_numbers: 'Use free change numbers again', skip_unlucky: 'Skip unlucky numbers' },
} satisfies Record<string, Partial<Record<keyof Attributes, string>>>;
const NUMBERS = ['minimum_change_number', 'minimum_branch_number'] as const;
const TEXTS = ['default_development_directory', 'baseline_directory', ...Object.keys(notificationFields)];

function checksOf(text: string): Attributes['required_checks'] {
  return text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map((line) => {
      const [name = '', point = 'develop_end'] = line.trim().split(/\s+/);
      const before = CHECK_POINTS.find((each) => each === point);
      if (!before)
        throw new Problem(`a check cannot be required before "${point}"`, `Use one of ${CHECK_POINTS.join(', ')}.`);
      return { name, before };
    });
}

function attributesIn(fields: FormData): Attributes {
  return Object.fromEntries([
    ...Object.values(TICKS).flatMap((group) => Object.keys(group).map((name) => [name, fields.has(name)])),
    ...NUMBERS.map((name) => [name, Number(fields.get(name))]),
    ...['description', 'develop_end_action', 'emergency_role', ...TEXTS].map((name) => [name, fieldOf(fields, name)]),
    ['required_checks', checksOf(fieldOf(fields, 'required_checks'))],
  ]);
}

function AttributeFields({ project: { branch } }: { project: Project }) {
  const now: Record<string, unknown> = projectAttributesOf(branch);
  const checks = branch.settings.requiredChecks.map(({ name, before }) => `${name} ${before}`).join('\n');
  return (
    <>
      <LongField name="description" label="Description" value={branch.details.description} rows={2} />
      {Object.entries(TICKS).map(([legend, group]) => (
        <fieldset key={legend}>
          <legend>{legend}</legend>
          {Object.entries(group).map(([name, label]) => (
            <Tick key={name} name={name} label={label} value={now[name] === true} />
          ))}
        </fieldset>
      ))}
      <div class="halves">
        {NUMBERS.map((name) => (
          <NumberField key={name} name={name} label={spelledOut(name)} value={Number(now[name])} />
        ))}
        <Choice
          name="develop_end_action"
          label="After development, a change is"
          value={branch.settings.developEndAction}
          options={DEVELOP_END_ACTIONS}
        />
        <Choice
          name="emergency_role"
          label="Who may integrate in an emergency"
          value={branch.settings.emergencyRole}
          options={['administrator', 'integrator', 'none']}
        />
      </div>
      <LongField
        name="required_checks"
        label={`Required checks, one a line: its name, then ${CHECK_POINTS.join(' or ')}`}
        value={checks}
        rows={2}
      />
      <details>
        <summary>Directories and notification commands</summary>
        <div class="stack">
          {TEXTS.map((name) => (
            <LongField key={name} name={name} label={spelledOut(name)} value={String(now[name] ?? '')} rows={1} />
          ))}
        </div>
      </details>
    </>
  );
}

function AttributesForm({ project }: { project: Project }) {
  const action = useAction();
  const [saved, setSaved] = useState(false);
  const { branch } = project;
  const version = JSON.stringify([branch.settings, branch.details]);
  // Re-rendered only when the attributes themselves change, so that other live updates cannot reset a field.
  const fields = useMemo(() => <AttributeFields key={version} project={project} />, [version]);
  const save = (given: FormData) =>
    action.run(async () => {
      const { settings, details } = withProjectAttributes(branch, attributesIn(given));
      await project.act('change its attributes', async (text) => [
        { type: 'SetSettings', branch: branch.id, settings, details: await text(JSON.stringify(details)) },
      ]);
      setSaved(true);
    });
  return (
    <Card title="Attributes">
      <form onSubmit={submitted(save)} onInput={() => setSaved(false)}>
        <fieldset class="body" disabled={!project.holds('administrator')}>
          {fields}
          <Trouble error={action.error} />
          <div class="buttons">
            <button type="submit" class="primary" disabled={action.busy}>
              Save
            </button>
            <span role="status">
              {saved ? 'Saved.' : project.holds('administrator') ? '' : 'Only an administrator can change these.'}
            </span>
          </div>
        </fieldset>
      </form>
    </Card>
  );
}

function Staff({ project }: { project: Project }) {
  const action = useAction();
  const mayEdit = project.holds('administrator');
  const setRole = (account: AccountId, role: Role, held: boolean): Promise<void> =>
    project.act(`change its ${role}s`, async () => [
      { type: 'SetRole', branch: project.branch.id, account, role, held },
    ]);
  async function grant(name: string, role: Role): Promise<void> {
    const [account] = await project.session.call('accounts', { names: [name], create: true });
    if (!account) throw new Problem(`${name} has no account at this site`, 'Check the name.');
    await setRole(account.id, role, true);
  }
  const add = (fields: FormData, form: HTMLFormElement) =>
    action.run(() => grant(fieldOf(fields, 'name').trim(), fieldOf(fields, 'role') as Role).then(() => form.reset()));
  const fields = useMemo(
    () => (
      <div class="halves">
        <TextField name="name" label="User" required />
        <Choice name="role" label="Role" value="developer" options={ROLES} />
      </div>
    ),
    [],
  );
  return (
    <Card title="Staff">
      <div class="body">
        {ROLES.map((role) => (
          <div key={role}>
            <h3>{spelledOut(role)}s</h3>
            <div class="facts">
              {project.branch.staff[role].length === 0 && 'None'}
              {staffOf(project.branch, role).map(({ id, name }) => (
                <span key={id} class="badge plain">
                  {name}
                  {mayEdit && (
                    <button
                      type="button"
                      class="link"
                      aria-label={`Remove ${name} as ${role}`}
                      onClick={() => action.run(() => setRole(id, role, false))}
                    >
                      ✕
                    </button>
                  )}
                </span>
              ))}
            </div>
          </div>
        ))}
        <Trouble error={action.error} />
        {mayEdit && (
          <form class="stack" onSubmit={submitted(add)}>
            {fields}
            <button type="submit" disabled={action.busy}>
              Give the role
            </button>
          </form>
        )}
      </div>
    </Card>
  );
}

export function SettingsPage({ project }: PageProps) {
  useTitle('Settings');
  return (
    <>
      <div class="heading">
        <h1>Settings</h1>
      </div>
      <div class="columns">
        <AttributesForm project={project} />
        <div class="stack">
          <Staff project={project} />
        </div>
      </div>
    </>
  );
}
