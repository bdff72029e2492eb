// The past of a project, with a builder for each stage of a change. Only this file reads a project's rows.
import { baseOf, filesOf } from '../../../events/history/change-view.js';
import { fileAt, filesUnder } from '../../../events/history/tree.js';
import { signCommand } from '../../../events/log/envelope.js';
import { keys } from '../../../events/log/rows.js';
import { DEFAULT_POLICY } from '../../../events/model/defaults.js';
import { changeDigest, contentDigest } from '../../../events/model/digest.js';
import { changes, tips } from '../../../events/model/tables.js';
import { projectMachine } from '../../../events/project.js';
import { waitingAmong } from '../../../events/replication/settle.js';
import { planFor } from '../../../events/rules/integration-list.js';
import { scratchOn } from '../../../events/state/store.js';
import {
  beginDevelop,
  createChange,
  EXEMPT,
  editFiles,
  endDevelop,
  importChange,
  importedFile,
  newFile,
  openBranch,
  passIntegrate,
  passReview,
  recordBuild,
  setRole,
  settingsWith,
  step,
} from './commands.js';
import { Past } from './given.js';
import {
  ADMIN,
  CHANGE,
  CHECKER,
  DEV,
  hashFor,
  INTEGRATOR,
  keyFor,
  LOG,
  OTHER_DEV,
  OTHER_REVIEWER,
  OUTSIDER,
  PEER_KEY,
  REVIEWER,
  SITE,
  SITE_KEY,
  TEXT,
  TRUNK,
  uuidFor,
} from './names.js';
import { receive } from './peer.js';

export class ProjectPast extends Past {
  /** Gives every account a key, after which each command is signed. The site holds the keys of those in `held`. */
  signing({ held = [] } = {}) {
    const added = (account) => ({ key: keyFor(account).publicKey, account, held: held.includes(account) });
    return this.withEvents(
      SITE,
      ACCOUNTS.map((account) => ({ type: 'KeyAdded', vouchedBy: ADMIN, ...added(account) })),
    );
  }

  after(actor, command, fields = {}) {
    if (!keys.get(this.state, keyFor(actor).publicKey)) return super.after(actor, command, fields);
    const sent = typeof command === 'function' ? command(this) : command;
    const envelope = { log: LOG, id: fields.id ?? uuidFor(`command ${this.size + 1}`), actor, command: sent };
    const { bytes, key, signature } = signCommand(keyFor(actor), SITE_KEY.publicKey, envelope);
    return super.after(actor, sent, { command: bytes, key, signature, ...fields });
  }

  content(change = CHANGE) {
    return contentDigest(filesOf(this.state, this.row(change)));
  }

  digest(change = CHANGE) {
    return changeDigest(this.row(change), filesOf(this.state, this.row(change)));
  }

  /** The tree that integrating the change would give. */
  treeWith(change = CHANGE) {
    return planFor(this.state, this.row(change), this.oracle.merge).tree;
  }

  /** The version of a file that the change works against. */
  baseFile(path: string, change = CHANGE) {
    const draft = scratchOn(this.state);
    return fileAt(draft, baseOf(draft, this.row(change)).root, path);
  }

  /** A branch's baseline, as the blob at each path. */
  baseline(branch = TRUNK) {
    const files = [...filesUnder(this.state, tips.need(this.state, branch).root)];
    return Object.fromEntries(files.map(({ path, blob }) => [path, blob]));
  }

  /** The received change sets that are not integrated yet, in order of arrival. */
  waiting() {
    return waitingAmong(this.state, this.changeIds());
  }

  changeIds() {
    const arrivals = this.records
      .flatMap(({ events }) => events)
      .filter(({ type }) => /^Change(Created|Received)$/.test(type));
    return arrivals.map(({ change }) => change);
  }

  row(change = CHANGE) {
    return changes.need(this.state, change);
  }

  granting(account, role, fields = {}) {
    return this.after(ADMIN, setRole(account, role, fields));
  }

  revoking(account, role, fields = {}) {
    return this.granting(account, role, { held: false, ...fields });
  }

  branched(fields = {}) {
    return this.after(ADMIN, openBranch(fields));
  }

  trusting(key = PEER_KEY) {
    return this.after(ADMIN, { type: 'TrustSite', site: key.publicKey, trusted: true });
  }

  received(set, receipts = []) {
    return this.after(SITE, receive(set, receipts));
  }

  /** Tells the rules what two texts merge to, in either order. A null base is empty, and a null result a conflict. */
  merging(base, one, other, result) {
    const answer = (left, right) => ({
      base: base && hashFor(base),
      left: hashFor(left),
      right: hashFor(right),
      result: result && hashFor(result),
    });
    const merges = [...(this.facts.merges ?? []), answer(one, other), answer(other, one)];
    return this.knowing({ ...this.facts, merges });
  }

  /** Adds one delta, and leaves the change numbers from 10 free. */
  imported(files, fields = {}) {
    return this.after(ADMIN, importChange(files, { number: 1000 + this.size, ...fields }));
  }

  /** Gives the baseline an `aegis.conf` that asks this of the gates. */
  configured(policy) {
    const config = importedFile('aegis.conf', JSON.stringify(policy), { usage: 'config' });
    return this.knowing({ policy: { ...DEFAULT_POLICY, ...policy } })
      .imported([config])
      .knowing(this.facts);
  }

  // Each of the following makes a new change and takes it to a stage. It needs no tests unless `exemptions` says so.

  created({ change = CHANGE, ...fields } = {}) {
    return this.after(ADMIN, createChange({ exemptions: EXEMPT, ...fields }), { id: change });
  }

  developing({ change = CHANGE, files = [newFile('main.c')], ...fields } = {}) {
    return this.created({ change, ...fields })
      .after(DEV, beginDevelop({ change }))
      .after(DEV, editFiles(files, { change }));
  }

  built({ change = CHANGE, ...fields } = {}) {
    return this.developing({ change, ...fields }).after(DEV, recordBuild({ change }));
  }

  developed({ change = CHANGE, ...fields } = {}) {
    return this.built({ change, ...fields }).after(DEV, endDevelop({ change }));
  }

  approved({ change = CHANGE, ...fields } = {}) {
    return this.developed({ change, ...fields }).after(REVIEWER, passReview({ change }));
  }

  integrating({ change = CHANGE, ...fields } = {}) {
    return this.approved({ change, ...fields }).after(INTEGRATOR, step('BeginIntegrate', { change }));
  }

  completed({ change = CHANGE, ...fields } = {}) {
    return this.approved({ change, ...fields }).integrate(change);
  }

  /** Takes a change that awaits integration into the baseline. */
  integrate(change = CHANGE) {
    return this.after(INTEGRATOR, step('BeginIntegrate', { change }))
      .after(INTEGRATOR, recordBuild({ change }))
      .after(INTEGRATOR, passIntegrate({ change }));
  }

  /** Ends a branch's development, and takes it through review into its parent. */
  ended(branch) {
    return this.after(ADMIN, endDevelop({ change: branch }))
      .after(REVIEWER, passReview({ change: branch }))
      .integrate(branch);
  }
}

const ACCOUNTS = [ADMIN, DEV, OTHER_DEV, REVIEWER, OTHER_REVIEWER, INTEGRATOR, CHECKER, OUTSIDER];

export const STAFF = [
  [DEV, 'developer'],
  [OTHER_DEV, 'developer'],
  [REVIEWER, 'reviewer'],
  [OTHER_REVIEWER, 'reviewer'],
  [INTEGRATOR, 'integrator'],
  [CHECKER, 'checker'],
];

export const emptyLog = () => new ProjectPast(projectMachine);

/** A log with accounts, and no trunk yet. */
export function newLog({ rules = 2 } = {}) {
  const introduced = ACCOUNTS.map((account) => ({ type: 'AccountIntroduced', account, name: hashFor(account) }));
  return emptyLog()
    .withEvents(SITE, [{ type: 'LogCreated', log: LOG, site: SITE_KEY.publicKey, rules }])
    .withEvents(SITE, introduced);
}

/** An empty trunk, on which each account holds the role that it is named after. Other fields are its settings. */
export function staffed({ rules = 2, staff = STAFF, selfReview = undefined, ...settings } = {}) {
  const granted = [[ADMIN, 'administrator'], ...staff].map(([account, role]) => ({
    type: 'RoleGranted',
    branch: TRUNK,
    account,
    role,
  }));
  const opened = { type: 'TrunkOpened', details: TEXT, settings: settingsWith(settings), selfReview };
  return newLog({ rules }).withEvents(ADMIN, [opened, ...granted]);
}
