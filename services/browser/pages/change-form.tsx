// The form for creating a change, or editing its attributes.

import { useMemo } from 'preact/hooks';
import type { Attribute, Cause, Exemptions } from '../../../events/model/types.js';
import { CAUSES } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { staysLocal } from '../../../protocols/api/attributes.js';
import { withMarksChecked } from '../../../protocols/api/marks.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { useDraft } from '../drafts.js';
import { Choice, LongField, TextField, Tick } from '../fields.js';
import { useLoad, useTitle } from '../hooks.js';
import type { PageProps } from '../parts.js';
import { Await, fieldOf, submitted, Trouble } from '../parts.js';
import type { Command, NameText, Project } from '../project.js';
import { go } from '../router.js';

const EXEMPTIONS: Record<keyof Exemptions, string> = {
  test: 'It needs no test',
  baseline: 'Its tests need not fail on the old code',
  regression: 'It needs no regression run',
};
const KINDS = Object.keys(EXEMPTIONS) as (keyof Exemptions)[];

const linesOf = (attributes: readonly Attribute[]): string =>
  attributes.map(([name, value]) => `${name}=${value.replaceAll('\n', '\n ')}`).join('\n');

/** A line that starts with a space continues the value above it. */
function attributesOf(text: string): Attribute[] {
  return text
    .split(/\n(?! )/)
    .filter((entry) => entry.trim() !== '')
    .map((entry) => {
      const [, name, value = ''] = /^([^=\n]+)=(.*)$/s.exec(entry) ?? [];
      if (!name) throw new Problem(`"${entry}" is no attribute`, 'Write each on a line of its own, as name=value.');
      return [name.trim(), value.replaceAll('\n ', '\n')];
    });
}

async function attributeFields(fields: FormData, text: NameText, old?: ChangeView) {
  const attributes = withMarksChecked(attributesOf(fieldOf(fields, 'attributes')), 'change', old?.attributes);
  return {
    attributes: attributes.length > 0 ? await text(JSON.stringify(attributes)) : null,
    localOnly: staysLocal(attributes, old),
  };
}

async function creation(project: Project, fields: FormData, text: NameText): Promise<Command> {
  const brief = await text(fieldOf(fields, 'brief').trim());
  const description = fieldOf(fields, 'description');
  return {
    type: 'CreateChange',
    branch: project.branch.id,
    author: null,
    cause: fieldOf(fields, 'cause') as Cause,
    brief,
    description: description.trim() ? await text(description) : brief,
    ...(await attributeFields(fields, text)),
    // An unticked box leaves the exemption to the default for the cause and the project.
    exemptions: Object.fromEntries(KINDS.filter((kind) => fields.has(kind)).map((kind) => [kind, true])),
  };
}

/** Sends only the edited fields, so that another person's concurrent edit is kept. */
async function edit(old: ChangeView, fields: FormData, text: NameText): Promise<Command> {
  const edited = (name: string, was: string): boolean => fieldOf(fields, name) !== was.replaceAll('\r\n', '\n');
  return {
    type: 'EditChange',
    change: old.id,
    ...(edited('brief', old.brief.replaceAll('\n', '')) && { brief: await text(fieldOf(fields, 'brief').trim()) }),
    ...(edited('description', old.description) && { description: await text(fieldOf(fields, 'description')) }),
    ...(edited('cause', old.cause) && { cause: fieldOf(fields, 'cause') as Cause }),
    ...(edited('attributes', linesOf(old.attributes)) && (await attributeFields(fields, text, old))),
    exemptions: Object.fromEntries(
      KINDS.filter((kind) => fields.has(kind) !== old.exemptions[kind]).map((kind) => [kind, fields.has(kind)]),
    ),
  };
}

function ChangeForm({ project, old }: { project: Project; old?: ChangeView }) {
  const action = useDraft(project, `change.${old?.id ?? project.branch.id}`, {}, (id) =>
    go(project.link(`c/${old?.number ?? id}`)),
  );
  const title = old ? `Edit change ${old.number}` : 'New change';
  const save = (fields: FormData) =>
    action.send(
      old ? 'edit the change' : 'make the change',
      async (text) => {
        if (!fieldOf(fields, 'brief').trim())
          throw new Problem('the change has no summary', 'Say in one line what it does.');
        return [await (old ? edit(old, fields, text) : creation(project, fields, text))];
      },
      old?.number,
    );
  // Memoised, so that a live update cannot reset a field.
  const fields = useMemo(
    () => (
      <>
        <TextField name="brief" label="Summary" value={old?.brief} required />
        <LongField name="description" label="Description" value={old?.description} rows={8} />
        <Choice name="cause" label="Cause" value={old?.cause ?? 'internal_enhancement'} options={CAUSES} />
        <fieldset>
          <legend>Exemptions</legend>
          {KINDS.map((kind) => (
            <Tick key={kind} name={kind} label={EXEMPTIONS[kind]} value={old?.exemptions[kind] ?? false} />
          ))}
        </fieldset>
        <LongField
          name="attributes"
          label="Attributes, one name=value a line"
          value={linesOf(old?.attributes ?? [])}
          rows={3}
        />
      </>
    ),
    [],
  );
  useTitle(title);
  return (
    <div class="narrow">
      <div class="heading">
        <h1>{title}</h1>
      </div>
      <form class="card body" onSubmit={submitted(save)}>
        {fields}
        <Trouble error={action.error} />
        <div class="buttons">
          <button type="submit" class="primary" disabled={action.busy}>
            {old ? 'Save' : 'Make the change'}
          </button>
          <a href={project.link(old ? `c/${old.number}` : '')}>Cancel</a>
        </div>
      </form>
    </div>
  );
}

export const NewChangePage = ({ project }: PageProps) => <ChangeForm project={project} />;

export function EditChangePage({ project, number }: PageProps & { number: number }) {
  const loaded = useLoad(() => project.view('review', { branch: project.branch.id, number }), [number]);
  return <Await on={loaded}>{({ change }) => <ChangeForm project={project} old={change} />}</Await>;
}
