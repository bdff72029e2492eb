// What waits for a person, as `inbox`, `status` and the home page list it.

import type { BranchId, LogId, Uuid } from '../../events/ids.js';
import type { StatementKind } from '../../events/model/types.js';
import type { NextWords } from './advice.js';
import { changeName } from './change-names.js';
import type { HomeView } from './team-views.js';
import { actsInWords, contactInWords } from './team-words.js';
import type { Provenance } from './views.js';

export interface TaskView {
  readonly project: string;
  readonly change: number;
  /** In a team, the change's name. */
  readonly name?: string | undefined;
  readonly uuid: Uuid;
  /** Set if its home is another site. */
  readonly home?: HomeView | undefined;
  /** What this person said of it that its home has not answered. */
  readonly unconfirmed?: readonly StatementKind[] | undefined;
  readonly brief: string;
  readonly developer: string | null;
  /** The time of the change's latest transition. */
  readonly time: number;
  /** `answer` is for the developer of a submitted change that has open threads, or of one whose fail came too late. */
  readonly task: 'develop' | 'review' | 'integrate' | 'check' | 'answer' | 'stuck';
  readonly provenance?: Provenance | undefined;
  /** For a change that arrived in a file, how many versions of it have. */
  readonly version?: number | undefined;
  /** What must arrive or be finished before it can be developed. */
  readonly waitsFor?: readonly string[] | undefined;
  /** Set if this person's review was asked for, or they own one of its paths. */
  readonly asked: 'requested' | 'owner' | null;
  readonly reviewOwed: boolean;
  readonly openThreads: number;
  readonly checksDue: readonly string[];
  readonly stuck: boolean;
  /** What holds it back. The gates of a change in development are left to `aegis status`. */
  readonly causes: readonly string[];
  readonly next: NextWords | null;
}

export interface TaskCalls {
  /** With `within`, only among the first open changes of one branch, and its owed reviews. */
  tasks: [{ within?: { project: LogId; branch: BranchId; limit: number } | undefined }, TaskView[]];
}

export const taskName = ({ change, name }: TaskView): string => changeName({ number: change, name });

export const threadsInWords = (count: number): string => `${count} open thread${count === 1 ? '' : 's'}`;

/** The short facts that a list gives beside a task. */
export function marksOf({
  asked,
  reviewOwed,
  openThreads,
  checksDue,
  stuck,
  task,
  home,
  unconfirmed = [],
}: TaskView): string[] {
  return [
    stuck && task !== 'stuck' && 'stuck',
    reviewOwed && 'review owed',
    asked && (asked === 'owner' ? 'you own its files' : 'your review is requested'),
    openThreads > 0 && threadsInWords(openThreads),
    checksDue.length > 0 && `check${checksDue.length === 1 ? '' : 's'} due: ${checksDue.join(', ')}`,
    home && `${home.site} ${contactInWords(home)}`,
    unconfirmed.length > 0 && `on the way there: your ${actsInWords(unconfirmed)}`,
  ].filter((mark) => typeof mark === 'string');
}
