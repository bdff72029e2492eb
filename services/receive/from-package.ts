// Turns an aedist package or a RevML change set into an incoming change.
import { EMPTY_BLOB, hashOf } from '../../events/hash.js';
import { revisionId } from '../../events/history/revision.js';
import { evidenceIn, type PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { PackageHeader, ReceivedFile } from '../../protocols/aedist/index.js';
import type { Lineage } from '../../protocols/exchange/lineage.js';
import type { Upload } from '../client/project.js';
import { authorInHeader, FOREIGN, originalUuids, without } from '../reader/change-attributes.js';
import { exemptionsOf, fileOfLineage, type Incoming, type IncomingFile } from './incoming.js';

export interface PackageChoices {
  readonly ignorePatches?: boolean | undefined;
}

function listedFiles(files: readonly ReceivedFile<Upload>[], { ignorePatches }: PackageChoices): IncomingFile[] {
  const renamed = new Set(files.flatMap(({ action, move }) => (action === 'remove' ? [] : (move ?? []))));
  return files.flatMap(({ action, move, content, contentOmitted, patch, ...file }): IncomingFile[] => {
    if (action === 'insulate' || action === 'transparent') return [];
    if (action === 'remove') return move !== undefined && renamed.has(file.path) ? [] : [{ ...file, action }];
    const sent = {
      content: contentOmitted ? undefined : content,
      patch: ignorePatches && content ? undefined : patch,
    };
    // The oldest package format has no UUIDs, and carries no modes or attributes either.
    const unsaid = file.uuid === undefined && file.mode === 'plain' && file.attributes.length === 0;
    return [{ ...file, ...sent, action, from: move, ...(unsaid && { mode: undefined, attributes: undefined }) }];
  });
}

/**
 * The files as the lineage has them, since the list for Aegis 4.25 has only one entry for each path. Undefined if the two
 * disagree, as when another program has edited the change and passed its lineage on.
 */
function tracedFiles(listed: readonly IncomingFile[], lineage: Lineage): IncomingFile[] | undefined {
  const written = new Map(listed.filter(({ action }) => action !== 'remove').map((file) => [file.path, file]));
  const traced = lineage.files.map(fileOfLineage);
  const removed = new Set(traced.flatMap(({ action, uuid }) => (action === 'remove' ? uuid : [])));
  const live = traced.filter(({ action }) => action !== 'remove');
  const agrees = ({ path, uuid, mode, usage, revision }: IncomingFile): boolean => {
    const entry = written.get(path);
    if (entry === undefined || entry.uuid !== uuid || entry.mode !== mode || entry.usage !== usage) return false;
    return (entry.content?.hash ?? EMPTY_BLOB) === revision?.blob;
  };
  if (live.length !== written.size || !live.every(agrees)) return undefined;
  if (listed.some(({ action, uuid }) => action === 'remove' && !removed.has(uuid))) return undefined;
  return traced.map((file) => {
    const entry = file.action === 'remove' ? undefined : written.get(file.path);
    const patch = file.action === 'modify' ? entry?.patch : undefined;
    return { ...file, content: entry?.content, attributes: entry?.attributes ?? file.attributes, patch };
  });
}

/** Adds to each file the revisions that the evidence says it was made from. */
function withParents(files: readonly IncomingFile[], { changeSet }: PackageEvidence): IncomingFile[] {
  const inside = new Set(changeSet.revisions.map(revisionId));
  const last = new Map(changeSet.revisions.map((revision) => [revision.file, revision]));
  return files.map((file) => {
    const parents = file.uuid && last.get(file.uuid)?.parents.filter((parent) => !inside.has(parent));
    return { ...file, parents };
  });
}

export function incomingOfPackage(sent: PackageHeader<ReceivedFile<Upload>>, choices: PackageChoices = {}): Incoming {
  const { change } = sent;
  const listed = listedFiles(sent.files, choices);
  const traced = sent.lineage && tracedFiles(listed, sent.lineage);
  const lineage = traced && sent.lineage;
  const evidence = evidenceIn(sent.extension);
  const originals = new Set(originalUuids(change));
  const isWholeTree =
    lineage?.isWholeTree ?? (originals.size > 0 && (change.uuid === undefined || originals.has(change.uuid)));
  const rows = listed.map(({ path, action, from, mode, content, patch }) => [
    [path, action, from ?? null, mode ?? null],
    (content ?? patch)?.hash ?? null,
  ]);
  return {
    kind: isWholeTree ? 'tree' : 'change',
    digest: hashOf('package', [rows, [...originals].sort()]),
    brief: change.brief,
    description: change.description,
    cause: change.cause,
    attributes: [...without(change, FOREIGN), [FOREIGN, 'true']],
    author: authorInHeader(change.description) ?? lineage?.claims?.author,
    exemptions: exemptionsOf(change),
    project: sent.project,
    number: sent.changeNumber,
    uuid: change.uuid,
    covers: isWholeTree ? originals : undefined,
    files: traced ?? (evidence ? withParents(listed, evidence) : listed),
    lineage,
    evidence,
  };
}
