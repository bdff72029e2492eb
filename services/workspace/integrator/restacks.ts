// The restacks that the queue does. A restack builds and tests, so the queue takes only a change that is fully reviewed.
import type { ChangeId } from '../../../events/ids.js';
import { hasFailed, isReportedCheck } from '../../../protocols/api/development-words.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import type { Project } from '../../client/project.js';
import { readState, writeState } from '../../platform/files.js';
import type { Host } from '../area/host.js';
import { restackChange } from '../restack.js';

/** Its code has passed review, owners included, and so has all that is below it, since that is in the baseline. */
export const needsOnlyRestack = ({ state, after, restackDue, gates }: ChangeView): boolean =>
  state === 'awaiting_integration' &&
  restackDue === true &&
  after?.open === false &&
  gates.every(({ gate, refusals }) => gate === 'stack' || gate === 'check' || refusals.length === 0);

/** A change is in development during its restack, so a queue that was stopped must remember which to come back to. */
export class Restacks {
  private readonly file: string;

  constructor(
    private readonly host: Host,
    private readonly project: Project,
  ) {
    this.file = host.home.path('queues', `${project.id}.${project.branch.id}.restacks.json`);
  }

  private get begun(): readonly ChangeId[] {
    return readState<{ changes: ChangeId[] }>(this.file)?.changes ?? [];
  }

  private note(id: ChangeId, isBegun: boolean): void {
    writeState(this.file, { changes: [...this.begun.filter((each) => each !== id), ...(isBegun ? [id] : [])] });
  }

  async run(change: ChangeView): Promise<ChangeView> {
    this.note(change.id, true);
    const result = await restackChange(this.host, this.project, change);
    this.note(change.id, false);
    return result;
  }

  /** Those that can go on: nobody has edited them, nothing has failed, and they do not merely wait for a check. */
  async unfinished(): Promise<ChangeView[]> {
    const found: ChangeView[] = [];
    for (const id of this.begun) {
      const change = await this.project.query('change', { change: id });
      const own = change?.history.findLast(({ kind }) => kind === 'restack')?.account === this.project.me.id;
      if (!own || change?.restacking?.from !== 'awaiting_integration' || change.gaps.some(hasFailed))
        this.note(id, false);
      else if (change.gaps.length === 0 || !change.gaps.every(isReportedCheck)) found.push(change);
    }
    return found;
  }
}
