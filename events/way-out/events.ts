// The form in which a project's events may be posted outside its site.
import type { Hash } from '../hash.js';
import type { ChangeId } from '../ids.js';
import { fileMarks } from '../model/marks.js';
import { changeFiles, deltas, revisions } from '../model/tables.js';
import type { ChangeFile } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import type { State } from '../state/store.js';
import { leavingSet, neverSentBlobs } from './change-sets.js';
import { coveredVersions, everMarkedFiles } from './local-files.js';
import type { SiteWayOut } from './withheld.js';

export class EventFilter {
  private readonly state: State;
  private readonly wayOut: SiteWayOut;
  private names: ReadonlySet<string> | undefined;

  /** `state` is the one that `wayOut` was worked out from. */
  constructor({ state, wayOut }: { state: State; wayOut: SiteWayOut }) {
    this.state = state;
    this.wayOut = wayOut;
  }

  /** Returns the event without what must stay, or undefined if all of it must. */
  leaving(event: ProjectEvent, record: number): ProjectEvent | undefined {
    const { state, wayOut } = this;
    if ('branch' in event && wayOut.work.hiderOfBranch(state, event.branch)) return undefined;
    if ('change' in event && !this.shows(event.change)) return undefined;
    if ('action' in event) return this.isPrivate(event) ? undefined : event;
    switch (event.type) {
      case 'FileWithdrawn': {
        const files = changeFiles.get(state.at(record - 1), event.change) ?? [];
        return files.some((file) => file.file === event.file && this.isPrivate(file)) ? undefined : event;
      }
      case 'CommentAdded':
        return this.hasPrivateFiles(event.change, record) || this.isPrivateName(event.place?.path) ? undefined : event;
      case 'TestsRecorded':
        return { ...event, results: event.results.filter(({ path }) => !this.isPrivateName(path)) };
      case 'ChangeSetRecorded': {
        const set = leavingSet(state, wayOut, event.id);
        return set && { ...event, id: set.id, changeSet: set.body, local: [] };
      }
      // These hold another site's words whole. The events beside them say what came of it.
      case 'NoticeTaken':
      case 'ActPassed':
        return undefined;
      // It names files by path alone, which a mark does not follow.
      case 'GitHistoryKept':
        return undefined;
      // Mail addresses are for the project's members.
      case 'AccountDescribed':
        return undefined;
      case 'ReceiptsAdded':
        return leavingSet(state, wayOut, event.changeSet) && event;
      case 'BaselineAdvanced': {
        const changes = event.changes.filter((id) => this.shows(id));
        const advances = event.advances.filter(
          ({ file, heads }) => !fileMarks.get(state, file) && !this.holdsEdits(heads),
        );
        return changes.length > 0 ? { ...event, changes, advances } : undefined;
      }
      case 'DeltaNamed':
        return deltas.need(state, event.branch, event.delta).changes.some((id) => wayOut.hiderOf({ id }))
          ? undefined
          : event;
      case 'BlobErased':
        return neverSentBlobs(state, wayOut).has(event.erased) ? undefined : event;
      case 'TryFailed':
      case 'IntegrationFailed':
        // The reason quotes the output of a build, which saw the whole tree.
        return everMarkedFiles(state).length + wayOut.work.hidden.size > 0 ? { ...event, reason: undefined } : event;
      default:
        return 'change' in event && 'reason' in event && this.hasPrivateFiles(event.change, record)
          ? { ...event, reason: undefined }
          : event;
    }
  }

  private shows(change: ChangeId): boolean {
    return this.wayOut.showsChange(this.state, change);
  }

  private holdsEdits(heads: readonly Hash[]): boolean {
    return this.wayOut.hiderOfEdits({ heads }) !== undefined;
  }

  /** A file that was ever marked counts, since withdrawing a marked file lifts its mark. */
  private isPrivate({ file, origin }: Pick<ChangeFile, 'file' | 'origin'>): boolean {
    return fileMarks.get(this.state, file) !== undefined || this.holdsEdits(origin?.heads ?? []);
  }

  /** People quote a change's files when they discuss it. */
  private hasPrivateFiles(change: ChangeId, record: number): boolean {
    const files = [this.state, this.state.at(record)].flatMap((state) => changeFiles.get(state, change) ?? []);
    return files.some((file) => this.isPrivate(file));
  }

  private isPrivateName(path: string | undefined): boolean {
    const { state, wayOut } = this;
    const pathOf = (id: Hash) => revisions.need(state, id).revision.path;
    this.names ??= new Set([
      ...everMarkedFiles(state).flatMap((file) => coveredVersions(state, file).map((version) => version.path)),
      ...[...wayOut.work.edits]
        .filter(([id, { clean }]) => !clean.map(pathOf).includes(pathOf(id)))
        .map(([id]) => pathOf(id)),
    ]);
    return path !== undefined && this.names.has(path);
  }
}
