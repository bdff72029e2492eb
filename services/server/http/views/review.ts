// All that the page of a change shows, read at one moment.

import { z } from 'zod';
import { accountId, branchId, number, uuid } from '../../../../events/commands/parts.js';
import { reviewInput } from '../../../../events/gates/inputs.js';
import { passersOf } from '../../../../events/gates/review.js';
import type { AccountId, BranchId } from '../../../../events/ids.js';
import { fingerprintOf } from '../../../../events/log/checkpoint.js';
import { oracleFrom } from '../../../../events/log/oracle.js';
import { accountNames, answered, identity } from '../../../../events/log/rows.js';
import * as rows from '../../../../events/model/tables.js';
import type { Receipt, TextRef } from '../../../../events/model/types.js';
import { allowedSteps } from '../../../../events/rules/allowed-steps.js';
import { decide } from '../../../../events/rules/decide.js';
import { openReceipt } from '../../../../events/rules/receipts.js';
import type { State } from '../../../../events/state/store.js';
import { siteNameOf } from '../../../../events/team/sites.js';
import { unknownName } from '../../../../protocols/api/change-names.js';
import { branchName } from '../../../../protocols/api/names.js';
import type { Routing } from '../../../../protocols/api/review-views.js';
import type { CustodyView } from '../../../../protocols/api/web-views.js';
import { readText } from '../../../reader/blobs.js';
import { changeView } from '../../../reader/queries/change.js';
import { QUERIES } from '../../../reader/queries/index.js';
import { inOrderOfCustody } from '../../../reader/queries/provenance.js';
import { found, NotFound, nameOf, pageOf } from '../../../reader/queries/reader.js';
import { routingOf } from '../../../reader/queries/routing.js';
import { changeCalled, teamName } from '../../../reader/queries/team.js';
import { linksOf } from '../../replicator/links.js';
import { gateViews } from './all-gates.js';
import type { ViewContext, Views } from './view.js';

async function custodyOf({ site, entry, reader }: ViewContext, change: rows.Change): Promise<CustodyView[]> {
  const { state, blobs } = reader;
  const here = identity.need(state).site;
  const theirs = (rows.knownChangeSets.get(state, change.changeSet)?.receipts ?? []).flatMap(
    (signed) => openReceipt(signed) ?? [],
  );
  const delta = change.state === 'completed' ? rows.deltas.get(state, change.branch, change.delta ?? 0) : undefined;
  const own = (delta ? await pageOf<Receipt>(reader, rows.ownReceipts.prefix(delta.record)) : [])
    .filter(({ changeSet }) => changeSet === change.changeSet)
    .map((receipt) => ({ ...receipt, site: here }));
  const names = new Map((await linksOf(site, entry.id)).map((link) => [link.site, link.label]));
  names.set(site.key.publicKey, site.settings.name);
  const receipts = inOrderOfCustody([...own, ...theirs.filter((receipt) => receipt.site !== here)]);
  // A receipt has only a person's name, which two in a team may share. Its salted hash tells whose it is.
  const known = [
    ...change.history.map(({ who }) => who),
    ...Object.values(rows.branches.need(state, change.branch).staff).flat(),
  ];
  const shown = (name: TextRef): Promise<string> => {
    const account = known.find((each) => accountNames.get(state, each) === name);
    return account === undefined ? readText(blobs, name) : nameOf(reader, account);
  };
  return Promise.all(
    receipts.map(async ({ site: key, tree, review, built, time, people }) => ({
      site: siteNameOf(state, key) ?? names.get(key) ?? 'A site further away',
      fingerprint: fingerprintOf(key),
      here: key === here,
      trusted: rows.trustedSites.get(state, key) !== undefined,
      tree,
      review,
      built,
      time,
      people: await Promise.all(people.map(async ({ role, name }) => ({ role, name: await shown(name) }))),
    })),
  );
}

/** Each answer is a dry run of the rule. */
function askableBy(state: State, change: rows.Change, actor: AccountId, { requested }: Routing): AccountId[] | null {
  const context = { state, oracle: oracleFrom({}).oracle, actor, id: change.id, n: 0, time: 0 };
  const mayAsk = (...reviewers: AccountId[]): boolean =>
    decide(context, { type: 'RequestReview', change: change.id, reviewers, wanted: true }).ok;
  if (!mayAsk()) return null;
  const done = [actor, ...passersOf(reviewInput(state, change)), ...requested.map(({ account }) => account)];
  return rows.branches.need(state, change.branch).staff.reviewer.filter((each) => !done.includes(each) && mayAsk(each));
}

async function idOfNamed({ entry, reader }: ViewContext, branch: BranchId, name: string): Promise<rows.Change['id']> {
  const change = changeCalled(reader.state, branch, name);
  if (change) return change.id;
  const project = branchName(entry.label, found(rows.branches.get(reader.state, branch), 'branch').path);
  const { message, hints } = unknownName(project, name, await QUERIES.teamSites.run(reader, {}));
  throw new NotFound(message, ...hints);
}

const reviewer = z.object({ branch: branchId, account: accountId.optional() });

export const reviewViews: Views<'review' | 'recorded'> = {
  recorded: {
    args: z.object({ id: uuid }),
    run: ({ reader }, { id }) => answered.get(reader.state, id)?.bytes ?? null,
  },
  review: {
    args: z.union([reviewer.extend({ number }), reviewer.extend({ name: teamName })]),
    async run(context, args) {
      const { reader } = context;
      const { state } = reader;
      const id =
        'name' in args
          ? await idOfNamed(context, args.branch, args.name)
          : found(rows.changeNumbers.get(state, args.branch, args.number), 'change');
      const row = rows.changes.need(state, id);
      const change = await changeView(reader, row);
      const routing = await routingOf(reader, row);
      return {
        change,
        record: reader.position,
        gates: await gateViews(reader, change, routing),
        steps: args.account === undefined ? [] : allowedSteps(state, row, args.account),
        comments: await QUERIES.comments.run(reader, { change: id }),
        threads: await QUERIES.threads.run(reader, { change: id }),
        routing,
        advice: await QUERIES.advice.run(reader, { change: id, account: args.account }),
        askable: args.account === undefined ? null : askableBy(state, row, args.account, routing),
        custody: await custodyOf(context, row),
      };
    },
  },
};
