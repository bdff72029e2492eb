// The form for creating a change, or editing its attributes.

import type { Attribute, Cause, Exemptions } from '../../../events/model/types.js';
import { CAUSES } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { staysLocal } from '../../../protocols/api/attributes.js';
import { changeName } from '../../../protocols/api/change-names.js';
import { withMarksChecked } from '../../../protocols/api/marks.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { Choice, LongField, TextField, Tick } from '../fields.js';
import { FieldsContext, type Form, ticked, useForm, type Values } from '../form.js';
import { useAction, useLoad, useTitle } from '../hooks.js';
import type { PageProps } from '../parts.js';
import { Await, type ChangeAddress, submitted, Trouble } from '../parts.js';
import type { Command, NameText, Project } from '../project.js';
import { go, pageOfChange } from '../router.js';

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

async function attributeFields(lines: string, text: NameText, old?: ChangeView) {
  const attributes = withMarksChecked(attributesOf(lines), 'change', old?.attributes);
  return {
    attributes: attributes.length > 0 ? await text(JSON.stringify(attributes)) : null,
    localOnly: staysLocal(attributes, old),
  };
}

const valuesOf = (change: ChangeView | undefined): Values => ({
  brief: change?.brief.replace(/[\r\n]+/g, ' ') ?? '',
  description: change?.description ?? '',
  cause: change?.cause ?? 'internal_enhancement',
  attributes: linesOf(change?.attributes ?? []),
  ...Object.fromEntries(KINDS.map((kind) => [kind, ticked(change?.exemptions[kind])])),
});

function summaryIn(typed: string): string {
  if (typed.trim()) return typed.trim();
  throw new Problem('the change has no summary', 'Say in one line what it does.');
}

async function creation(project: Project, { values }: Form, text: NameText): Promise<Command> {
  const { brief: summary = '', description = '', cause, attributes = '' } = values;
  const brief = await text(summaryIn(summary));
  return {
    type: 'CreateChange',
    branch: project.branch.id,
    author: null,
    cause: cause as Cause,
    brief,
    description: description.trim() ? await text(description) : brief,
    ...(await attributeFields(attributes, text)),
    // An unticked box leaves the exemption to the default for the cause and the project.
    exemptions: Object.fromEntries(KINDS.filter((kind) => values[kind]).map((kind) => [kind, true])),
  };
}

/** Sends only the edited fields, so that another person's concurrent edit is kept. */
async function edit(project: Project, { id: change }: ChangeView, form: Form, text: NameText): Promise<Command> {
  const seenAt = await project.query('position', {});
  const latest = await project.query('change', { change }, { record: seenAt });
  if (latest === null) throw new Problem('the change has been removed', 'Copy what you typed into a new change.');
  const edits = form.editsOver(valuesOf(latest));
  const { brief, description, cause, attributes } = edits;
  return {
    type: 'EditChange',
    change,
    seenAt,
    ...(brief !== undefined && { brief: await text(summaryIn(brief)) }),
    ...(description !== undefined && { description: await text(description) }),
    ...(cause !== undefined && { cause: cause as Cause }),
    ...(attributes !== undefined && (await attributeFields(attributes, text, latest))),
    exemptions: Object.fromEntries(KINDS.filter((kind) => kind in edits).map((kind) => [kind, edits[kind] !== ''])),
  };
}

function ChangeForm({ project, old }: { project: Project; old?: ChangeView }) {
  const action = useAction();
  const title = old ? `Edit change ${changeName(old)}` : 'New change';
  const back = project.link(old ? pageOfChange(old) : '');
  const form = useForm(project, old ? `edit.${old.id}` : `new.${project.branch.id}`, valuesOf(old), (id) =>
    go(old ? back : project.link(`c/${id}`)),
  );
  const { draft } = form;
  const send = () =>
    draft.send(
      old ? 'edit the change' : 'make the change',
      async (text) => [await (old ? edit(project, old, form, text) : creation(project, form, text))],
      old,
    );
  useTitle(title);
  return (
    <div class="narrow">
      <div class="heading">
        <h1>{title}</h1>
      </div>
      <form class="card body" onSubmit={submitted(() => action.run(send))}>
        <FieldsContext.Provider value={form}>
          <TextField name="brief" label="Summary" required />
          <LongField name="description" label="Description" rows={8} />
          <Choice name="cause" label="Cause" options={CAUSES} />
          <fieldset>
            <legend>Exemptions</legend>
            {KINDS.map((kind) => (
              <Tick key={kind} name={kind} label={EXEMPTIONS[kind]} />
            ))}
          </fieldset>
          <LongField name="attributes" label="Attributes, one name=value a line" rows={3} />
        </FieldsContext.Provider>
        <Trouble error={draft.error} />
        <div class="buttons">
          <button type="submit" class="primary" disabled={action.busy}>
            {old ? 'Save' : 'Make the change'}
          </button>
          <button type="button" aria-disabled={!draft.exists} onClick={draft.discard}>
            Discard what I typed
          </button>
          <a href={back}>Back</a>
        </div>
      </form>
    </div>
  );
}

export const NewChangePage = ({ project }: PageProps) => <ChangeForm project={project} />;

export function EditChangePage({ project, which, news }: PageProps & { which: ChangeAddress }) {
  const loaded = useLoad(
    async () => {
      const change = await project.query('change', { branch: project.branch.id, ...which });
      if (change) return change;
      throw new Problem(
        `there is no change ${'name' in which ? which.name : which.number}`,
        'Search for it among the changes.',
      );
    },
    [which],
    news,
  );
  return <Await on={loaded}>{(change) => <ChangeForm project={project} old={change} />}</Await>;
}
