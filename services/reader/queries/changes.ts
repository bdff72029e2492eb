// Queries that list changes, and their comments and runs.

import { z } from 'zod';
import { branchId, changeId, number } from '../../../events/commands/parts.js';
import { reviewInput } from '../../../events/gates/inputs.js';
import { isApproved } from '../../../events/gates/review.js';
import type { ChangeId } from '../../../events/ids.js';
import { SITE_ACTOR } from '../../../events/log/envelope.js';
import * as rows from '../../../events/model/tables.js';
import { ofKind, type TransitionKind } from '../../../events/model/transitions.js';
import type { Attribute, TextRef } from '../../../events/model/types.js';
import { type Run, runs, testsCreated } from '../../../projections/project/tables.js';
import type { ChangeSummary, DeliveryView } from '../../../protocols/api/views.js';
import { readDeliverySummary } from '../../../protocols/exchange/delivery.js';
import { type BlobSource, readJson, readText } from '../blobs.js';
import { attributesSchema } from '../way-out.js';
import { originOfReceived, provenanceOfDelivery } from './provenance.js';
import {
  nameOf,
  namesOf,
  openChangesOn,
  optionalName,
  optionalText,
  pageOf,
  type Queries,
  type Reader,
} from './reader.js';
import { homeView, namedAs } from './team.js';

export const pageFields = {
  after: number.optional(),
  limit: z.int().positive().optional(),
  reverse: z.boolean().optional(),
};

export const readAttributes = async (blobs: BlobSource, text: TextRef): Promise<Attribute[]> =>
  attributesSchema.parse(await readJson(blobs, text));

export const timeOf = ({ history }: rows.Change): number =>
  (history.findLast(({ name }) => name !== undefined && history.at(-1)?.kind === 'import') ?? history.at(-1))?.time ??
  0;

/** Only a commit has an author, whose date is that of its end of development. */
function pastDateOf(change: rows.Change): number | undefined {
  if (change.source !== 'imported') return undefined;
  const written = change.author === null ? undefined : change.history.findLast(ofKind('develop_end'));
  return written?.time ?? (change.delivery ? undefined : timeOf(change));
}

const DEVELOPER_STEPS: TransitionKind[] = ['develop_begin', 'develop_begin_undo', 'develop_end', 'develop_end_undo'];

/** For an imported change, returns the person's name as the original system recorded it. */
const pastName = (reader: Reader, { history }: rows.Change, ...kinds: TransitionKind[]) =>
  optionalText(reader, history.findLast(ofKind(...kinds))?.name);

async function developerOf(reader: Reader, change: rows.Change): Promise<string | null> {
  if (change.developer !== null) return nameOf(reader, change.developer);
  return change.source === 'imported' ? pastName(reader, change, ...DEVELOPER_STEPS) : null;
}

async function deliveryOf({ blobs }: Reader, { summary, ...delivery }: rows.Delivery): Promise<DeliveryView> {
  return { ...readDeliverySummary(await readJson(blobs, summary)), ...delivery };
}

const passStands = ({ state }: Reader, change: rows.Change): boolean =>
  change.approval !== null && /review/.test(change.state) && isApproved(reviewInput(state, change));

export async function summaryOf(reader: Reader, change: rows.Change): Promise<ChangeSummary> {
  const { id, uuid, branch, state, source, cause, delta, child, localOnly } = change;
  const { developer, claimedBy, reviewers, integrator } = change;
  const pastReviewer = source === 'imported' ? await pastName(reader, change, 'review_pass') : null;
  const origin = source === 'received' ? await originOfReceived(reader, change) : undefined;
  const passers = await namesOf(reader, reviewers);
  const delivery = change.delivery && (await deliveryOf(reader, change.delivery));
  return {
    id,
    uuid,
    branch,
    ...namedAs(reader.state, change),
    state,
    source,
    cause,
    delta,
    child,
    localOnly,
    delivery,
    wasPushed: change.pushed && true,
    passStands: passStands(reader, change) || undefined,
    pastDate: origin?.pastDate ?? pastDateOf(change),
    home: homeView(reader, change),
    provenance: origin?.provenance ?? (await provenanceOfDelivery(reader, change, delivery)),
    brief: await readText(reader.blobs, change.brief),
    attributes: change.attributes === null ? [] : await readAttributes(reader.blobs, change.attributes),
    developer: (await developerOf(reader, change)) ?? origin?.developer ?? null,
    claimedBy: await optionalName(reader, change.claimedBy),
    reviewers: pastReviewer === null ? [...new Set([...(origin?.teamReviewers ?? []), ...passers])] : [pastReviewer],
    integrator: await (source === 'imported'
      ? pastName(reader, change, 'integrate_pass')
      : (integrator === SITE_ACTOR && origin?.teamIntegrator) || optionalName(reader, integrator)),
    accounts: { developer, claimedBy, reviewers, integrator },
    reviewOwed: state === 'completed' && change.emergency?.reviewOwed === true,
    time: (state === 'completed' ? origin?.importedTime : undefined) ?? timeOf(change),
  };
}

const summariesOf = (reader: Reader, ids: readonly ChangeId[]) =>
  Promise.all(ids.map((id) => summaryOf(reader, rows.changes.need(reader.state, id))));

export const changeQueries: Queries<'changes' | 'changesByUuid' | 'runs' | 'testsCreated'> = {
  changes: {
    args: z.object({ branch: branchId, open: z.boolean().optional(), ...pageFields }),
    run: async (reader, { branch, open, ...page }) =>
      summariesOf(
        reader,
        await (open
          ? openChangesOn(reader, branch, page)
          : pageOf<ChangeId>(reader, rows.changeNumbers.prefix(branch), page)),
      ),
  },
  changesByUuid: {
    args: z.object({ prefix: z.string().regex(/^[0-9a-f-]{1,36}$/) }),
    async run(reader, { prefix }) {
      const lists = await pageOf<ChangeId[]>(reader, rows.changesByUuid.prefix() + prefix, { limit: 100 });
      const found = [...new Set(lists.flat())].map((id) => rows.changes.need(reader.state, id));
      const named = found.filter(({ uuid, removed }) => uuid.startsWith(prefix) && !removed);
      return Promise.all(named.map((change) => summaryOf(reader, change)));
    },
  },
  runs: {
    args: z.object({ change: changeId }),
    run: async (reader, { change }) =>
      Promise.all(
        (await pageOf<Run>(reader, runs.prefix(change))).map(async (run) => ({
          ...run,
          who: await nameOf(reader, run.who),
        })),
      ),
  },
  testsCreated: { args: z.strictObject({}), run: ({ state }) => testsCreated.get(state) ?? 0 },
};
