// Who has been asked to review a change, and who owns its paths.
import type { AccountId } from '../../../events/ids.js';
import { staffOf } from '../../../protocols/api/people.js';
import type { ReviewView } from '../../../protocols/api/web-views.js';
import { Path } from '../diff/source.js';
import { useAction } from '../hooks.js';
import { Badge, Card, fieldOf, submitted, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { counted } from '../words.js';

function Owners({ owners }: Pick<ReviewView['routing'], 'owners'>) {
  return owners.map(({ names, paths: [first = '', ...others], accounts, passed }) => (
    <li key={first}>
      <div class="grow">
        <strong>{names.join(', ')}</strong>{' '}
        <span class="quiet">
          {names.length === 1 ? 'owns' : 'own'} <Path path={first} />
          {accounts.length === 0 && `, but ${names.length === 1 ? 'is no reviewer' : 'none is a reviewer'}`}
        </span>
        {others.length > 0 && (
          <details>
            <summary>and {counted(others.length, 'more file')}</summary>
            {others.map((path) => (
              <p key={path}>
                <Path path={path} />
              </p>
            ))}
          </details>
        )}
      </div>
      {passed && <Badge tone="good">passed</Badge>}
    </li>
  ));
}

export function Reviewers({ project, review: { change, routing, askable } }: { project: Project; review: ReviewView }) {
  const action = useAction();
  const { requested, owners, problem } = routing;
  const candidates = staffOf(project.branch, 'reviewer').filter(({ id }) => askable?.includes(id));
  const isOwner = (account: AccountId) => owners.some(({ accounts }) => accounts.includes(account));
  const request = (account: AccountId, wanted: boolean) =>
    action.run(() =>
      project.act(
        wanted ? 'ask for a review' : 'withdraw the request',
        async () => [{ type: 'RequestReview', change: change.id, reviewers: [account], wanted }],
        change,
      ),
    );
  if (requested.length + owners.length + candidates.length === 0 && !problem) return null;
  return (
    <Card title="Reviewers">
      <ul class="rows tight reviewers">
        {requested.map(({ account, name, by, passed }) => (
          <li key={account}>
            <span class="grow">
              <strong>{name}</strong> <span class="quiet">asked by {by}</span>
            </span>
            {passed && <Badge tone="good">passed</Badge>}
            {!passed && askable && (
              <button
                type="button"
                class="link"
                aria-label={`Withdraw the request to ${name}`}
                disabled={action.busy}
                onClick={() => request(account, false)}
              >
                ✕
              </button>
            )}
          </li>
        ))}
        <Owners owners={owners} />
      </ul>
      {(candidates.length > 0 || problem || action.error !== undefined) && (
        <div class="body">
          {problem && <div class="notice warn">{problem}</div>}
          {candidates.length > 0 && (
            <form class="buttons" onSubmit={submitted((fields) => request(fieldOf(fields, 'who') as AccountId, true))}>
              <select name="who" class="small grow" aria-label="Whom to ask">
                {candidates.map(({ id, name }) => (
                  <option key={id} value={id}>
                    {name}
                    {isOwner(id) && ' (owner)'}
                  </option>
                ))}
              </select>
              <button type="submit" class="small" disabled={action.busy}>
                Request review
              </button>
            </form>
          )}
          <Trouble error={action.error} />
        </div>
      )}
    </Card>
  );
}
