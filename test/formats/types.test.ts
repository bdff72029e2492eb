// The fixtures hold every type of command and event that version 1 could write.
import { inflateRawSync } from 'node:zlib';
import { decode } from '@msgpack/msgpack';
import { connect } from 'nats';
import { beforeAll, expect, test } from 'vitest';
import type { TestSite } from '../support/site.js';
import { Fixture } from './fixture.js';

const words = (text: string) => text.trim().split(/\s+/).sort();

// These lists are frozen. Version 1 also names the event RulesRaised, but had no command that could write it.
const PROJECT_COMMANDS = words(`
  CreateLog AddKey RevokeKey IntroduceAccount
  OpenTrunk OpenBranch RemoveBranch SetSettings SetRole NameDelta TrustSite EraseBlob
  BeginImport EndImport ImportChange ResumeChange
  CreateChange EditChange RemoveChange BeginDevelop UndoBeginDevelop ChangeOwner MoveWorkArea EditFiles
  RecordBuild RecordTests RecordCheck WaiveNewTest EndDevelop UndoEndDevelop
  BeginReview UndoBeginReview PassReview SettleReview UndoPassReview FailReview AddComment
  BeginIntegrate UndoBeginIntegrate PassIntegrate FailIntegrate
  ReceiveBranch ReceiveChangeSet ReceiveReceipts AcceptTrusted IntegrateTrusted
  PromiseTrust RedeemTrust AcceptRestore MarkRestore PromoteMirror`);

const PROJECT_EVENTS = words(`
  LogCreated KeyAdded KeyRevoked AccountIntroduced
  TrunkOpened BranchOpened BranchEnded BranchRemoved SettingsChanged RoleGranted RoleRevoked DeltaNamed
  SiteTrusted SiteDistrusted BlobErased ImportBegun ImportEnded
  ChangeCreated ChangeReceived ChangeImported ChangeResumed ChangeDescribed ChangeRemoved
  ExemptionsChanged NewTestWaived WorkAreaMoved OwnerChanged
  DevelopBegun DevelopBeginUndone DevelopEnded DevelopEndUndone
  ReviewBegun ReviewBeginUndone ReviewPassed ReviewPassUndone ReviewFailed
  ReviewSettled ReviewAccepted OwedReviewGiven
  IntegrationBegun IntegrationUndone IntegrationFailed IntegrationPassed
  FileCreated FileModified FileMoved FileRemoved FileInsulated FileMadeTransparent FileWithdrawn
  BuildRecorded TestsRecorded CheckRecorded CommentAdded
  ChangeSetRecorded ReceiptsAdded BaselineAdvanced
  TrustPromised TrustRedeemed RestoreAccepted LogRestored MirrorPromoted`);

const DIRECTORY_COMMANDS = words(`
  CreateLog AddKey RevokeKey CreateAccount SetProfile RegisterProject HideProject SetAlias RemoveAlias
  MakeInvitation UseInvitation AddPeer PausePeer RemovePeer KeepPosition NoteBreak RewindPeer`);

const DIRECTORY_EVENTS = words(`
  LogCreated KeyAdded KeyRevoked AccountCreated ProfileSet ProjectRegistered ProjectHidden AliasSet AliasRemoved
  InvitationMade InvitationUsed PeerAdded PeerPauseSet PeerRemoved PositionKept BreakNoted PeerRewound`);

const MACHINES = { team: ['site', 'peer', 'mirror'], recovery: ['site', 'peer', 'promoted'] };
const projectRecords = [];
const directoryRecords = [];

async function recordsOf(streams, name: string) {
  const { state } = await streams.info(name);
  const records = [];
  for (let seq = 1; seq <= state.last_seq; seq++) {
    const { data } = await streams.getMessage(name, { seq });
    const message = decode(data);
    const stored = message.records ?? decode(inflateRawSync(message.deflated));
    records.push(...stored.map((bytes) => decode(bytes)));
  }
  // The site raises each log that it opens, and what follows is not the release's.
  const raise = records.findIndex(({ events }) => events?.[0].type === 'RulesRaised');
  return raise < 0 ? records : records.slice(0, raise);
}

/** Reads the streams as docs/formats.md describes them. */
async function collectRecords(site: TestSite) {
  await site.sh('aegis site start');
  const directory = `AEGIS_LOG_${JSON.parse(site.read('site/site.json')).id}`;
  const { url, token } = JSON.parse(site.read('site/nats/access.json'));
  const connection = await connect({ servers: url, token });
  const { streams } = await connection.jetstreamManager();
  for await (const name of streams.names()) {
    if (!name.startsWith('AEGIS_LOG_')) continue;
    const collected = name === directory ? directoryRecords : projectRecords;
    collected.push(...(await recordsOf(streams, name)));
  }
  await connection.close();
  await site.sh('aegis site stop');
}

function typesIn(records) {
  const inline = records.filter(({ body }) => body === undefined);
  const commands = inline.map(({ command }) => JSON.parse(Buffer.from(command).toString()).command.type);
  const events = inline.flatMap((record) => record.events.map(({ type }) => type));
  return { commands: [...new Set(commands)].sort(), events: [...new Set(events)].sort() };
}

beforeAll(async () => {
  for (const [name, machines] of Object.entries(MACHINES)) {
    const fixture = new Fixture(name);
    for (const machine of machines) await collectRecords(fixture.unpack(machine));
  }
});

test("the projects' logs hold every command and event", () => {
  expect(typesIn(projectRecords)).toEqual({ commands: PROJECT_COMMANDS, events: PROJECT_EVENTS });
});

test("the sites' directories hold every command and event", () => {
  expect(typesIn(directoryRecords)).toEqual({ commands: DIRECTORY_COMMANDS, events: DIRECTORY_EVENTS });
});

test('a record has its body in a blob', () => {
  expect(projectRecords).toContainEqual(expect.objectContaining({ body: expect.stringMatching(/^[0-9a-f]{64}$/) }));
});
