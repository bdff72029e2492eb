// Collects signed acts for a receipt's evidence, each with the key, the name and the role behind it.
import { isGrantOf, type ReadAct, readAct, rolesFor } from '../commands/acts.js';
import { sameData } from '../data.js';
import type { AccountId, BranchId } from '../ids.js';
import { accountNames, keys, timeOfRecord } from '../log/rows.js';
import type { Act, Dossier, Grant, Signer } from '../model/dossier.js';
import { grantRecordOf } from '../model/grounds.js';
import { signedActs } from '../model/signed-acts.js';
import { branches } from '../model/tables.js';
import type { State } from '../state/store.js';

export class ActCollector {
  private readonly signers: Signer[] = [];
  private readonly acts: Act[] = [];
  private readonly grants = new Map<string, Grant>();

  constructor(
    private readonly state: State,
    private readonly branch: BranchId,
  ) {}

  /** Undefined if the record has no signed command that can travel. Bytes that are not UTF-8 would not survive as text. */
  private read(record: number): ReadAct | undefined {
    const signed = signedActs.get(this.state, record);
    return signed && !signed.text.includes('\ufffd') && keys.get(this.state, signed.key) ? readAct(signed) : undefined;
  }

  private actAt(record: number, read: ReadAct, time = timeOfRecord(this.state, record) ?? 0): Act {
    const { site, key, text, signature } = signedActs.need(this.state, record);
    const { held, vouchedBy } = keys.need(this.state, key);
    const signer = { account: read.actor, key, held, vouchedBy, site };
    if (!this.signers.some((known) => sameData(known, signer))) this.signers.push(signer);
    this.addRoleFor(record, read);
    return { signer: this.signers.findIndex((known) => sameData(known, signer)), time, text, signature };
  }

  /** Each grant leads to an earlier one, of its author's role, and so back to the opening of the trunk. */
  private addRoleFor(record: number, read: ReadAct): void {
    const before = this.state.at(record - 1);
    const { actor: account } = read;
    const { id: branch, staff } = branches.get(before, this.branch) ?? this.openAncestor(before);
    const roles = rolesFor(read);
    const role = roles.find((each) => staff[each].includes(account)) ?? roles[0];
    if (role === undefined) return;
    const granted = grantRecordOf(before, branch, role, account);
    const key = `${account} ${role} ${granted}`;
    if (this.grants.has(key)) return;
    const grant = granted === undefined ? undefined : this.read(granted);
    const isSigned = granted !== undefined && grant !== undefined && isGrantOf(grant, { account, role });
    this.grants.set(key, isSigned ? { account, role, act: this.actAt(granted, grant) } : { account, role });
  }

  private openAncestor(before: State) {
    let branch = branches.need(this.state, this.branch);
    while (branch.parent !== null && !branches.get(before, branch.id))
      branch = branches.need(this.state, branch.parent);
    return branches.get(before, branch.id) ?? branch;
  }

  /** Adds the command of a record, if it has one of these types. */
  add<Type extends ReadAct['command']['type']>(
    step: { readonly record: number; readonly time?: number } | undefined,
    ...types: Type[]
  ): Extract<ReadAct['command'], { type: Type }> | undefined {
    const read = step && this.read(step.record);
    if (step === undefined || read === undefined || !types.some((type) => type === read.command.type)) return undefined;
    this.acts.push(this.actAt(step.record, read, step.time));
    return read.command as Extract<ReadAct['command'], { type: Type }>;
  }

  /** `others` are named too, though they signed nothing. */
  collected(others: readonly AccountId[]): Pick<Dossier, 'people' | 'signers' | 'acts' | 'grants'> {
    const accounts = new Set([...others, ...this.signers.map(({ account }) => account)]);
    const people = [...accounts].flatMap((account) => {
      const name = accountNames.get(this.state, account);
      return name === undefined ? [] : { account, name };
    });
    return { people, signers: this.signers, acts: this.acts, grants: [...this.grants.values()] };
  }
}
