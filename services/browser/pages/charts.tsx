// How many changes are completed, and how long they spend in each state.

import type { Statistics } from '../../../protocols/api/web-views.js';
import { duration } from '../../../protocols/time/duration.js';
import { Card, Empty } from '../parts.js';
import { counted, spelledOut } from '../words.js';

const FORMS: Record<Statistics['period'], Intl.DateTimeFormatOptions> = {
  hour: { dateStyle: 'medium', timeStyle: 'short' },
  day: { dateStyle: 'medium' },
  week: { dateStyle: 'medium' },
  month: { year: 'numeric', month: 'short' },
  year: { year: 'numeric' },
};

export function Throughput({ statistics: { period, completed, counted: all, isCut } }: { statistics: Statistics }) {
  const most = Math.max(1, ...completed.map(({ count }) => count));
  const total = completed.reduce((sum, { count }) => sum + count, 0);
  const when = (time: number) => new Date(time).toLocaleString(undefined, FORMS[period]);
  return (
    <Card title={`Completed per ${period}`} tools={total > 0 && <span class="quiet">peak {most}</span>}>
      {total === 0 ? (
        <Empty>No change is completed yet.</Empty>
      ) : (
        <div class="body">
          <div
            class="bars"
            role="img"
            aria-label={`${counted(total, 'change')} in ${counted(completed.length, period)}, at most ${most} in one`}
          >
            {completed.map(({ start, count }) => (
              <span
                key={start}
                title={`${when(start)}: ${count}`}
                class={count === 0 ? 'none' : ''}
                style={{ height: `${(100 * count) / most}%` }}
              />
            ))}
          </div>
          <div class="ends quiet">
            <span>{when(completed[0]?.start ?? 0)}</span>
            <span>{when(completed.at(-1)?.start ?? 0)}</span>
          </div>
          {(isCut || total < all) && (
            <p class="quiet">Only the latest {counted(total, 'change')} are counted. Completed lists them all.</p>
          )}
        </div>
      )}
    </Card>
  );
}

export function TimeInStates({ statistics: { medians, counted: all, isCut } }: { statistics: Statistics }) {
  const longest = Math.max(1, ...medians.map(({ ms }) => ms));
  return (
    <Card title="Median time in each state">
      {medians.length === 0 ? (
        <Empty>No change has been through the states here yet.</Empty>
      ) : (
        <div class="body">
          {medians.map(({ state, ms }) => (
            <div key={state}>
              <div class="ends">
                <span>{spelledOut(state)}</span>
                <span class="quiet">{duration(ms)}</span>
              </div>
              <div class="meter">
                <span style={{ width: `${(100 * ms) / longest}%` }} />
              </div>
            </div>
          ))}
          {isCut && <p class="quiet">Of the latest {counted(all, 'change')}.</p>}
        </div>
      )}
    </Card>
  );
}
