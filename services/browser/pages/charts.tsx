// How many changes are completed, and how long they spend in each state.
import type { Statistics } from '../../../protocols/api/web-views.js';
import { Card, Empty } from '../parts.js';
import { counted, dateOf, duration, momentOf, spelledOut } from '../words.js';

export function Throughput({ statistics: { period, completed } }: { statistics: Statistics }) {
  const most = Math.max(1, ...completed.map(({ count }) => count));
  const total = completed.reduce((sum, { count }) => sum + count, 0);
  const when = period === 'hour' ? momentOf : dateOf;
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
            <span>{dateOf(completed[0]?.start ?? 0)}</span>
            <span>{dateOf(completed.at(-1)?.start ?? 0)}</span>
          </div>
        </div>
      )}
    </Card>
  );
}

export function TimeInStates({ statistics: { medians } }: { statistics: Statistics }) {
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
        </div>
      )}
    </Card>
  );
}
