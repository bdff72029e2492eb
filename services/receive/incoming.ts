// The common model of an incoming change, whichever format it arrived in.
import type { Hash } from '../../events/hash.js';
import type { FileId, Uuid } from '../../events/ids.js';
import type { Attribute, Cause, Exemptions, Mode, Usage } from '../../events/model/types.js';
import type { PackageHeader, ReceivedFile } from '../../protocols/aedist/index.js';
import type { Author } from '../../protocols/api/views.js';
import type { Upload } from '../client/project.js';
import { authorInHeader, FOREIGN, originalUuids, without } from '../reader/change-attributes.js';
import type { Rejection } from './hunks.js';

export interface IncomingFile {
  readonly path: string;
  readonly action: 'create' | 'modify' | 'remove';
  /** The file's previous path, if it is renamed. */
  readonly from?: string | undefined;
  readonly uuid?: FileId | undefined;
  /** Each of these fields is left unchanged if it is not given. */
  readonly content?: Upload | undefined;
  readonly mode?: Mode | undefined;
  readonly usage?: Usage | undefined;
  readonly attributes?: readonly Attribute[] | undefined;
  /** A unified diff from the version that was edited. */
  readonly patch?: Upload | undefined;
  /** The revisions that the file was made from, if the sender runs this software. */
  readonly parents?: readonly Hash[] | undefined;
  /** Whether the contents were produced here, by applying a patch to the project's file. */
  readonly applied?: boolean;
  /** Set if the contents end with hunks that did not apply, between conflict markers. */
  readonly conflict?: Rejection | undefined;
}

export interface Incoming {
  readonly brief: string;
  readonly description: string;
  readonly cause: Cause;
  readonly attributes: readonly Attribute[];
  readonly author?: Author | undefined;
  readonly uuid?: Uuid | undefined;
  readonly number?: number | undefined;
  readonly exemptions?: Exemptions | undefined;
  readonly files: readonly IncomingFile[];
  /** Whether the incoming files overwrite the project's, rather than being merged into them. */
  readonly replaces: boolean;
  /** For a whole tree, the UUIDs of the change sets that it includes. */
  readonly covers?: ReadonlySet<string> | undefined;
}

export const exemptionsOf = (change: PackageHeader['change']): Exemptions => ({
  test: change.testExempt,
  baseline: change.baselineExempt,
  regression: change.regressionExempt,
});

interface PackageChoices {
  readonly ignoreUuid?: boolean;
  readonly ignorePatches?: boolean;
}

export function incomingOfPackage(
  { change, changeNumber, files }: PackageHeader<ReceivedFile<Upload>>,
  { ignoreUuid, ignorePatches }: PackageChoices = {},
): Incoming {
  const renamed = new Set(files.flatMap(({ action, move }) => (action === 'remove' ? [] : (move ?? []))));
  const originals = new Set(originalUuids(change));
  const isWholeTree = originals.size > 0 && (change.uuid === undefined || originals.has(change.uuid));
  return {
    brief: change.brief,
    description: change.description,
    cause: change.cause,
    attributes: [...without(change, FOREIGN), [FOREIGN, 'true']],
    author: authorInHeader(change.description),
    exemptions: exemptionsOf(change),
    number: changeNumber,
    uuid: ignoreUuid ? undefined : change.uuid,
    replaces: false,
    covers: isWholeTree ? originals : undefined,
    files: files.flatMap(({ action, move, content, contentOmitted, patch, ...file }): IncomingFile[] => {
      if (action === 'insulate' || action === 'transparent') return [];
      if (action === 'remove') return move !== undefined && renamed.has(file.path) ? [] : [{ ...file, action }];
      const sent = {
        content: contentOmitted ? undefined : content,
        patch: ignorePatches && content ? undefined : patch,
      };
      // The oldest package format has no UUIDs, and carries no modes or attributes either.
      const unsaid = file.uuid === undefined && file.mode === 'plain' && file.attributes.length === 0;
      return [{ ...file, ...sent, action, from: move, ...(unsaid && { mode: undefined, attributes: undefined }) }];
    }),
  };
}
