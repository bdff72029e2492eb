// The query for who is to review a change: those who were asked, and the owners of its paths.

import { z } from 'zod';
import { changeId } from '../../../events/commands/parts.js';
import { reviewInput } from '../../../events/gates/inputs.js';
import { ownersQuestion } from '../../../events/gates/owners.js';
import { passersOf } from '../../../events/gates/review.js';
import { type Change, changes } from '../../../events/model/tables.js';
import type { Routing } from '../../../protocols/api/review-views.js';
import { ownershipOf } from '../owners.js';
import { found, nameOf, type Queries, type Reader } from './reader.js';

export async function routingOf(reader: Reader, change: Change): Promise<Routing> {
  const { state, blobs } = reader;
  const passers = passersOf(reviewInput(state, change));
  const question = ownersQuestion(state, change);
  const { owned, problem } = question ? await ownershipOf(blobs, question) : { owned: [], problem: undefined };
  const requested = (change.requests ?? []).map(async ({ account, by }) => ({
    account,
    name: await nameOf(reader, account),
    by: await nameOf(reader, by),
    passed: passers.includes(account),
  }));
  return {
    requested: await Promise.all(requested),
    owners: owned.map((group) => ({ ...group, passed: group.accounts.some((account) => passers.includes(account)) })),
    problem,
  };
}

export const routingQueries: Queries<'routing'> = {
  routing: {
    args: z.object({ change: changeId }),
    run: (reader, { change }) => routingOf(reader, found(changes.get(reader.state, change), 'change')),
  },
};
