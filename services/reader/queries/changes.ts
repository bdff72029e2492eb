// Queries that list changes, and what was said and run on them.
import { z } from 'zod';
import { number, uuid } from '../../../events/commands/parts.js';
import * as rows from '../../../events/model/tables.js';
import type { Uuid } from '../../../events/model/types.js';
import type { ChangeSummary } from '../../../protocols/api/views.js';
import { readJson, readText } from '../blobs.js';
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

export const pageFields = {
  after: number.optional(),
  limit: z.int().positive().optional(),
  reverse: z.boolean().optional(),
};

const attributesSchema = z.array(z.tuple([z.string(), z.string()])).catch([]);

export const timeOf = ({ history }: rows.Change): number =>
  (history.findLast(({ name }) => name !== undefined && history.at(-1)?.what === 'import') ?? history.at(-1))?.time ??
  0;

/** In imported history, people are those whom the old system named. */
const pastName = (reader: Reader, { history }: rows.Change, step: RegExp) =>
  optionalText(reader, history.findLast(({ what }) => step.test(what))?.name);

async function developerOf(reader: Reader, change: rows.Change): Promise<string | null> {
  if (change.developer !== null) return nameOf(reader, change.developer);
  if (change.source !== 'received') return change.source === 'imported' ? pastName(reader, change, /^develop_/) : null;
  const { receipts = [] } = rows.knownChangeSets.get(reader.state, change.changeSet ?? '') ?? {};
  const people = receipts.flatMap(
    ({ text }) => (JSON.parse(text) as { people: { role: string; name: string }[] }).people,
  );
  return optionalText(reader, people.findLast(({ role }) => role === 'developer')?.name);
}

export async function summaryOf(reader: Reader, change: rows.Change): Promise<ChangeSummary> {
  const { id, uuid, branch, number, state, source, cause, delta, child, localOnly } = change;
  const pastReviewer = source === 'imported' ? await pastName(reader, change, /^review_pass(?!_undo)/) : null;
  return {
    id,
    uuid,
    branch,
    number,
    state,
    source,
    cause,
    delta,
    child,
    localOnly,
    brief: await readText(reader.blobs, change.brief),
    attributes:
      change.attributes === null ? [] : attributesSchema.parse(await readJson(reader.blobs, change.attributes)),
    developer: await developerOf(reader, change),
    claimedBy: await optionalName(reader, change.claimedBy),
    reviewers: pastReviewer === null ? await namesOf(reader, change.reviewers) : [pastReviewer],
    integrator: await (source === 'imported'
      ? pastName(reader, change, /^integrate_pass/)
      : optionalName(reader, change.integrator)),
    reviewOwed: state === 'completed' && change.emergency?.reviewOwed === true,
    time: timeOf(change),
  };
}

const summariesOf = (reader: Reader, ids: readonly Uuid[]) =>
  Promise.all(ids.map((id) => summaryOf(reader, rows.changes.need(reader.state, id))));

export const changeQueries: Queries<'changes' | 'changesByUuid' | 'runs' | 'comments' | 'testsCreated'> = {
  changes: {
    args: z.object({ branch: uuid, open: z.boolean().optional(), ...pageFields }),
    run: async (reader, { branch, open, ...page }) =>
      summariesOf(
        reader,
        await (open
          ? openChangesOn(reader, branch, page)
          : pageOf<Uuid>(reader, rows.changeNumbers.prefix(branch), page)),
      ),
  },
  changesByUuid: {
    args: z.object({ prefix: z.string().regex(/^[0-9a-f-]{1,36}$/) }),
    run: async (reader, { prefix }) =>
      summariesOf(reader, await pageOf<Uuid>(reader, rows.changesByUuid.prefix() + prefix, { limit: 100 })),
  },
  runs: {
    args: z.object({ change: uuid }),
    run: async (reader, { change }) =>
      Promise.all(
        (await pageOf<rows.Run>(reader, rows.runs.prefix(change))).map(async (run) => ({
          ...run,
          who: await nameOf(reader, run.who),
        })),
      ),
  },
  comments: {
    args: z.object({ change: uuid }),
    async run(reader, { change }) {
      const list = await pageOf<rows.Comment>(reader, rows.comments.prefix(change));
      return Promise.all(
        list.map(async (comment) => ({
          ...comment,
          text: await readText(reader.blobs, comment.text),
          who: await nameOf(reader, comment.who),
        })),
      );
    },
  },
  testsCreated: { args: z.strictObject({}), run: ({ state }) => rows.testsCreated.get(state) ?? 0 },
};
