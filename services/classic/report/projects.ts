// The `project` variable of report scripts. Its data is fetched lazily, when a script reads it.

import { Problem } from '../../../events/problem.js';
import { changeStateSchema, projectConfigSchema } from '../../../protocols/aegis5/index.js';
import type { FileEntry } from '../../../protocols/aegis5/schemas/file-state.js';
import { fileEntry } from '../../../protocols/aegis5/schemas/file-state.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import {
  Fields,
  type Lookup,
  lazyStruct,
  numberIfAny,
  once,
  textOf,
  toFields,
  type Value,
} from '../../../protocols/report/index.js';
import type { Project } from '../../client/project.js';
import { openBranches } from '../../command/open-branches.js';
import type { Session } from '../../command/session.js';
import { metricsFinder } from '../../reader/recorded-metrics.js';
import { branchDirectory } from '../../workspace/area/places.js';
import { configOfChange } from '../../workspace/change-config.js';
import * as state from '../state-files/changes.js';
import { changeFileEntries, treeFileEntries } from '../state-files/files.js';

const EVIDENCE_FIELDS = [...Object.values(state.TIME_FIELDS), 'architecture_times'];

function remembered(make: (key: string) => Promise<Value>): (key: Value) => Promise<Value> {
  const made = new Map<string, Promise<Value>>();
  return (key) => {
    const value = made.get(textOf(key)) ?? make(textOf(key));
    made.set(textOf(key), value);
    return value;
  };
}

/** A table of files that a script can index by name or position, or loop over. */
function fileTable(project: Project, entries: readonly FileEntry[]): Lookup {
  const metricsOf = metricsFinder(project);
  const files = entries.map((entry) => {
    const { edit, edit_origin } = entry;
    const known = toFields(fileEntry, {
      ...entry,
      edit_number: edit?.revision,
      edit_number_origin: edit_origin?.revision,
    });
    return lazyStruct(known, {
      metrics: async () => toFields(fileEntry, { metrics: await metricsOf(entry) }).get('metrics') ?? null,
    });
  });
  const byName = new Map(entries.map(({ file_name = '' }, index) => [file_name, files[index]]));
  return {
    kind: 'array',
    keys: async () => [...byName.keys()],
    items: async () => files,
    get: async (key) => (typeof key === 'bigint' ? files[Number(key)] : byName.get(textOf(key))) ?? null,
  };
}

function branchFields(branch: object): Fields {
  const fields = toFields(changeStateSchema, { branch }).get('branch');
  return fields instanceof Fields ? fields : new Fields();
}

/** The fields that a branch has in addition to those of a change. */
function branchParts(session: Session, project: Project) {
  const numbers = once(() => state.branchChanges(project));
  const changes: Lookup = {
    kind: 'array',
    keys: async () => (await numbers()).change.map(BigInt),
    get: remembered(async (key) => {
      if (!/^\d{1,9}$/.test(String(numberIfAny(key))))
        throw new Problem(`${JSON.stringify(key)} is not the number of a change`, 'keys() gives those that there are.');
      return changeValue(session, project, await project.change(Number(key)));
    }),
  };
  const change = async () => changes;
  const src = once(async () => fileTable(project, await treeFileEntries(project)));
  const branch = lazyStruct(branchFields(state.branchRules(project)), {
    change,
    src,
    history: async () => branchFields({ history: await state.branchHistory(project) }).get('history') ?? null,
    sub_branch: async () => (await numbers()).sub_branch.map(BigInt),
  });
  return { change, src, branch: async () => branch };
}

async function changeValue(session: Session, project: Project, change: ChangeView): Promise<Value> {
  const fields = toFields(changeStateSchema, state.changeState(session.call, project, change));
  fields.set('change_number', BigInt(change.number));
  fields.set('project_name', project.name);
  const times = once(async () => toFields(changeStateSchema, await state.evidenceTimes(project, change)));
  return lazyStruct(fields, {
    ...Object.fromEntries(EVIDENCE_FIELDS.map((name) => [name, async () => (await times()).get(name) ?? null])),
    ...(change.child !== null && branchParts(session, await project.on(change.child))),
    src: async () => fileTable(project, changeFileEntries(change)),
    config: async () => toFields(projectConfigSchema, await configOfChange(project, change)),
  });
}

function projectValue(session: Session, project: Project): Value {
  const names: [string, Value][] = [
    ['name', project.name],
    ['project_name', project.name],
    ['directory', branchDirectory(session.call, project)],
  ];
  return lazyStruct(new Fields(names), {
    async state() {
      const asChange = toFields(changeStateSchema, await state.branchAsChange(session.call, project));
      return lazyStruct(new Fields([...asChange, ...names]), {
        ...branchParts(session, project),
        next_test_number: async () => BigInt(await state.nextTestNumber(project)),
        config: async () => toFields(projectConfigSchema, await configOfChange(project, undefined)),
      });
    },
  });
}

export const projectTable = (session: Session): Lookup => ({
  kind: 'array',
  keys: once(async () => (await openBranches(session)).map(({ name }) => name)),
  get: remembered(async (name) => projectValue(session, await session.projectNamed(name))),
});
