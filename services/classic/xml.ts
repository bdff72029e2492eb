// aexml: writes a part of a project's state as XML.

import { writeFileSync } from 'node:fs';
import { Problem } from '../../events/problem.js';
import {
  changeStateSchema,
  fileStateSchema,
  projectConfigSchema,
  userConfigSchema,
} from '../../protocols/aegis5/index.js';
import { integer, list, string, structure } from '../../protocols/aegis5/schema.js';
import type { FileEntry } from '../../protocols/aegis5/schemas/file-state.js';
import { writeXml } from '../../protocols/aegis5/write-xml.js';
import { isNumberOrName } from '../../protocols/api/change-names.js';
import { collect } from '../../protocols/collect.js';
import { compress } from '../../protocols/envelope/compression.js';
import type { Project } from '../client/project.js';
import { everyBranch } from '../command/every-branch.js';
import type { Invocation } from '../command/invocation.js';
import { deltaNamed, deltaOption } from '../command/moment.js';
import { matching } from '../command/parse.js';
import { showListing } from '../command/render.js';
import { Session } from '../command/session.js';
import { withMetrics } from '../reader/recorded-metrics.js';
import { branchDirectory } from '../workspace/area/places.js';
import { configOfChange } from '../workspace/change-config.js';
import * as state from './state-files/changes.js';
import { changeFileEntries, treeFileEntries } from './state-files/files.js';

const siteSchema = structure({
  where: list(structure({ project_name: string, directory: string, alias_for: string })),
});
const projectSchema = structure({ next_test_number: integer });

const filesXml = async (project: Project, entries: readonly FileEntry[]): Promise<string> =>
  writeXml('fstate', fileStateSchema, { src: await withMetrics(project, entries) });

async function changeFiles(session: Session): Promise<string> {
  const { project, change } = await session.change();
  return filesXml(project, changeFileEntries(change));
}

async function changeState(session: Session): Promise<string> {
  const { project, change } = await session.change();
  return writeXml('cstate', changeStateSchema, {
    ...state.changeState(session.call, project, change),
    ...(await state.evidenceTimes(project, change)),
    ...(change.child !== null && { branch: await state.wholeBranch(await project.on(change.child)) }),
  });
}

async function projects(session: Session): Promise<string> {
  const aliases = await (await session.catalog()).aliases();
  const where = [
    ...(await everyBranch(session)).map((each) => ({
      project_name: each.name,
      directory: branchDirectory(session.call, each),
    })),
    ...aliases.map(({ alias, name }) => ({ project_name: alias, alias_for: name })),
  ];
  return writeXml('gstate', siteSchema, { where });
}

async function branchState(session: Session): Promise<string> {
  const project = await session.project();
  const asChange = await state.branchAsChange(session.call, project);
  return writeXml('cstate', changeStateSchema, { ...asChange, branch: await state.wholeBranch(project) });
}

async function configuration(session: Session): Promise<string> {
  const named = session.call.flag('Change') ? await session.change() : undefined;
  return writeXml(
    'pconf',
    projectConfigSchema,
    await configOfChange(named?.project ?? (await session.project()), named?.change),
  );
}

async function projectFiles(session: Session): Promise<string> {
  const project = await session.project();
  return filesXml(project, await treeFileEntries(project));
}

async function filesByDelta(session: Session): Promise<string> {
  const own = await session.project();
  const delta = await deltaOption(session.call, own);
  if (delta) return filesXml(own, await treeFileEntries(own, delta.root));
  const { project, change } = await session.change();
  if (change.state !== 'completed')
    throw new Problem(`${project.label(change)} is not completed, so it has no delta`, 'Name a completed change.');
  return filesXml(project, await treeFileEntries(project, (await deltaNamed(project, String(change.delta))).root));
}

const projectState = async (session: Session): Promise<string> =>
  writeXml('pstate', projectSchema, { next_test_number: await state.nextTestNumber(await session.project()) });

const preferences = async (session: Session): Promise<string> =>
  writeXml('uconf', userConfigSchema, await session.preferences());

const PARTS = [
  ['Change_Files', "A change's files", changeFiles],
  ['Change_State', "A change's attributes, state and history", changeState],
  ['Projects', 'Every project, branch and alias', projects],
  ['Project_Change_State', "A branch's rules, staff, changes and deltas", branchState],
  ['Project_Config_File', 'The settings of aegis.conf', configuration],
  ['Project_Files', "The baseline's files", projectFiles],
  ['Project_Files_By_Delta', "The baseline's files just after a change or delta", filesByDelta],
  ['Project_State', 'The number of the next test', projectState],
  ['User_Config_File', 'Your preferences', preferences],
] as const;

export async function aexml(call: Invocation): Promise<void> {
  if (call.flag('List')) {
    const rows = PARTS.map(([name, summary]) => [name, summary]);
    const json = PARTS.map(([name, summary]) => ({ name, summary }));
    return showListing(call, { title: 'List of XML Lists', body: { columns: ['Name', 'Description'], rows }, json });
  }
  const number = call.args.findIndex(isNumberOrName);
  if (number !== -1 && !call.flag('Change')) call.assume('Change', call.args.splice(number, 1)[0] ?? '');
  const [typed, extra] = call.args;
  if (typed === undefined || extra !== undefined) throw call.misuse('name one list');
  const [part, rival] = matching(PARTS, ([name]) => [name], typed);
  if (!part || rival)
    throw new Problem(`"${typed}" names ${rival ? 'more than one' : 'no'} list`, 'See them all: aexml --list');
  const [name, , write] = part;
  if (call.flag('JSON')) throw new Problem('aexml writes only XML', 'For JSON: aegis list NAME --json');
  if (call.choice('DELta', 'DELta_Date', 'DELta_From_Change') && name !== 'Project_Files_By_Delta')
    throw call.misuse('a delta goes only with Project_Files_By_Delta');
  const xml = Buffer.from(await write(Session.of(call)));
  const output = call.value('Output') ?? '-';
  if (output === '-') return call.printContents(xml);
  const compression = /\.gz$/i.test(output) ? 'gzip' : /\.bz2?$/i.test(output) ? 'bzip2' : 'none';
  writeFileSync(output, await collect(compress([xml], compression)));
}
