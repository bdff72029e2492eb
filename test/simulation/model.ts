// A plain model of what a team promises. It imports nothing of the product: it reads each record as data, keeps its own
// account of who may do what and of what they were shown, and throws when a site does what it must not.
import { Broken } from './world.js';

const TRUNK = '00000000-0000-4000-8000-000000000000';

const isLocalOnly = ({ attributes }) => attributes.length > 0;

const printOf = (files) =>
  files
    .map(({ action, path, mode, blob }) => `${action} ${path} ${mode} ${blob}`)
    .sort()
    .join();

/** What the model knows of a change at one site. */
class Change {
  files = new Map();
  developers = new Set();
  /** The contents that were submitted, by the time of submission. */
  versions = new Map();
  /** Each has the contents that it stands for: the one that was passed, and those that a restack made of it. */
  passes = [];
  /** Each voids the passes for its content, as far as the version that was the latest when it came. */
  fails = [];
  comments = [];
  /** The latest version that a fail has sent back. */
  sentBack = -1;
  /** Its id at the site that made it. */
  origin: string;

  constructor(origin: string, branch: string) {
    this.origin = origin;
    this.branch = branch;
  }

  get content() {
    return printOf([...this.files.values()]);
  }

  submit(time: number) {
    const shared = printOf([...this.files.values()].filter((file) => !isLocalOnly(file)));
    this.versions.set(time, { round: this.versions.size, content: this.content, shared });
  }
}

/** What one site has recorded. */
class Ledger {
  roles = new Map<string, Set<string>>();
  settings = new Map();
  changes = new Map<string, Change>();
  /** The account that each removal is of. */
  removals = new Map<string, string>();
  undone = new Set<string>();
  revokedKeys = new Set<string>();
  matches: string[][] = [];
  records = [];

  accountsOf(account: string): Set<string> {
    const found = new Set([account]);
    for (const each of found)
      for (const match of this.matches) if (match.includes(each)) for (const other of match) found.add(other);
    return found;
  }

  isRemoved(account: string): boolean {
    if (this.removals.size === 0) return false;
    const accounts = this.accountsOf(account);
    return [...this.removals].some(([id, removed]) => accounts.has(removed) && !this.undone.has(id));
  }

  mayReview(account: string, { branch, developers }: Change): boolean {
    const isDeveloper = [...this.accountsOf(account)].some((each) => developers.has(each));
    return (
      this.roles.get(branch).has(`reviewer ${account}`) &&
      !this.isRemoved(account) &&
      (!isDeveloper || this.settings.get(branch).developerMayReview)
    );
  }

  /** The end of a branch goes by an id that the model does not know, so it is found by its version. */
  subjectOf({ change: origin, version }): Change | undefined {
    const all = [...this.changes.values()];
    return all.findLast((change) => change.origin === origin) ?? all.find(({ versions }) => versions.has(version));
  }
}

export class Model {
  /** The site and number under which each change was made. */
  names = new Map<string, string>();
  private ledgers = new Map<string, Ledger>();
  /** What the author of each verdict had before them. */
  private shown = new Map<string, string>();
  /** The change sets that have rightly landed at a site with the team's standards. */
  private sound = new Set<string>();
  private exempt: string;

  /** The site called `lax` keeps its own rules, and the model does not judge it. */
  constructor(lax: string) {
    this.exempt = lax;
  }

  at(site: string): Ledger {
    if (!this.ledgers.has(site)) this.ledgers.set(site, new Ledger());
    return this.ledgers.get(site);
  }

  restore(site: string, size: number) {
    const kept = this.at(site).records.slice(0, size);
    this.ledgers.delete(site);
    for (const [record, command] of kept) this.see({ name: site }, record, command);
  }

  see({ name: site }, record, command) {
    const ledger = this.at(site);
    ledger.records.push(Object.freeze([record, command]));
    if (record.key && ledger.isRemoved(record.actor))
      throw new Broken('removals', `${site} takes ${command.type} from someone whose removal it knows of`);
    const body = command.type === 'TakeNotice' ? JSON.parse(command.notice.text).body : {};
    const act = body.act ? JSON.parse(body.act.text) : undefined;
    if (body.kind === 'statement') this.hear(ledger, body, act);
    if (record.key) this.watchVerdict(ledger, record, command);
    notePeople(ledger, record, command, body);

    const restacked = command.type === 'BeginRestack' ? ledger.changes.get(command.change) : undefined;
    const before = restacked?.content;
    for (const event of record.events) {
      if (event.type === 'ChangeCreated' && record.key) this.names.set(event.change, `${site}/${event.number}`);
      if (event.type === 'IntegrationPassed' && site !== this.exempt) this.judgeLanding(site, record, event.change);
      if (event.type === 'ReviewAccepted' && site !== this.exempt) this.allowSelfReview(ledger, event.change);
      if (event.type === 'KeyRevoked') ledger.revokedKeys.add(event.key);
      noteRules(ledger, event);
      noteChange(ledger, event, record, act ?? record);
    }
    for (const pass of restacked?.passes ?? [])
      if (pass.contents.at(-1) === before) pass.contents.push(restacked.content);

    const isAboutPeople = record.events.some(({ type }) => /^(Role|Person|Account|Branch)/.test(type));
    for (const holding of isAboutPeople ? [...ledger.roles.values()].flatMap((roles) => [...roles]) : [])
      if (ledger.isRemoved(holding.split(' ')[1]))
        throw new Broken('removals', `after ${command.type}, ${site} has the removed ${holding}`);
  }

  /** A verdict counts at once if the change is this site's own to integrate. */
  private watchVerdict(ledger: Ledger, { id, actor }, command) {
    const change = ledger.changes.get(command.change);
    if (change === undefined) return;
    if (change.isArrival && command.type === 'FailReview') change.passes = [];
    else if (change.isElsewhere) this.shown.set(id, change.content);
    else count(ledger, change, command.type, actor, { round: change.versions.size - 1, content: change.content });
  }

  private hear(ledger: Ledger, body, { id, actor, command }) {
    const change = ledger.subjectOf(body);
    if (change === undefined || change.isElsewhere || change.changeSet || ledger.revokedKeys.has(body.act.key)) return;
    const version = change.versions.get(body.version);
    const wasShown = version !== undefined && version.shared === this.shown.get(id);
    if (wasShown || command.type === 'UndoPassReview') count(ledger, change, command.type, actor, version);
  }

  /** The lax site's review is its developer's own, which is enough while the team's rules say so. */
  private allowSelfReview({ changes, settings }: Ledger, id: string) {
    const { branch, changeSet } = changes.get(id);
    if (settings.get(branch).developerMayReview) this.sound.add(changeSet);
  }

  private judgeLanding(site: string, { events }, id: string) {
    const ledger = this.at(site);
    const change = ledger.changes.get(id);
    if (change.isArrival && this.sound.has(change.changeSet)) return;
    const passes = change.passes.filter(({ contents }) => contents.at(-1) === change.content);
    const isFailed = ({ round, contents }) =>
      change.fails.some((fail) => round <= fail.upTo && contents.includes(fail.content));
    if (passes.length > 0 && !passes.every(isFailed)) return this.sound.add(change.changeSet);
    const others = events
      .filter(({ type }) => type === 'IntegrationPassed')
      .map((each) => ledger.changes.get(each.change));
    if (others.some(({ takes = [] }) => takes.includes(change.changeSet))) return;
    const name = this.names.get(change.origin) ?? id;
    if (passes.length > 0) throw new Broken('fails', `${name} lands at ${site}, which had heard that it failed`);
    throw new Broken('passes', `${name} lands at ${site} with no pass for its content by someone entitled`);
  }
}

function count(ledger: Ledger, change: Change, type: string, who: string, version) {
  if (type === 'UndoPassReview' && !ledger.isRemoved(who))
    change.passes = change.passes.filter((pass) => pass.who !== who);
  if ((type !== 'PassReview' && type !== 'FailReview') || !ledger.mayReview(who, change)) return;
  if (type === 'PassReview') change.passes.push({ who, round: version.round, contents: [version.content] });
  // A fail has had its effect if another has sent that version back already.
  else if (version.round > change.sentBack)
    change.fails.push({ upTo: change.versions.size - 1, content: version.content });
}

function notePeople(ledger: Ledger, { id }, command, body) {
  if (command.type === 'RemoveAccount') ledger.removals.set(command.removal ?? id, command.account);
  if (command.type === 'SharePerson') for (const removal of command.undone) ledger.undone.add(removal);
  const done = command.type === 'PassAct' ? JSON.parse(command.act.text).command : command;
  if (done.type === 'MatchAccounts') ledger.matches.push([done.account, done.other]);
  if (body.kind !== 'person') return;
  for (const removal of body.person.removals) ledger.removals.set(removal.id, body.account);
  for (const removal of body.person.undone) ledger.undone.add(removal);
  if (body.person.same.length > 0) ledger.matches.push([body.account, ...body.person.same]);
}

function noteRules({ roles, settings }: Ledger, event) {
  const { type, branch = TRUNK } = event;
  if (type === 'TrunkOpened' || type === 'BranchOpened') {
    roles.set(branch, new Set(roles.get(event.parent)));
    settings.set(branch, event.settings ?? settings.get(event.parent));
  } else if (type === 'SettingsChanged') settings.set(branch, event.settings);
  else if (type === 'RoleGranted') roles.get(branch).add(`${event.role} ${event.account}`);
  else if (type === 'RoleRevoked') roles.get(branch).delete(`${event.role} ${event.account}`);
}

function noteChange(ledger: Ledger, event, record, author) {
  const { type, change: id, proposal } = event;
  if (id === undefined) return;
  if (!ledger.changes.has(id)) ledger.changes.set(id, new Change(proposal?.change ?? id, event.branch));
  const change = ledger.changes.get(id);
  if (type === 'FileWithdrawn') change.files.delete(event.file);
  else if (event.action) change.files.set(event.file, event);
  else if (type === 'DevelopBegun' || type === 'OwnerChanged') change.developers.add(event.developer);
  else if (type === 'DevelopEnded' || type === 'RestackEnded') change.submit(record.time);
  else if (type === 'ReviewFailed') change.sentBack = change.versions.size - 1;
  else if (type === 'ChangeSetRecorded') Object.assign(change, { changeSet: event.id, takes: event.changeSet.takes });
  else if (type === 'ChangeReceived')
    Object.assign(change, { branch: event.branch, isElsewhere: false, isArrival: true });
  else if (type === 'ChangeTakenOver') {
    change.isElsewhere = false;
    change.developers.add(event.developer);
  } else if (type === 'ProposalUpdated') {
    change.isElsewhere = true;
    for (const developer of proposal.developers) change.developers.add(developer);
    if (proposal.content === undefined) return;
    change.files = new Map(proposal.content.files.map((file) => [file.file, file]));
    if (!change.versions.has(proposal.version)) change.submit(proposal.version);
  } else if (type === 'CommentAdded') change.comments.push({ ...event, id: author.id, who: author.actor });
}
