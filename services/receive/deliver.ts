// Records a planned change in the log, in one command, as a new change or as a version of one that is here.

import type { FileEdit } from '../../events/commands/project.js';
import { attributeOf } from '../../events/history/revision.js';
import { EMPTY_ROOT } from '../../events/history/tree.js';
import { type ChangeId, newUuid, type Uuid } from '../../events/ids.js';
import { defaultExemptions } from '../../events/model/defaults.js';
import { isTest } from '../../events/model/digest.js';
import { HIDDEN_CHANGE, hasMark } from '../../events/model/marks.js';
import { type Exemptions, TEST_KINDS } from '../../events/model/types.js';
import { derivedSalt } from '../../events/text-blob.js';
import type { ChangeView } from '../../protocols/api/views.js';
import {
  type Awaited,
  type DeliveryListing,
  type DeliverySummary,
  writeDeliveryListing,
  writeDeliverySummary,
} from '../../protocols/exchange/delivery.js';
import { joinClocks } from '../../protocols/exchange/lineage.js';
import { reviewersNamedIn } from '../../protocols/signed-off.js';
import { type Project, uploadOf } from '../client/project.js';
import { WAIVER, withNewestOriginals, without } from '../reader/change-attributes.js';
import type { Incoming } from './incoming.js';
import { sentTextsOf, withLocalTexts } from './local-texts.js';
import { plannedFileOf } from './local-work.js';
import type { Plan } from './plan.js';

const MAX_INPUTS_REMEMBERED = 100;
const MAX_AWAITED = 50;

const EXEMPTION_FIELDS = {
  test: 'test_exempt',
  baseline: 'test_baseline_exempt',
  regression: 'regression_test_exempt',
};

export interface Placement {
  readonly incoming: Incoming;
  readonly plan: Plan;
  /** The files that the change is to have: the plan's, or those with local work merged in. */
  readonly put: readonly FileEdit[];
  readonly hasLocalWork: boolean;
  readonly after: ChangeId | null;
  readonly waitsFor: readonly Awaited[];
}

export const briefOf = ({ brief }: Incoming): string => (brief.trim() === '' ? 'A received change' : brief);

/** The sender's reason for having no new test, if this project takes such reasons. */
export const waiverOf = (project: Project, incoming: Incoming): string | null =>
  (project.branch.settings.newTestRequired ? attributeOf(incoming, WAIVER) : undefined) ?? null;

function askedExemptions(project: Project, { incoming, put }: Placement): Partial<Exemptions> {
  const { exemptions, kind } = incoming;
  if (exemptions === undefined) return {};
  const mayAsk = waiverOf(project, incoming) === null;
  // A whole tree requests a test exemption only in case none of its tests is new here.
  const bringsTest = kind === 'tree' && put.some((file) => isTest(file) && file.blob !== null);
  return {
    ...(mayAsk && exemptions.test && !bringsTest && { test: true }),
    ...(mayAsk && exemptions.baseline && { baseline: true }),
    regression: exemptions.regression,
  };
}

/** What the receiver should know of the gates that the sender asked to be spared. */
export function exemptionNotices(project: Project, placement: Placement, change: ChangeView): string[] {
  const asked = askedExemptions(project, placement);
  const usual = defaultExemptions(project.branch.settings, change.cause, change.base.root === EMPTY_ROOT);
  const label = project.label(change);
  const exemptions = TEST_KINDS.filter((kind) => asked[kind] && !(usual[kind] && change.exemptions[kind])).map(
    (kind) =>
      `${label}: the sender's ${EXEMPTION_FIELDS[kind]} is ` +
      (change.exemptions[kind] ? 'kept' : 'not kept, because only an administrator may grant it'),
  );
  return [
    ...(change.waiver === null ? [] : [`${label}: the sender waived the new test: ${change.waiver}`]),
    ...exemptions,
  ];
}

/** A mail from git names its reviewers in its message. */
function claimsOf({ lineage, description }: Incoming): DeliverySummary['claims'] {
  const { reviewers = [], integrator } = lineage?.claims ?? {};
  return { reviewers: reviewers.length > 0 ? reviewers : reviewersNamedIn(description), integrator };
}

/** What the log keeps of an input's arrival. `earlier` is the summary of the change's last arrival. */
export function summaryOf(incoming: Incoming, earlier?: DeliverySummary): DeliverySummary {
  const inputs = [...(earlier?.inputs ?? []).filter((digest) => digest !== incoming.digest), incoming.digest];
  return {
    version: earlier?.version ?? 1,
    clock: joinClocks(earlier?.clock ?? {}, incoming.lineage?.clock ?? {}),
    inputs: inputs.slice(-MAX_INPUTS_REMEMBERED),
    project: incoming.project,
    number: incoming.number,
    series: incoming.series,
    newestFile: incoming.archive?.newestFile,
    texts: sentTextsOf(incoming),
    waitsFor: [],
    hasLocalWork: false,
    claims: claimsOf(incoming),
    messageId: incoming.messageId,
  };
}

/** Uploads a delivery's listing, and returns the field of the command that names it. */
export async function deliveryField(
  project: Project,
  kind: Incoming['kind'],
  summary: DeliverySummary,
  listing: DeliveryListing,
) {
  const isEarly = kind === 'change' && summary.waitsFor.length > 0;
  // Only an early change is looked at again for the files that it took whole.
  const upload = uploadOf(writeDeliveryListing(kind === 'change' && !isEarly ? { ...listing, arrived: [] } : listing));
  await project.upload([upload]);
  const text = project.text(writeDeliverySummary(summary));
  return { kind: isEarly ? ('early' as const) : kind, summary: text, listing: upload.hash };
}

async function arrivalOf(project: Project, placement: Placement, uuid: Uuid | undefined, summary: DeliverySummary) {
  const { incoming, plan, put, after, hasLocalWork, waitsFor } = placement;
  // Derive salts from the UUID, so that two sites that receive the same change create identical change sets.
  const text = (field: string, value: string) => project.text(value, uuid ? derivedSalt(uuid, field) : undefined);
  const attributes = withNewestOriginals(without(incoming, WAIVER));
  const waiver = waiverOf(project, incoming);
  const listing = { planned: plan.put.map(plannedFileOf), arrived: [...plan.arrived] };
  const whole = { ...summary, hasLocalWork, waitsFor: waitsFor.slice(0, MAX_AWAITED) };
  return {
    delivery: await deliveryField(project, incoming.kind, whole, listing),
    brief: text('brief', briefOf(incoming)),
    description: text('description', incoming.description),
    attributes: attributes.length > 0 ? text('attributes', JSON.stringify(attributes)) : null,
    author: incoming.author ? text('author', JSON.stringify(incoming.author)) : null,
    cause: incoming.cause,
    put,
    exemptions: askedExemptions(project, placement),
    waiver: waiver === null ? null : text('waiver', waiver),
    after,
    // The directory's name depends on the change's number, so it is recorded afterwards.
    directory: project.text(''),
  };
}

/** `number` is the one that the user asked for. Otherwise the change keeps the sender's, if that is free. */
export async function deliverNew(
  project: Project,
  placement: Placement,
  { uuid, number }: { uuid: Uuid | undefined; number: number | undefined },
): Promise<ChangeView> {
  const { incoming } = placement;
  const id = newUuid<ChangeId>();
  const branch = project.branch.id;
  const sent = incoming.number;
  const isFree = sent !== undefined && (await project.query('change', { branch, number: sent })) === null;
  await project.act('make a change', {
    type: 'DeliverChange',
    id,
    branch,
    uuid,
    number: number ?? (isFree ? sent : undefined),
    localOnly: hasMark(incoming, HIDDEN_CHANGE),
    ...(await arrivalOf(project, placement, uuid, summaryOf(incoming))),
  });
  return project.change(id);
}

export async function deliverVersion(
  project: Project,
  placement: Placement,
  change: ChangeView,
  isNext: boolean,
): Promise<ChangeView> {
  const { incoming } = placement;
  const summary = summaryOf(incoming, change.delivery);
  const described = { ...placement, incoming: withLocalTexts(incoming, change) };
  const arrival = await arrivalOf(project, described, change.uuid, {
    ...summary,
    version: summary.version + Number(isNext),
  });
  const command = { type: 'DeliverVersion', change: change.id, digest: change.digest, isNext, ...arrival } as const;
  await project.act(isNext ? 'take its next version' : 'place it again', command, change);
  return project.change(change.id);
}
