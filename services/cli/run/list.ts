// `aegis list`, and the -List of other commands.

import { Problem } from '../../../events/problem.js';
import { isNumberOrName } from '../../../protocols/api/change-names.js';
import { nearestName } from '../../../protocols/nearest-name.js';
import { noteReading } from '../../client/readings.js';
import type { Invocation } from '../../command/invocation.js';
import { matching } from '../../command/parse.js';
import { showListing } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { LISTINGS, type ListingEntry } from '../listings/index.js';

function listingNamed(typed: string): ListingEntry {
  const [found, rival] = matching(LISTINGS, ({ name }) => [name], typed);
  if (found && rival)
    throw new Problem(
      `the listing "${typed}" is ambiguous`,
      `Write ${found.name.toLowerCase()} or ${rival.name.toLowerCase()}.`,
    );
  if (found) return found;
  const nearest = nearestName(
    typed,
    LISTINGS.map(({ name }) => name.toLowerCase()),
  );
  throw new Problem(
    `there is no listing "${typed}"`,
    ...(nearest ? [`Did you mean ${nearest}?`] : []),
    'See them all: aegis list list_list',
  );
}

export async function list(call: Invocation<'User'>): Promise<void> {
  const number = call.args.findIndex(isNumberOrName);
  if (number !== -1) call.assume('Change', call.args.splice(number, 1)[0] ?? '');
  const [name = 'list_list', user = call.value('User'), extra] = call.args;
  const entry = listingNamed(name);
  if (extra !== undefined || (user !== undefined && entry.make.length < 2 && !entry.name.startsWith('Default_')))
    throw call.misuse(`the listing ${entry.name.toLowerCase()} takes no such argument`);
  await showListing(call, await entry.make(Session.of(call), user));
}

export async function show(call: Invocation): Promise<void> {
  const session = Session.of(call);
  const { project, change } = await session.change();
  if (change.state !== 'awaiting_development' && change.state !== 'being_developed')
    await noteReading(project, 'told', change);
  await showListing(call, await listingNamed('change_details').make(session));
}

export async function listInstead(call: Invocation): Promise<void> {
  const [name = '', ...states] = call.command.list ?? [];
  const session = Session.of(call);
  if (states.length === 0) return showListing(call, await listingNamed(name).make(session));
  const { changesListing } = await import('../listings/changes.js');
  await showListing(
    call,
    await changesListing(session, 'List of Changes', { open: true, keep: ({ state }) => states.includes(state) }),
  );
}
