// Applies a record's events to the state. It never refuses, because the events are already in the log.

import { NewerFormat } from '../format.js';
import { withRevisionsAsNamed } from '../history/named-revisions.js';
import { halfPairsIn } from '../log/half-pairs.js';
import { evolveKeys } from '../log/key-rules.js';
import type { Occasion } from '../log/machine.js';
import { sortedFiles } from '../model/digest.js';
import { changeFiles } from '../model/tables.js';
import type { EventOf, FileEvent, ProjectEvent } from '../project-events.js';
import type { Draft } from '../state/store.js';
import { evolveAbsorbed } from './absorb.js';
import { evolveAdministration as administration } from './administration.js';
import { evolveChange as change } from './change.js';
import { evolveRequests, evolveThreads } from './discussion.js';
import { evolveEvidence as evidence } from './evidence.js';
import { evolveGit } from './git.js';
import { evolveAcceptance, noteGrounds } from './grounds.js';
import { evolveHistory as history } from './history.js';
import { evolveMarks } from './marks.js';
import { evolvePeers as peers } from './peers.js';
import { evolveProposal } from './proposals.js';
import { occasionOf } from './relayed.js';
import { evolveRestack as restack } from './restack.js';
import { keepSignedAct } from './signed-acts.js';
import { evolveStatement } from './statements.js';
import { evolveAccountKeys, evolveTeam as team } from './team.js';
import { tellTeam } from './team-outbox.js';
import { evolveTry } from './try.js';

type Evolver<Event> = (draft: Draft, event: Event, occasion: Occasion) => void;

const EVOLVERS: { readonly [Type in Exclude<ProjectEvent, FileEvent>['type']]: Evolver<EventOf<Type>> } = {
  LogCreated: evolveKeys,
  RulesRaised: evolveKeys,
  KeyAdded: evolveAccountKeys,
  KeyRevoked: evolveAccountKeys,
  AccountIntroduced: administration,
  AccountDescribed: administration,
  TrunkOpened: administration,
  SettingsChanged: administration,
  BranchOpened: administration,
  BranchEnded: administration,
  BranchRemoved: administration,
  RoleGranted: administration,
  RoleRevoked: administration,
  DeltaNamed: administration,
  SiteTrusted: administration,
  SiteDistrusted: administration,
  BlobErased: administration,
  TrustPromised: peers,
  TrustRedeemed: peers,
  RestoreAccepted: peers,
  LogRestored: peers,
  MirrorPromoted: peers,
  ImportBegun: administration,
  ImportEnded: administration,
  ChangeCreated: change,
  ChangeReceived: change,
  ChangeImported: change,
  ChangeDelivered: change,
  ChangeDescribed: change,
  ChangeRemoved: change,
  ChangeAbandoned: change,
  ChangeReopened: change,
  ExemptionsChanged: change,
  NewTestWaived: change,
  BaseMerged: change,
  WorkAreaMoved: change,
  DevelopBegun: change,
  DevelopBeginUndone: change,
  OwnerChanged: change,
  DevelopEnded: change,
  DevelopEndUndone: change,
  ReviewBegun: change,
  ReviewBeginUndone: change,
  ReviewPassed: change,
  ReviewSettled: change,
  ReviewAccepted: change,
  OwedReviewGiven: change,
  ReviewPassUndone: change,
  ReviewFailed: change,
  IntegrationBegun: change,
  IntegrationUndone: change,
  IntegrationFailed: change,
  ChangeResumed: change,
  AccountRemoved: administration,
  AccountSucceeded: administration,
  AdministratorAppointed: administration,
  IntegrationPassed: change,
  BuildRecorded: evidence,
  TestsRecorded: evidence,
  CheckRecorded: evidence,
  RestackBegun: restack,
  RestackEnded: restack,
  ReviewCarried: restack,
  TryRequested: evolveTry,
  TryBegun: evolveTry,
  TryFailed: evolveTry,
  ReviewRequested: evolveRequests,
  ReviewRequestWithdrawn: evolveRequests,
  CommentAdded: evolveThreads,
  ChangeSetRecorded: history,
  ReceiptsAdded: history,
  BaselineAdvanced: history,
  ChangeSetsAbsorbed: evolveAbsorbed,
  ArrivalsAccepted: evolveAcceptance,
  GitHistoryKept: evolveGit,
  GitCommitsAttached: evolveGit,
  TeamJoined: team,
  SiteAdmitted: team,
  SiteDismissed: team,
  AddressShared: team,
  StewardChanged: team,
  RulesFollowed: team,
  PersonUpdated: team,
  AccountsMatched: team,
  NoticeTaken: team,
  ActPassed: team,
  ProposalUpdated: evolveProposal,
  ProposalWithdrawn: evolveProposal,
  ChangeTakenOver: evolveProposal,
  VerdictStated: evolveStatement,
  StatementHeard: evolveStatement,
  StatementRuled: evolveStatement,
};

const FILE_EVENTS = new Set<string>([
  'FileCreated',
  'FileModified',
  'FileMoved',
  'FileRemoved',
  'FileInsulated',
  'FileMadeTransparent',
  'FileWithdrawn',
] satisfies FileEvent['type'][]);

const isFileEvent = (event: ProjectEvent): event is FileEvent => FILE_EVENTS.has(event.type);

/** All of a record's file events are about one change, so its file list is written once for all of them. */
function evolveFiles(draft: Draft, events: readonly FileEvent[]): void {
  const id = events[0]?.change;
  if (id === undefined) return;
  const files = new Map(changeFiles.get(draft, id)?.map((file) => [file.file, file]));
  for (const event of events) {
    if (event.type === 'FileWithdrawn') files.delete(event.file);
    else {
      const { type, change, ...file } = event;
      files.set(file.file, file);
    }
  }
  changeFiles.set(draft, [id], sortedFiles(files.values()));
}

export function evolve(draft: Draft, stored: readonly ProjectEvent[], recorded: Occasion): void {
  const events = withRevisionsAsNamed(halfPairsIn(draft), stored);
  const occasion = occasionOf(events, recorded);
  evolveFiles(draft, events.filter(isFileEvent));
  for (const event of events) {
    if (isFileEvent(event)) continue;
    if (!Object.hasOwn(EVOLVERS, event.type)) throw new NewerFormat('an event', event.type);
    (EVOLVERS[event.type] as Evolver<ProjectEvent>)(draft, event, occasion);
  }
  noteGrounds(draft, events, occasion);
  evolveMarks(draft, events, occasion.n);
  keepSignedAct(draft, events, occasion);
  tellTeam(draft, events, occasion);
}
