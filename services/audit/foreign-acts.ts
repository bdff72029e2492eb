// Words the signed acts that came with another site's receipt.
import { type ReadAct, readAct, rolesFor } from '../../events/commands/acts.js';
import type { BranchId } from '../../events/ids.js';
import { fingerprintOf } from '../../events/log/checkpoint.js';
import type { Act, Dossier } from '../../events/model/dossier.js';
import { grantRecordOf } from '../../events/model/grounds.js';
import { TRUNK } from '../../events/model/types.js';
import type { Signer } from './events.js';
import { isoTime, type Names } from './names.js';

export interface ForeignAct {
  readonly type: ReadAct['command']['type'];
  readonly what: string;
  readonly who: string;
  readonly time: string;
  readonly signed: Signer;
  readonly key: string;
  /** The site and the log that it was signed for. */
  readonly site: string;
  readonly log: string;
  /**
   * The role that it needed, and who gave that. `by` is null if the site did, or followed its steward. In a team,
   * `record` is the one in this log that grants it too.
   */
  readonly role: { readonly name: string; readonly by: string | null; readonly record: number | null } | null;
}

const short = (hash: string): string => hash.slice(0, 10);

export async function personIn(names: Names, { people }: Dossier, account: string): Promise<string> {
  const person = people.find((each) => each.account === account);
  return person ? names.text(person.name) : account;
}

async function deedOf(names: Names, dossier: Dossier, { command }: ReadAct): Promise<string> {
  switch (command.type) {
    case 'EndDevelop':
      return `end of development of ${short(command.digest)}`;
    case 'EndRestack':
      return `restack to ${short(command.digest)}`;
    case 'RequestTry':
      return `push of ${short(command.content)}`;
    case 'EndTry':
      return `try and submission of ${short(command.digest)}`;
    case 'WaiveNewTest':
      return `waiver of the new test (${command.waiver && (await names.text(command.waiver))})`;
    case 'RecordCheck':
      return `check ${command.check} ${command.passed ? 'pass' : 'fail'}`;
    case 'PassReview': {
      const carried = dossier.carried.includes(command.digest) ? `, carried to ${short(dossier.digest)}` : '';
      const partial = dossier.partial.includes(command.digest) ? ', without its local-only files' : '';
      return `review pass of ${short(command.digest)}${carried}${partial}`;
    }
    case 'BeginIntegrate':
      return `emergency (${command.emergency && (await names.text(command.emergency.reason))})`;
    case 'PassIntegrate':
      return `integration of tree ${short(command.tree)}`;
    case 'AcceptArrivals':
      return 'acceptance of what its evidence lacks';
    case 'SetRole':
      return `grant of ${command.role} to ${await personIn(names, dossier, command.account)}`;
    case 'OpenTrunk':
      return 'opening of the project';
  }
}

async function viewOf(names: Names, dossier: Dossier, act: Act, branch: BranchId): Promise<ForeignAct[]> {
  const read = readAct(act);
  const signer = dossier.signers[act.signer];
  if (read === undefined || signer === undefined) return [];
  const grant = dossier.grants.find(({ account, role }) => account === read.actor && rolesFor(read).includes(role));
  const giver = grant?.act && readAct(grant.act)?.actor;
  const record = (grant && grantRecordOf(names.state, branch, grant.role, grant.account)) ?? null;
  return [
    {
      type: read.command.type,
      what: await deedOf(names, dossier, read),
      who: await personIn(names, dossier, read.actor),
      time: isoTime(act.time),
      signed: signer.held ? 'site-held key' : 'user',
      key: fingerprintOf(signer.key),
      site: fingerprintOf(signer.site),
      log: read.log,
      role: grant ? { name: grant.role, by: giver ? await personIn(names, dossier, giver) : null, record } : null,
    },
  ];
}

export const foreignActsOf = async (
  names: Names,
  dossier: Dossier | undefined,
  branch = TRUNK,
): Promise<ForeignAct[]> =>
  dossier ? (await Promise.all(dossier.acts.map((act) => viewOf(names, dossier, act, branch)))).flat() : [];
