// `aegis request-review`: asks people to review a change, or shows who was asked and who owns its files.

import type { AccountId } from '../../../events/ids.js';
import { Problem } from '../../../events/problem.js';
import { type Person, staffOf } from '../../../protocols/api/people.js';
import type { Routing } from '../../../protocols/api/review-views.js';
import { nearestName } from '../../../protocols/nearest-name.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { showListing } from '../../command/render.js';
import { targetOf } from '../../command/session.js';
import { listed } from '../../workspace/area/listed.js';
import { sayIfHeldUp } from './ruling.js';

export function routingLines({ requested, owners, problem }: Routing): string[] {
  const stage = (passed: boolean): string => (passed ? 'has passed it' : 'has not passed it');
  const ownerLines = owners.map(({ paths, names, accounts, passed }) => {
    const note =
      accounts.length === 0
        ? 'no owner is a reviewer of this branch'
        : passed
          ? 'an owner has passed it'
          : 'no owner has passed it';
    return `${listed([...paths])}: owned by ${names.join(' or ')}; ${note}`;
  });
  return [
    ...requested.map(({ name, by, passed }) => `${name} was asked by ${by}, and ${stage(passed)}`),
    ...(problem === undefined ? ownerLines : [`The owners are unknown: ${problem}`]),
  ];
}

async function personNamed(
  project: Project,
  people: readonly Person[],
  name: string,
  what: string,
  others: readonly AccountId[] = [],
): Promise<Person> {
  const found = people.find((person) => person.name === name || `@${person.name}` === name);
  if (found) return found;
  // In a team, a name may be typed with or without its site.
  const account = await project.accountNamed(name);
  const known = people.find(({ id }) => id === account?.id);
  if (known) return known;
  // The staff list names only one of a person's matched accounts.
  if (account && others.includes(account.id)) return account;
  const nearest = nearestName(
    name,
    people.map((person) => person.name),
  );
  throw new Problem(
    `${name} is not ${what}`,
    ...(nearest ? [`Did you mean ${nearest}?`] : []),
    `See the reviewers: aegis list reviewers -p ${project.name}`,
  );
}

export async function requestReview(call: Invocation<'WITHDRAW'>): Promise<void> {
  const { project, change } = await targetOf(call);
  const wanted = !call.flag('WITHDRAW');
  const routing = () => project.query('routing', { change: change.id });
  if (call.args.length === 0 && !wanted) throw call.misuse('name whose request to withdraw');
  if (call.args.length > 0) {
    const asked = wanted ? [] : (await routing()).requested.map(({ account, name }) => ({ id: account, name }));
    const people = await Promise.all(
      call.args.map((name) =>
        wanted
          ? personNamed(
              project,
              staffOf(project.branch, 'reviewer'),
              name,
              `a reviewer of "${project.name}"`,
              project.branch.staffIds.reviewer,
            )
          : personNamed(project, asked, name, 'among those who were asked'),
      ),
    );
    const command = {
      type: 'RequestReview',
      change: change.id,
      reviewers: people.map(({ id }) => id),
      wanted,
    } as const;
    await project.act(wanted ? 'ask for a review' : 'withdraw the request', command, change);
    const names = people.map(({ name }) => name).join(' and ');
    call.done(`${project.label(change)}: ${wanted ? `asked ${names} to review it` : `no longer asks ${names}`}`);
    sayIfHeldUp(call, change);
    if (!call.flag('JSON')) return;
  }
  const json = await routing();
  const body = routingLines(json).join('\n') || 'Nobody was asked, and its files have no owners.';
  await showListing(call, { title: '', body, json });
}
