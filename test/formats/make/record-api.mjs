// Asks the team's site something of every route, and prints the requests with their answers.
// Usage: node record-api.mjs USER_HOME FILES, with $AEGIS_PATH naming the site's home.
import { execFileSync } from 'node:child_process';
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { ApiClient, readLogin, TRUNK } from '../api-client.mjs';
import { exchange } from '../api-exchange.mjs';

const [userHome, files] = process.argv.slice(2);
const login = readLogin(userHome);
const client = new ApiClient(login);
const tokens = { user: client.token(), owner: execFileSync('aegis', ['token'], { encoding: 'utf8' }).trim() };
const recorded = [];

const { project, branch: trunk } = await client.post('/v1/site/resolve', { name: 'tally' });
const route = `/v1/projects/${project.id}`;
const branch = TRUNK;
const { root } = trunk;

async function record(name, request, status = 200) {
  const answer = await exchange(client.url, tokens, request);
  if (answer.status !== status) throw new Error(`${name}: ${JSON.stringify(answer)}`);
  recorded.push({ name, request, answer });
  return answer.json;
}

// A name is the call's, and then perhaps some words that tell its uses apart.
const firstWord = (name) => name.split(' ')[0];
const get = (path, status) => record(`GET ${path}`, { path }, status);
const post = (name, body) => record(name, { as: 'user', path: `${route}/${firstWord(name)}`, body });
const query = (name, args, at) => post(`queries/${name}`, { args, at });
const view = (name, args, at) => post(`views/${name}`, { args, at });

function call(name, body = {}, { as = 'user', status = 200 } = {}) {
  return record(`site/${name}`, { as, path: `/v1/site/${firstWord(name)}`, body }, status);
}

const callAsOwner = (name, body, status) => call(name, body, { as: 'owner', status });
const changeNumbered = (number) => client.post(`${route}/queries/change`, { args: { branch, number } });

async function fileAt(path, inTree = root) {
  const [file] = await client.post(`${route}/queries/files`, { args: { root: inTree, paths: [path] } });
  return file;
}

const completed = await changeNumbered(20);
const counted = await fileAt('counted');
const countedBefore = await fileAt('counted', completed.base.root);
const { size: lastRecord } = await client.post(`${route}/views/log`, { args: {} });

async function readSite() {
  await callAsOwner('status');
  await call('about');
  await call('me');
  await call('accounts', { names: ['developer', 'ci', 'auditor', 'nobody'], create: false });
  await call('projects');
  await call('resolve', { name: 'tally' });
  await call('resolve an alias', { name: 'stable' });
  await call('resolve in the past', { project: project.id, branch, at: { record: 30 } });
  await call('aliases');
  await call('keys', { all: false });
  await callAsOwner('keys of all', { all: true });
  await call('tasks');
  await call('peers', { project: project.id, sync: false });
  await call('evidence', { project: project.id, change: completed.id });
  await callAsOwner('webhooks');
}

async function readQueries() {
  const change = completed.id;
  await query('branch', { branch });
  await query('branches', {});
  await query('accountNames', { accounts: trunk.staff.developer });
  for (const number of [1, 10, 20, 22, 40, 41, 42, 43, 44, 45, 48]) await query(`change ${number}`, { branch, number });
  await query('change that is absent', { branch, number: 999 });
  await query('change at a record', { change }, { record: completed.history[3].record });
  await query('changes', { branch });
  await query('changes that are open', { branch, open: true, reverse: true, limit: 3 });
  await query('changes at a time', { branch }, { time: completed.time });
  await query('changesByUuid', { prefix: completed.uuid.slice(0, 8) });
  await query('integration', { change: (await changeNumbered(45)).id });
  await query('delta', { branch, name: 'first-release' });
  await query('deltas', { branch });
  await query('files', { root });
  await query('filesByUuid', { branch, files: [counted.file] });
  await query('differences', { from: completed.base.root, to: root });
  await query('fileHistory', { heads: counted.heads });
  await query('mergeBase', { left: counted.heads, right: countedBefore.heads });
  await query('comments', { change });
  await query('testsCreated', {});
  await query('testCorrelations', { branch, files: [counted.file] });
}

async function readViews() {
  const pair = { before: countedBefore.blob, after: counted.blob };
  const [run] = await query('runs', { change: completed.id });
  for (const number of [20, 43]) await view(`review ${number}`, { branch, number });
  await view('search', { branch, text: 'left', states: [] });
  await view('statistics', { branch }, { record: lastRecord });
  await view('text', { blob: run.output });
  await view('contents', { blob: counted.blob });
  await view('comparison', pair);
  await view('lineCounts', { pairs: [pair] });
  await view('entry', { root, path: '', skip: 0 });
  await view('annotation', { root, path: 'counted' });
  await view('events', {}, { record: lastRecord });
  await view('log', {});
  await view('verify', {});
}

async function readContents() {
  await post('blobs/sizes', { hashes: [counted.blob, 'f'.repeat(64)] });
  await post('blobs/fetch', { hashes: [counted.blob] });
  for (const format of ['ae', 'patch', 'aepatch', 'tar.gz', 'revml'])
    await post(`download ${format}`, { branch, format, change: 20 });
  await post('download tar.gz of a delta', { branch, format: 'tar.gz', delta: 3 });
  await post('audit/checkpoint', {});
  await post('audit/bundle', { contents: false });
}

async function readStreams() {
  const stream = { as: 'user', lastEvent: lastRecord };
  await record('events', { ...stream, path: `${route}/events?after=0` });
  const headers = { 'last-event-id': String(lastRecord - 2) };
  await record('events resumed', { ...stream, path: `${route}/events`, headers });
  for (const { name, path } of await call('feeds', { project: project.id, branch }))
    await record(`feed ${name}`, { path });
}

async function readPublicPages() {
  const pages = ['', 'tally/?menu', 'tally.C20/?menu', 'tally/?inventory', 'tally/?inventory+all', 'tally/?rss'];
  const plainFiles = ['tally/counted', 'tally.D2/counted'];
  const ofChange = ['aedist', 'aedist+compat=4.16', 'aepatch', 'aetar', 'aerevml'].map((word) => `tally.C20/?${word}`);
  const ofBaseline = ['tally/?aedist', 'tally/?aetar', 'tally.D3/?aetar'];
  for (const page of [...pages, ...plainFiles, ...ofChange, ...ofBaseline]) await get(`/cgi-bin/aeget/${page}`);
  await get('/cgi-bin/aeget/tally.C41/?aedist', 404);
  await get('/healthz');
  await get('/metrics');
  await get('/openapi.json');
}

async function askWrongly() {
  await record('no credentials', { path: '/v1/site/me', body: {} }, 401);
  await call('status without being the owner', {}, { status: 403 });
  await call('resolve an unknown name', { name: 'absent' }, { status: 404 });
  await call('resolve with no arguments', {}, { status: 400 });
  await call('resolution with no conflict', { project: project.id, undo: false }, { status: 400 });
  await callAsOwner('promote what is no mirror', { project: project.id }, 400);
  await callAsOwner('addPeer with a broken invitation', { project: project.id, invitation: 'aegis1_' }, 400);
}

async function storeBlob() {
  const contents = Buffer.from('Sent as a frame.\n');
  const hash = createHash('sha256').update(contents).digest();
  const header = Buffer.alloc(72);
  header[0] = 1;
  hash.copy(header, 2);
  header.writeUIntBE(contents.length, 66, 6);
  const bytes = Buffer.concat([header, contents]).toString('base64');
  await record('blobs', { as: 'user', path: `${route}/blobs`, bytes });
  return hash.toString('hex');
}

async function sendCommands() {
  const send = async (name, ...commands) => post(`commands ${name}`, await client.submission(project.id, ...commands));
  const brief = client.text('Made through the API');
  const description = { brief, description: brief, attributes: null, author: null, cause: 'internal_enhancement' };
  const creation = await client.submission(project.id, { type: 'CreateChange', branch, number: 60, ...description });
  await post('commands that make a change', creation);
  await post('commands that were sent before', creation);

  const { id: change } = await changeNumbered(60);
  const file = { file: null, action: 'create', path: 'sent', mode: 'plain', usage: 'source', attributes: [] };
  await send(
    'that develop it',
    { type: 'BeginDevelop', change, directory: client.text('/tmp/aegis-fixture/colleague/api') },
    { type: 'EditFiles', change, put: [{ ...file, blob: await storeBlob(), origin: null }], drop: [] },
    { type: 'WaiveNewTest', change, waiver: client.text('Only data') },
  );
  const { content, tree, digest } = await changeNumbered(60);
  await send('that a gate refuses', { type: 'EndDevelop', change, digest });
  const run = { change, content, tree, architecture: completed.architectures[0] };
  await send('that record a build', { type: 'RecordBuild', ...run, output: client.text('built'), passed: true });

  const waiting = await changeNumbered(42);
  const reviewed = { change: waiting.id, digest: waiting.digest };
  await send(
    'that review a change',
    { type: 'BeginReview', change: waiting.id },
    { type: 'AddComment', ...reviewed, text: client.text('Good.'), place: null, replyTo: null, resolves: false },
    { type: 'PassReview', ...reviewed },
  );
  await send('that name a delta', { type: 'NameDelta', branch, delta: 4, label: 'second-release', overwrite: false });
  await query('changes after the commands', { branch, open: true });
}

async function changeProjects() {
  const made = randomUUID();
  const opening = await client.submission(made, {
    type: 'OpenTrunk',
    details: client.text('{}'),
    settings: trunk.settings,
  });
  await call('createProject', { project: made, name: 'made', ...opening });
  await call('setAlias', { alias: 'other', project: made, branch });
  await call('aliases after one is set');
  await call('removeAlias', { alias: 'other' });
  await call('removeProject', { project: made });
}

async function changePeople() {
  const spare = new ApiClient({ ...login, seed: randomBytes(32).toString('hex') });
  await call('setProfile', { fullName: 'A Colleague', email: 'colleague@example.org' });
  await call('inviteUser', { name: login.user });
  await call('inviteBrowser');
  await call('addKey', { proof: spare.token() });
  await call('revokeKey', { key: spare.key });
  await callAsOwner('enrol', { name: 'second', key: randomBytes(32).toString('hex'), held: true });
}

async function changeLinks() {
  const ofProject = { project: project.id };
  const inHome = (name) => join(process.env.HOME, name);
  const peers = await client.post('/v1/site/peers', { ...ofProject, sync: false });
  const evidence = await client.post('/v1/site/evidence', { ...ofProject, change: completed.id });
  await call('invitePeer', ofProject);
  await call('setPeer', { ...ofProject, site: peers.find(({ role }) => role === 'peer').key, to: 'paused' });
  await call('takeEvidence', { ...ofProject, evidence });
  await callAsOwner('exportToFile', { ...ofProject, file: inHome('written.news') });
  copyFileSync(join(files, 'offline.news'), inHome('offline.news'));
  await callAsOwner('describePeer', { file: inHome('offline.news') });
  await callAsOwner('importFromFile', { ...ofProject, file: inHome('offline.news') });

  const [hook] = recorded.find(({ name }) => name === 'site/webhooks').answer.json;
  await callAsOwner('addWebhook', { ...ofProject, url: hook.url, kinds: ['DevelopEnded'] });
  await callAsOwner('removeWebhook', { id: hook.id });
}

await readSite();
await readQueries();
await readViews();
await readContents();
await readStreams();
await readPublicPages();
await askWrongly();
await sendCommands();
await changeProjects();
await changePeople();
await changeLinks();
await callAsOwner('backup', { file: join(process.env.HOME, 'written.backup') });
await callAsOwner('rebuild');
console.log(JSON.stringify(recorded));
