// Calls every route that the site lists as each kind of caller, and holds the answers to route-table.ts.

import { randomBytes, randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { keyPairFromSeed } from '../../events/signing.js';
import { makeToken } from '../../protocols/api/wire.js';
import { readInvitation } from '../../protocols/replication/invitation.js';
import { encodeMessage } from '../../protocols/replication/messages.js';
import { Signer } from '../../services/client/commands.js';
import { Home } from '../../services/platform/home.js';
import { Peer } from '../replication/sites.js';
import { answerValidator } from '../support/openapi.js';
import { freePort } from '../support/ports.js';
import { listedRoutes } from './listed-routes.js';
import { CALLERS, routeTable } from './route-table.js';

const SECRET_TEXT = 'launch on Tuesday';
const MAY_KNOW_OF_THE_PROJECT = ['auditor', 'service', 'peer', 'owner'];

let status: { url: string; key: string };
let given: Record<string, unknown>;
const callers = {};

const newPair = () => keyPairFromSeed(randomBytes(32));

async function callerAt(machine: Peer) {
  const connection = await machine.connection();
  const { id } = await connection.call('me', {});
  return { machine, connection, id, pair: connection.endpoint.pair };
}

/** What an administrator can prepare before they are removed. */
async function invitationsBy({ connection }, project: string) {
  const secretOf = ({ invitation }, kind) => readInvitation(invitation, kind).secret;
  return {
    user: secretOf(await connection.call('inviteUser', { name: 'removed' }), 'user'),
    peer: secretOf(await connection.call('invitePeer', { project }), 'peer'),
    browser: (await connection.call('inviteBrowser', {})).secret,
  };
}

function submissionBy(name: string, project: string, commandOf) {
  const { pair = newPair(), id = randomUUID() } = callers[name];
  const signer = new Signer({ pair, siteKey: status.key }, project, id);
  return signer.submission([commandOf(signer)]);
}

beforeAll(async () => {
  const [site, peer] = await Promise.all([Peer.start('berlin'), Peer.start('tokyo')]);
  status = await site.json('aegis site status');
  await site.create();
  const completed = await site.commit({ plans: SECRET_TEXT });
  const { project, view: open } = await site.develop({ more: `${SECRET_TEXT}, or later` });
  await project.act('begin', [
    { type: 'PassReview', change: open.id, digest: open.digest },
    { type: 'BeginIntegrate', change: open.id },
  ]);
  await peer.follow(site);
  const { checkpoint } = await peer.json('aegis audit checkpoint -p p');
  await peer.sh('aegis site stop');

  const kinds = { outsider: '', auditor: '--role auditor', service: '--role service', removed: '', colleague: '' };
  for (const [name, options] of Object.entries(kinds))
    callers[name] = await callerAt(await site.remoteUser(name, options));
  callers.owner = await callerAt(site);
  callers.peer = { pair: keyPairFromSeed(new Home(peer.home).seed('site.key')) };
  callers.stranger = { pair: newPair() };
  callers.nobody = {};
  await site.grant('service', 'checker');
  await site.grant('removed', 'administrator', 'developer', 'reviewer', 'integrator');

  const call = (name, args) => project.connection.call(name, args);
  const feeds = {};
  for (const name of ['auditor', 'service', 'removed', 'owner'])
    [{ path: feeds[name] }] = await callers[name].connection.call('feeds', { project: project.id, branch: TRUNK });
  const deadSecret = await invitationsBy(callers.removed, project.id);
  await site.sh('aegis remove-user removed');

  const { root } = project.branch;
  const [{ blob, file, heads }] = await project.query('files', { root, paths: ['plans'] });
  const hookUrl = `http://127.0.0.1:${await freePort()}/`;
  const nothing = { more: false, left: 0, items: [], records: [], blobs: [], large: [], pieces: [] };
  given = {
    project: project.id,
    change: completed.id,
    integrating: open.id,
    root,
    blob,
    file,
    head: heads[0],
    openBlob: open.files[0].blob,
    size: (await site.json('aegis audit checkpoint -p p')).size,
    deadSecret,
    hookUrl,
    scratch: site.root,
    peerKey: callers.peer.pair.publicKey,
    colleagueKey: callers.colleague.pair.publicKey,
    position: { at: null, held: null, broken: false, rules: 2 },
    page: { after: 0, checkpoint, proof: [], ...nothing },
    asset: /\/assets\/[^"]+/.exec(await (await fetch(status.url)).text())[0],
    evidence: await call('evidence', { project: project.id, change: completed.id }),
    invitation: (await call('inviteUser', { name: 'colleague' })).id,
    webhook: (await call('addWebhook', { project: project.id, url: hookUrl, kinds: ['BranchEnded'] })).id,
    feedOf: (name) => feeds[name] ?? `/feeds/v1/${project.id}/${TRUNK}/completed`,
    proofOfNewKey: () => ({ proof: makeToken(newPair(), status.key, Date.now()) }),
    checkBy: (name) =>
      submissionBy(name, project.id, () => ({
        type: 'RecordCheck',
        change: open.id,
        check: 'ci',
        tree: open.tree,
        fromBuild: false,
        content: open.content,
        passed: true,
        link: null,
      })),
    commentBy: (name) =>
      submissionBy(name, project.id, (signer) => ({
        type: 'AddComment',
        change: open.id,
        place: null,
        replyTo: null,
        resolves: false,
        digest: open.digest,
        text: signer.text('A remark'),
      })),
  };
});

async function ask(name: string, { route, body: wanted, path: wantedPath }) {
  const [method, listed] = route.split(' ');
  const forCaller = (value) => (typeof value === 'function' ? value(name) : value);
  const path = forCaller(wantedPath) ?? listed.replace(':project', given.project);
  const value = forCaller(wanted);
  const encode = path.startsWith('/peer/') ? encodeMessage : JSON.stringify;
  const body = value === undefined || Buffer.isBuffer(value) ? value : await encode(value);
  // As a proxy would pass it on from another machine.
  const headers = { 'x-forwarded-for': '192.0.2.1' };
  const { pair } = callers[name];
  if (pair) headers.authorization = `Bearer ${makeToken(pair, status.key, Date.now())}`;
  const response = await fetch(status.url + path, { method, headers, body });
  const isEndless = response.headers.get('content-type')?.startsWith('text/event-stream');
  return { status: response.status, text: isEndless ? String(await response.body.cancel()) : await response.text() };
}

test('the table has a row for every route, and for no other', () => {
  expect(new Set(routeTable(given).map(({ route }) => route))).toEqual(new Set(listedRoutes()));
});

test('each route answers each caller as the table says, and tells outsiders nothing of the project', async () => {
  const faultsIn = await answerValidator(status.url);
  const described = new Set();
  for (const row of routeTable(given)) {
    for (const [index, name] of CALLERS.entries()) {
      const { status, text } = await ask(name, row);
      expect.soft(status, `${row.route} as ${name}: ${text.slice(0, 200)}`).toBe(row.statuses[index]);
      const faults = status === 200 ? faultsIn(row.route.split(' ')[1], text) : undefined;
      if (faults) described.add(row.route);
      if (faults) expect.soft(faults, `${row.route} against its schema: ${text.slice(0, 200)}`).toEqual([]);
      // The rules refuse a command inside an answer of 200.
      if (row.route.endsWith('/commands')) expect.soft(text, `${row.route} as ${name}`).not.toContain('"ok":false');
      if (MAY_KNOW_OF_THE_PROJECT.includes(name)) continue;
      for (const secret of [given.project, given.change, given.blob, SECRET_TEXT, 'Write plans', '"p"'])
        expect.soft(text, `${row.route} as ${name}`).not.toContain(secret);
    }
  }
  expect(described.size).toBeGreaterThan(60);
});
