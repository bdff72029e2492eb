// Listings of files.

import type { FileId } from '../../../events/ids.js';
import { changeOfBranch } from '../../../events/ids.js';
import { byPath } from '../../../events/model/digest.js';
import type { FileState, TreeFile } from '../../../events/model/types.js';
import { Problem } from '../../../events/problem.js';
import { changeName, type Named } from '../../../protocols/api/change-names.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { deltaOption } from '../../command/moment.js';
import { dateOf, type Listing, type Table } from '../../command/render.js';
import type { Session } from '../../command/session.js';
import { type FileRow, fileRows } from '../../reader/file-rows.js';
import { pathsLeftBy } from '../../reader/trees.js';
import { versionOf } from '../../workspace/scope.js';

export const subjectOf = (project: Project, change?: Named): string =>
  `Project "${project.name}"${change ? `, Change ${changeName(change)}` : ''}`;

/** Listings show only the attributes whose names start with a capital letter. */
export const shownAttributes = ({ attributes }: Pick<FileState, 'attributes'>): string[] =>
  attributes.filter(([name]) => /^\p{Lu}/u.test(name)).map(([name, value]) => `${name} = ${value}`);

function editOf({ state }: ChangeView, { origin, newer, action }: FileRow): string {
  const from = origin === null ? '' : `1.${origin.edit}`;
  if (state !== 'completed') return newer ? `${from} (1.${newer.edit})` : from;
  return action === 'remove' ? from : `${from && `${from} -> `}1.${(origin?.edit ?? 0) + 1}`;
}

export function changeFilesTable(change: ChangeView): Table {
  const notes = (row: FileRow): string[] => [
    ...(row.movedFrom ? [`Moved from ${row.movedFrom}`] : []),
    ...(row.movedTo ? [`Moved to ${row.movedTo}`] : []),
    ...(row.newer === undefined ? [] : ['Out of date']),
    ...shownAttributes(row),
  ];
  return {
    columns: ['Type', 'Action', 'Edit', 'File Name'],
    rows: fileRows(change.files).map((row) => [
      row.usage,
      row.action,
      editOf(change, row),
      [row.path, ...notes(row)].join('\n'),
    ]),
  };
}

export const changeFilesJson = (change: ChangeView) =>
  fileRows(change.files).map((row) => {
    const { path, file, action, usage, mode, blob, attributes, movedFrom, movedTo, newer } = row;
    return {
      path,
      uuid: file,
      action,
      usage,
      mode,
      blob,
      attributes,
      edit: editOf(change, row),
      movedFrom,
      movedTo,
      outOfDate: newer !== undefined,
    };
  });

function changeListing(project: Project, change: ChangeView, title: string): Listing {
  const terse = fileRows(change.files).flatMap(({ path, blob }) => (blob === null ? [] : [path]));
  return {
    title,
    subject: subjectOf(project, change),
    body: changeFilesTable(change),
    terse,
    json: changeFilesJson(change),
  };
}

function treeListing(project: Project, files: readonly TreeFile[]): Listing {
  const sorted = [...files].sort(byPath);
  return {
    title: "List of Project's Files",
    subject: subjectOf(project),
    body: {
      columns: ['Type', 'Edit', 'File Name'],
      rows: sorted.map((file) => [
        file.usage,
        `1.${file.edit}`,
        [file.path, ...(file.movedFrom ? [`Moved from ${file.movedFrom}`] : []), ...shownAttributes(file)].join('\n'),
      ]),
    },
    terse: sorted.map(({ path }) => path),
    json: sorted.map(({ path, file, usage, mode, blob, attributes, edit, movedFrom }) => ({
      path,
      uuid: file,
      usage,
      mode,
      blob,
      attributes,
      edit: `1.${edit}`,
      movedFrom,
    })),
  };
}

const inventory = (subject: string, files: readonly { path: string; file: FileId }[]): Listing => ({
  title: 'File Inventory',
  subject,
  json: files.map(({ path, file }) => ({ path, uuid: file })),
  body: { columns: ['File Name', 'UUID'], rows: files.map(({ path, file }) => [path, file]) },
});

export async function changeFiles(session: Session): Promise<Listing> {
  const { project, change } = await session.change();
  return changeListing(project, change, "List of Change's Files");
}

export async function projectFiles(session: Session): Promise<Listing> {
  const named = session.call.flag('Change') ? await session.change() : undefined;
  const project = named?.project ?? (await session.project());
  const left = new Set(
    named?.change.state === 'completed' ? [] : named?.change.files.flatMap((file) => [file.path, ...pathsLeftBy(file)]),
  );
  const root = (await deltaOption(session.call, project))?.root ?? project.branch.root;
  return treeListing(
    project,
    (await project.query('files', { root })).filter(({ path }) => !left.has(path)),
  );
}

export async function projectFilesByDelta(session: Session): Promise<Listing> {
  const given = await deltaOption(session.call, await session.project());
  const { project, change } = given ? { project: await session.project(), change: undefined } : await session.change();
  const delta =
    given ??
    (change?.state === 'completed'
      ? await project.query('delta', { branch: change.branch, number: change.delta ?? 0 })
      : null);
  if (!delta)
    throw new Problem(
      `${project.label(change)} is not completed, so it has no delta`,
      'Name a completed change, or a delta with --delta.',
    );
  return treeListing(project, await project.query('files', { root: delta.root }));
}

export async function branchFiles(session: Session): Promise<Listing> {
  const project = await session.project();
  if (project.branch.ancestors.length === 0) return projectFiles(session);
  return {
    ...changeListing(project, await project.change(changeOfBranch(project.branch.id)), "List of Branch's Files"),
    subject: subjectOf(project),
  };
}

export async function changeFileInventory(session: Session): Promise<Listing> {
  const { project, change } = await session.change();
  return inventory(
    subjectOf(project, change),
    change.files.filter(({ blob }) => blob !== null),
  );
}

export async function projectFileInventory(session: Session): Promise<Listing> {
  const project = await session.project();
  return inventory(subjectOf(project), (await project.query('files', { root: project.branch.root })).sort(byPath));
}

export async function changeFileHistory(session: Session): Promise<Listing> {
  const { project, change } = await session.change();
  const current = await project.query('filesByUuid', {
    branch: change.branch,
    files: change.files.map(({ file }) => file),
  });
  const entries = [];
  for (const [index, { path }] of change.files.entries()) {
    for (const version of (await project.query('fileHistory', { heads: current[index]?.heads ?? [] })).reverse()) {
      if (version.change?.state !== 'completed') continue;
      const { number, name, brief, time, branch } = version.change;
      entries.push({
        path,
        delta: versionOf(await project.on(branch), version.change),
        time,
        change: number,
        name,
        brief,
      });
    }
  }
  const rows = entries.map(({ path, delta, time, change: number, name, brief }) => [
    path,
    delta,
    dateOf(time),
    changeName({ number, name }),
    brief,
  ]);
  return {
    title: 'File History',
    subject: subjectOf(project, change),
    body: { columns: ['File Name', 'Delta', 'Date and Time', 'Change', 'Description'], rows },
    json: entries,
  };
}
