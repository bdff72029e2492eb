// Finds the branch or change that a command is about, and hands the command to its rule.

import { type CommandOf, type ProjectCommand, SITE_COMMANDS } from '../commands/project.js';
import type { BranchId, ChangeId } from '../ids.js';
import { SITE_ACTOR } from '../log/envelope.js';
import { decideKeys } from '../log/key-rules.js';
import { type Context, refuse, unless } from '../log/machine.js';
import { accountNames, accountProfiles } from '../log/rows.js';
import { branches, changes, importers } from '../model/tables.js';
import { TRUNK } from '../model/types.js';
import type { ProjectEvent } from '../project-events.js';
import { abandonChange, reopenChange } from './abandon.js';
import { absorbChangeSets } from './absorb.js';
import * as administration from './administration.js';
import { needsRole, type OnBranch, type OnChange, type Verdict } from './conditions.js';
import { deliverChange, deliverVersion } from './deliver.js';
import { createChange, editChange, removeChange } from './describe.js';
import * as develop from './develop.js';
import { addComment, requestReview } from './discussion.js';
import { editFiles } from './edit-files.js';
import { recordBuild, recordCheck, recordTests } from './evidence.js';
import { keepGitHistory, receiveGitHistory } from './git.js';
import { importChange, resumeChange } from './import.js';
import * as integrate from './integrate.js';
import { takeNotice } from './notices.js';
import * as peers from './peers.js';
import { takeOver } from './proposals.js';
import { raiseRules } from './raise.js';
import { receiveAtOnce } from './receive-at-once.js';
import { passAct } from './relayed-acts.js';
import { beginRestack, endRestack } from './restack.js';
import * as review from './review.js';
import { removeAccount, repeatRemovals, succeedAccount } from './shut-out.js';
import { appointAdministrator, setRole } from './staff.js';
import { onProposal } from './statements.js';
import * as team from './team.js';
import { matchAccounts, sharePerson } from './team-people.js';
import { acceptArrivals, acceptTrusted, integrateTrusted } from './trusted.js';
import { beginTry, endTry, failTry, requestTry } from './try.js';

type Rule<Command, On = Context> = (on: On, command: Command) => Verdict;

const onBranch =
  <Command>(pick: (command: Command) => BranchId, rule: Rule<Command, OnBranch>): Rule<Command> =>
  (context, command) => {
    const branch = branches.get(context.state, pick(command));
    if (branch === undefined || branch.status === 'removed') return refuse({ code: 'not-found', what: 'the branch' });
    const { state, n, time, oracle, actor, id, permissionOnly } = context;
    return rule({ state, n, time, oracle, actor, id, permissionOnly, branch }, command);
  };

const ownBranch = <Command extends { branch: BranchId }>(rule: Rule<Command, OnBranch>) =>
  onBranch(({ branch }) => branch, rule);
const parentBranch = <Command extends { parent: BranchId }>(rule: Rule<Command, OnBranch>) =>
  onBranch(({ parent }) => parent, rule);
const trunk = <Command>(rule: Rule<Command, OnBranch>) => onBranch(() => TRUNK, rule);

const onChange =
  <Command extends ProjectCommand & { change: ChangeId }>(rule: Rule<Command, OnChange>): Rule<Command> =>
  (context, command) => {
    const change = changes.get(context.state, command.change);
    if (change === undefined || change.removed) return refuse({ code: 'not-found', what: 'the change' });
    const applies = change.source === 'proposed' ? onProposal : rule;
    return onBranch<Command>(
      () => change.branch,
      (on) => applies(Object.assign(on, { change }), command),
    )(context, command);
  };

const RULES: { readonly [Type in ProjectCommand['type']]: Rule<CommandOf<Type>> } = {
  CreateLog: ({ state }, command) => decideKeys(state, command),
  RaiseRules: raiseRules,
  AddKey: ({ state }, command) => decideKeys(state, command),
  RevokeKey: ({ state }, command) => decideKeys(state, command),
  IntroduceAccount: ({ state }, command) =>
    unless<ProjectEvent>([], !accountNames.get(state, command.account) && { ...command, type: 'AccountIntroduced' }),
  DescribeAccount: ({ state }, command) =>
    unless<ProjectEvent>(
      [!accountNames.get(state, command.account) && { code: 'not-found', what: 'the account' }],
      accountProfiles.get(state, command.account) !== command.profile && { ...command, type: 'AccountDescribed' },
    ),
  RemoveAccount: trunk(removeAccount),
  SucceedAccount: succeedAccount,
  RepeatRemovals: trunk(repeatRemovals),
  OpenTrunk: administration.openTrunk,
  OpenBranch: parentBranch(administration.openBranch),
  RemoveBranch: ownBranch(administration.removeBranch),
  SetSettings: ownBranch(administration.setSettings),
  SetRole: ownBranch(setRole),
  AppointAdministrator: ownBranch(appointAdministrator),
  NameDelta: ownBranch(administration.nameDelta),
  TrustSite: trunk(administration.trustSite),
  EraseBlob: trunk(administration.eraseBlob),
  BeginImport: trunk((on) => unless([needsRole(on, 'administrator')], { type: 'ImportBegun' })),
  EndImport: ({ state, actor }) => unless([], importers.get(state, actor) && { type: 'ImportEnded' }),
  ImportChange: ownBranch(importChange),
  KeepGitHistory: trunk(keepGitHistory),
  ReceiveGitHistory: trunk(receiveGitHistory),
  ResumeChange: onChange(resumeChange),
  CreateChange: ownBranch(createChange),
  DeliverChange: ownBranch(deliverChange),
  DeliverVersion: onChange(deliverVersion),
  EditChange: onChange(editChange),
  RemoveChange: onChange(removeChange),
  AbandonChange: onChange(abandonChange),
  ReopenChange: onChange(reopenChange),
  BeginDevelop: onChange(develop.beginDevelop),
  UndoBeginDevelop: onChange(develop.undoBeginDevelop),
  ChangeOwner: onChange(develop.changeOwner),
  MoveWorkArea: onChange(develop.moveWorkArea),
  EditFiles: onChange(editFiles),
  RecordBuild: onChange(recordBuild),
  RecordTests: onChange(recordTests),
  RecordCheck: onChange(recordCheck),
  WaiveNewTest: onChange(develop.waiveNewTest),
  EndDevelop: onChange(develop.endDevelop),
  UndoEndDevelop: onChange(develop.undoEndDevelop),
  BeginRestack: onChange(beginRestack),
  EndRestack: onChange(endRestack),
  RequestTry: onChange(requestTry),
  BeginTry: onChange(beginTry),
  EndTry: onChange(endTry),
  FailTry: onChange(failTry),
  BeginReview: onChange(review.beginReview),
  UndoBeginReview: onChange(review.undoBeginReview),
  PassReview: onChange(review.passReview),
  SettleReview: onChange(review.settleReview),
  UndoPassReview: onChange(review.undoPassReview),
  FailReview: onChange(review.failReview),
  RequestReview: onChange(requestReview),
  AddComment: onChange(addComment),
  BeginIntegrate: onChange(integrate.beginIntegrate),
  UndoBeginIntegrate: onChange(integrate.undoBeginIntegrate),
  PassIntegrate: onChange(integrate.passIntegrate),
  FailIntegrate: onChange(integrate.failIntegrate),
  ReceiveBranch: parentBranch(administration.receiveBranch),
  ReceiveChangeSet: receiveAtOnce,
  AbsorbChangeSets: ownBranch(absorbChangeSets),
  ReceiveReceipts: peers.receiveReceipts,
  PromiseTrust: trunk(peers.promiseTrust),
  RedeemTrust: peers.redeemTrust,
  AcceptRestore: trunk(peers.acceptRestore),
  MarkRestore: peers.markRestore,
  PromoteMirror: trunk(peers.promoteMirror),
  AcceptArrivals: trunk(acceptArrivals),
  AcceptTrusted: onChange(acceptTrusted),
  IntegrateTrusted: onChange(integrateTrusted),
  AdmitSite: trunk(team.admitSite),
  JoinTeam: trunk(team.joinTeam),
  DismissSite: trunk(team.dismissSite),
  HandStewardship: trunk(team.handStewardship),
  ClaimStewardship: team.claimStewardship,
  ShareAddress: team.shareAddress,
  SharePerson: sharePerson,
  MatchAccounts: trunk(matchAccounts),
  TakeOver: onChange(takeOver),
  TakeNotice: takeNotice,
  PassAct: (context, command) => passAct(context, command, decide),
};

export function decide(context: Context, command: ProjectCommand): Verdict {
  if (SITE_COMMANDS.has(command.type) && context.actor !== SITE_ACTOR) return refuse({ code: 'site-only' });
  // Whoever opens the trunk becomes its administrator, and the site must hold no role.
  if (command.type === 'OpenTrunk' && context.actor === SITE_ACTOR) return refuse({ code: 'unsigned' });
  return (RULES[command.type] as Rule<ProjectCommand>)(context, command);
}
