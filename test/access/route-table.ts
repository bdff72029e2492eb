// What each route answers to each kind of caller, and a request for it that is valid in itself.
import { randomUUID } from 'node:crypto';
import { TRUNK } from '../../events/model/types.js';

/**
 * The outsider has an account and no role. The service is a checker of the project. The peer is another site that
 * is linked to it. The removed user was its administrator. The owner shows that a refused request was a valid one.
 */
export const CALLERS = ['nobody', 'stranger', 'outsider', 'auditor', 'service', 'peer', 'removed', 'owner'];

// Each list has a status for each of the callers, in that order.
const EVERYONE = [200, 200, 200, 200, 200, 200, 200, 200];
const ACCOUNTS = [401, 401, 200, 200, 200, 401, 401, 200];
const USERS = [401, 401, 200, 403, 403, 401, 401, 200];
const READERS = [401, 401, 404, 200, 200, 401, 401, 200];
const CHECKERS = [401, 401, 404, 403, 200, 401, 401, 200];
const STAFF = [401, 401, 404, 403, 403, 401, 401, 200];
const OWNER = [401, 401, 403, 403, 403, 401, 401, 200];
const OWNER_OR_AUDITOR = [401, 401, 403, 200, 403, 401, 401, 200];
/** What belongs to someone else is answered like what does not exist. */
const ITS_HOLDER = [401, 401, 404, 404, 404, 401, 401, 200];
const PEER = [401, 401, 401, 401, 401, 200, 401, 401];
const NO_ONE = [401, 401, 401, 401, 401, 401, 401, 401];
const UNPUBLISHED = [404, 404, 404, 404, 404, 404, 404, 404];

/** For a request that gets past the door, and is then refused for what it asks. */
const thenRefused = (statuses: number[]) => statuses.map((status) => (status === 200 ? 400 : status));

/** `route` is as the site lists it. The request's path differs from it where `path` is given. */
const row = (route: string, statuses: number[], body = undefined, path = undefined) => ({
  route,
  statuses,
  body,
  path,
});
const site = (call: string, statuses: number[], body = {}) => row(`POST /v1/site/${call}`, statuses, body);
const ofProject = (rest: string, statuses: number[], body = {}) =>
  row(`POST /v1/projects/:project/${rest}`, statuses, body);
const query = (name: string, args = {}) => ofProject(`queries/${name}`, READERS, { args });
const view = (name: string, args = {}) => ofProject(`views/${name}`, READERS, { args });
const link = (call: string, statuses: number[], body = {}) =>
  row(`POST /peer/v1/logs/:project/${call}`, statuses, body);

/** A body that is a function is made for each caller. Rows run in order, so those that remove something are last. */
export function routeTable(given) {
  const { project, change, root, blob, head, file, peerKey, position, page, scratch, deadSecret: secret } = given;
  const branch = TRUNK;
  return [
    row('GET /', EVERYONE),
    row('GET /login', EVERYONE),
    row('GET /sites', EVERYONE),
    row('GET /p/*', EVERYONE, undefined, '/p/p/c/10'),
    row('GET /assets/:name', EVERYONE, undefined, given.asset),
    row('GET /openapi.json', EVERYONE),
    row('GET /livez', EVERYONE),
    row('GET /healthz', EVERYONE),
    row('GET /metrics', ACCOUNTS),
    row('POST /v1/metrics-token', ACCOUNTS, {}),
    row('GET /cgi-bin/aeget/*', EVERYONE, undefined, '/cgi-bin/aeget/'),
    row('GET /cgi-bin/aeget/*', UNPUBLISHED, undefined, '/cgi-bin/aeget/p/?aedist'),
    // Each asks with the feed address that they were given, if they ever were.
    row('GET /feeds/v1/:project/:branch/:feed', [401, 401, 401, 200, 200, 401, 401, 200], undefined, given.feedOf),
    // No key opens these. They take only a token from `gitToken`.
    row('GET /git/:name/info/refs', NO_ONE, undefined, '/git/p.git/info/refs?service=git-upload-pack'),
    row('POST /git/:name/git-upload-pack', NO_ONE, {}, '/git/p.git/git-upload-pack'),

    // The secret is that of an invitation which the removed user made.
    row('POST /login/v1', NO_ONE, { secret: secret.user }),
    row('POST /login/v1/browser', NO_ONE, { secret: secret.browser }),
    row('POST /peer/v1/describe', NO_ONE, { secret: secret.peer }),
    row('POST /peer/v1/join', NO_ONE, { secret: secret.peer, name: 'new', log: randomUUID(), mirror: false }),

    link('position', PEER),
    link('offer', PEER, { position, full: false }),
    link('contents', PEER, { after: 0, upTo: 1, full: false, want: [], whole: true }),
    // Only a mirror is offered the files of an open change.
    link('contents', thenRefused(PEER), {
      after: 0,
      upTo: given.size,
      full: true,
      want: [given.openBlob],
      whole: true,
    }),
    link('store', PEER, { pieces: [] }),
    link('take', PEER, { page }),
    link('pass', PEER, { act: { site: peerKey, text: '', key: peerKey, signature: '' }, via: [] }),
    link('answer', PEER, { id: 1, passed: null }),
    link('wait', PEER, { position, done: 0, trouble: null }),

    query('branch', { branch }),
    query('branches'),
    query('teamSites'),
    query('accountNames', { accounts: [] }),
    query('change', { change }),
    query('baseDrift', { change }),
    query('changes', { branch }),
    query('changesByUuid', { prefix: change.slice(0, 8) }),
    query('integration', { change: given.integrating }),
    query('delta', { branch, number: 1 }),
    query('deltas', { branch }),
    query('files', { root }),
    query('filesByUuid', { branch, files: [file] }),
    query('differences', { from: root, to: root }),
    query('fileHistory', { heads: [head] }),
    query('histories', { branch, after: null, files: [{ file }] }),
    query('ancestors', { branch, after: null, files: [{ file }], limit: 1 }),
    query('pathsFreed', { change, paths: ['plans'] }),
    query('treeAbove', { change }),
    query('holders', { branch, uuids: [change] }),
    query('deliveries', { branch, kind: 'tree', limit: 1 }),
    query('nearestBaselines', { branch, files: [['plans', blob]] }),
    query('mergeBase', { left: [head], right: [head] }),
    query('comments', { change }),
    query('threads', { change }),
    query('routing', { change }),
    query('stack', { change }),
    query('staleStacks', { branch, developer: change }),
    query('versionDiff', { change, from: given.size, to: given.size }),
    query('testsCreated'),
    query('position'),
    query('advice', { change }),
    query('matchChanges', { changes: [change], paths: [''], followed: [], authors: [] }),
    query('testCorrelations', { branch, files: [file] }),
    query('runs', { change }),
    query('allowedSteps', { changes: [change], accounts: [] }),
    query('erasures'),
    query('gitCommits', { ids: [] }),
    query('gitRefs'),
    query('gitOutline'),
    query('gitLine', { branch, after: 0 }),
    query('gitChanges'),
    ofProject('git/view', READERS),
    ofProject('git/steps', READERS, { branch }),
    ofProject('git/upload-pack', READERS, Buffer.alloc(0)),
    query('localFiles'),
    query('withheld', { change }),
    view('review', { branch, number: 10 }),
    view('search', { branch, text: 'Write', states: [] }),
    view('statistics', { branch }),
    view('text', { blob }),
    view('contents', { blob }),
    view('comparison', { before: blob, after: blob }),
    view('recorded', { id: branch }),
    view('lineCounts', { pairs: [{ before: blob, after: blob }] }),
    view('entry', { root, path: '', skip: 0 }),
    view('annotation', { root, path: 'plans' }),
    view('findFiles', { root, text: 'plans', skip: 0 }),
    view('releases', { branch }),
    view('lately'),
    view('recordEvents', { skip: 0 }),
    view('events'),
    view('log'),
    view('verify'),
    ofProject('download', READERS, { branch, format: 'patch', change: 11 }),
    row('GET /v1/projects/:project/events', READERS),
    ofProject('blobs/sizes', READERS, { hashes: [blob] }),
    ofProject('blobs/fetch', READERS, { hashes: [blob] }),
    ofProject('audit/bundle', READERS, { contents: true }),
    ofProject('audit/checkpoint', READERS),
    ofProject('blobs', STAFF, Buffer.alloc(0)),
    ofProject('commands', CHECKERS, given.checkBy),
    ofProject('commands', STAFF, given.commentBy),

    site('me', ACCOUNTS),
    site('about', ACCOUNTS),
    site('projects', ACCOUNTS),
    site('projectBranches', ACCOUNTS),
    site('aliases', ACCOUNTS),
    site('tasks', ACCOUNTS),
    site('teamSites', ACCOUNTS),
    site('invitations', ACCOUNTS),
    site('inviteBrowser', ACCOUNTS),
    site('addKey', ACCOUNTS, given.proofOfNewKey),
    site('keys', ACCOUNTS, { all: false }),
    site('keys', OWNER_OR_AUDITOR, { all: true }),
    site('accounts', ACCOUNTS, { names: ['ann'], create: false }),
    site('accounts', USERS, { names: ['newcomer'], create: true }),
    site('setProfile', USERS, { fullName: null, email: null }),
    site('createProject', USERS, () => ({ project: randomUUID(), name: 'other', commands: [], blobs: [] })),
    site('resolve', READERS, { name: 'p' }),
    site('resolve', READERS, { project, branch }),
    site('gitToken', READERS, { project }),
    site('feeds', READERS, { project, branch }),
    site('candidates', READERS, { project, branch, names: ['ann'] }),
    site('appointAdministrators', thenRefused(OWNER), { project, branch, accounts: [randomUUID()] }),
    site('lastDiff', READERS, { project, change }),
    site('reading', READERS, { project, change }),
    site('noteReading', READERS, { project, how: 'shown', changes: [{ change, digest: blob }] }),
    site('peers', READERS, { project, sync: false }),
    site('team', READERS, { project }),
    site('claimStewardship', thenRefused(STAFF), { project }),
    site('knownSites', READERS, { project }),
    site('settle', READERS, { project }),
    site('evidence', READERS, { project, change }),
    site('takeEvidence', STAFF, { project, evidence: given.evidence }),
    site('resolution', thenRefused(STAFF), { project, undo: false }),
    site('invitePeer', STAFF, { project, mirror: true }),
    site('setAlias', STAFF, { alias: 'nickname', project, branch }),
    site('removeAlias', STAFF, { alias: 'nickname' }),
    site('inviteUser', OWNER, { name: 'newcomer' }),
    site('status', OWNER),
    site('enrol', OWNER, { name: 'newcomer', key: 'e'.repeat(64), held: false }),
    site('confirmKeys', OWNER, { keys: [] }),
    site('describePeer', thenRefused(OWNER), { invitation: 'none' }),
    site('addPeer', thenRefused(OWNER), { invitation: 'none', project }),
    site('promote', thenRefused(OWNER), { project }),
    site('exportToFile', OWNER, { project, file: `${scratch}/news` }),
    site('previewExport', OWNER, { project }),
    site('importFromFile', thenRefused(OWNER), { project, file: `${scratch}/absent` }),
    site('backup', OWNER, { file: `${scratch}/backup` }),
    site('webhooks', OWNER),
    site('addWebhook', OWNER, { project, url: given.hookUrl, kinds: ['BranchEnded'] }),
    site('removeWebhook', OWNER, { id: given.webhook }),
    site('rebuild', OWNER),
    site('withdrawInvitation', ITS_HOLDER, { id: given.invitation }),
    site('revokeKey', ITS_HOLDER, { key: given.colleagueKey }),
    site('revokeKeys', ITS_HOLDER, { name: 'colleague' }),
    site('removeUser', OWNER, { name: 'colleague' }),
    site('setPeer', STAFF, { project, site: peerKey, to: 'paused' }),
    site('removeProject', STAFF, { project }),
  ];
}
