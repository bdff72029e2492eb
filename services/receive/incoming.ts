// The common model of an incoming change, whichever format it arrived in.
import type { Hash } from '../../events/hash.js';
import type { FileId, Uuid } from '../../events/ids.js';
import type { Attribute, Cause, DeliveryKind, Exemptions, Mode, Revision, Usage } from '../../events/model/types.js';
import type { PackageEvidence } from '../../protocols/aedist/evidence.js';
import type { Author } from '../../protocols/api/views.js';
import type { DeliveredSeries } from '../../protocols/exchange/delivery.js';
import type { SentChange } from '../../protocols/exchange/index.js';
import type { FileLineage, Lineage } from '../../protocols/exchange/lineage.js';
import type { FilePatch } from '../../protocols/patch/index.js';
import type { Upload } from '../client/project.js';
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
  /** The contents of the version that was edited, if they were found while a patch was applied. */
  readonly before?: Upload | undefined;
  /** What the sender says of the file's past, if it runs this software. */
  readonly lineage?: FileLineage | undefined;
  /** The sender's own revision, with its depth, if these are its contents. */
  readonly revision?: Revision | undefined;
  /** The revisions that the file was made from, in a package that has evidence and no lineage. */
  readonly parents?: readonly Hash[] | undefined;
  /** Whether the contents were produced here, by applying a patch to the project's file. */
  readonly applied?: boolean;
  /** Set if the contents end with hunks that did not apply, between conflict markers. */
  readonly conflict?: Rejection | undefined;
}

export interface IncomingArchive {
  /** The time of its newest file. Undefined if its files all have the one time that aetar gives them. */
  readonly newestFile: number | undefined;
  /** Set if the archive is the whole of some paths, so that the files which it lacks there are removed. */
  readonly isEntireAt: ((path: string) => boolean) | undefined;
}

export interface Incoming {
  readonly kind: Exclude<DeliveryKind, 'early'>;
  /** Identifies what arrived, whatever it was wrapped in. */
  readonly digest: Hash;
  readonly brief: string;
  readonly description: string;
  readonly cause: Cause;
  readonly attributes: readonly Attribute[];
  readonly author?: Author | undefined;
  readonly messageId?: string | undefined;
  /** The UUID that the input gives the change in public. */
  readonly uuid?: Uuid | undefined;
  /** The sender's names for the project and the change. */
  readonly project?: string | undefined;
  readonly number?: number | undefined;
  readonly exemptions?: Exemptions | undefined;
  /** Empty for a patch, whose files depend on what `parts` are applied to. */
  readonly files: readonly IncomingFile[];
  readonly parts?: readonly FilePatch[] | undefined;
  /** Set for a mail from git, whose UUID is only derived from what it holds. */
  readonly isPlainMail?: boolean | undefined;
  readonly series?: DeliveredSeries | undefined;
  readonly archive?: IncomingArchive | undefined;
  /** For a whole tree, the UUIDs of the change sets that it includes. */
  readonly covers?: ReadonlySet<string> | undefined;
  readonly lineage?: Lineage | undefined;
  readonly evidence?: PackageEvidence | undefined;
  /** Set for a patch that names files for which it has no diff. */
  readonly isIncomplete?: boolean | undefined;
  /** What the user should be told if it is taken. */
  readonly notices?: readonly string[] | undefined;
}

export const exemptionsOf = (change: SentChange): Exemptions => ({
  test: change.testExempt,
  baseline: change.baselineExempt,
  regression: change.regressionExempt,
});

/** A file as its lineage describes it. The caller adds its contents. */
export function fileOfLineage(lineage: FileLineage): IncomingFile {
  const { revision, base } = lineage;
  const { file: uuid, path, mode, usage, attributes, blob } = revision;
  const action = blob === null ? 'remove' : base ? 'modify' : 'create';
  const from = action === 'modify' && base?.path !== path ? base?.path : undefined;
  return { path, action, from, uuid, mode, usage, attributes, lineage, revision };
}
