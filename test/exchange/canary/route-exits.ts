// The routes that take something from a site, each with how to check it.

import { randomBytes, randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { keyPairFromSeed } from '../../../events/signing.js';
import { DOWNLOAD_FORMATS } from '../../../protocols/api/web-views.js';
import { readInvitation } from '../../../protocols/replication/invitation.js';
import { encodeMessage } from '../../../protocols/replication/messages.js';
import { gitRoutes } from './git-exits.js';
import { checkMessages, opened } from './wire.js';

const briefsOf = (changes) => changes.map(({ brief }) => brief);

async function aeget(probe) {
  const { history } = probe;
  const get = async (path: string, wanted = []) =>
    probe.check(`aeget's ${path}`, (await probe.http(`/cgi-bin/aeget/${path}`)).bytes, wanted);
  const published = probe.projects.filter(({ branch }) => branch.status === 'open');
  const project = history.pick(published);
  const { name } = project;
  await get(`${name}/?menu`, [name]);
  for (const page of ['inventory+all', 'rss']) await get(`${name}/?${page}`, briefsOf(probe.freeCompleted(project)));
  for (const format of ['aedist', 'aetar', 'aerevml'])
    await get(`${name}${history.pick(['', `.D${1 + history.below(project.branch.delta)}`])}/?${format}`);
  for (const change of probe.someChanges(5)) {
    const base = `${change.project.name}.C${change.number}`;
    const wanted = change.ending === 'completed' && published.includes(change.project) ? probe.wantedOf(change) : [];
    await get(`${base}/?${history.pick(['aedist', 'aepatch', 'aetar', 'aerevml'])}`, wanted);
    await get(`${base}/?menu`);
    await get(`${name}/?aedist+uuid=${change.uuid}`);
    for (const { path } of change.files) await get(`${history.pick([base, name])}/${path}`);
  }
}

async function download(probe) {
  const { history, trunk } = probe;
  const get = async (request, wanted = []) => {
    const body = JSON.stringify(request);
    const { bytes } = await probe.http(`/v1/projects/${trunk.id}/download`, {
      body,
      pair: trunk.connection.endpoint.pair,
    });
    probe.check(`the download ${body}`, bytes, wanted);
  };
  for (const format of DOWNLOAD_FORMATS) {
    const [change] = probe.someChanges(1);
    await get({ branch: change.project.branch.id, format, change: change.number }, probe.wantedOf(change));
    const delta = history.pick([undefined, 1 + history.below(trunk.branch.delta)]);
    await get({ branch: trunk.branch.id, format, delta });
  }
}

async function feeds(probe) {
  for (const project of probe.projects) {
    const addresses = await project.connection.call('feeds', { project: project.id, branch: project.branch.id });
    const pages = await Promise.all(addresses.map(async ({ path }) => (await probe.http(path)).bytes));
    const listed = probe.free.filter((each) => each.project === project && /completed|review/.test(each.ending));
    probe.check('the feeds', pages, briefsOf(listed));
  }
}

async function evidence(probe) {
  const { trunk } = probe;
  for (const change of probe.someChanges(4)) {
    const answer = await trunk.connection.call('evidence', { project: trunk.id, change: change.id });
    const isSigned = change.ending === 'completed' && probe.wantedOf(change).length > 0;
    probe.check(`the evidence of change ${change.number}`, JSON.stringify(answer), isSigned ? [change.brief] : []);
  }
}

/** Joins as a peer, takes all that is offered, and asks for what is not. */
async function link(probe) {
  const { trunk, history } = probe;
  const pair = keyPairFromSeed(randomBytes(32));
  const call = async (path: string, args) => probe.http(`/peer/v1/${path}`, { body: await encodeMessage(args), pair });
  const { invitation } = await trunk.connection.call('invitePeer', { project: trunk.id });
  const { secret } = readInvitation(invitation, 'peer');
  const described = await call('describe', { secret });
  await call('join', { secret, name: 'listener', log: randomUUID(), mirror: false });
  const position = { at: null, held: null, broken: false, rules: 2 };
  const full = history.oneIn(2);
  const offered = await call(`logs/${trunk.id}/offer`, { position, full });
  const waited = await call(`logs/${trunk.id}/wait`, { position, done: 0, trouble: null });
  const page = await opened(offered.bytes);
  const ask = (want) => call(`logs/${trunk.id}/contents`, { after: 0, upTo: probe.size, full, want, whole: false });
  const contents = await ask(page.blobs);
  const answers = [described, offered, waited, contents].map(({ bytes }) => bytes);
  await checkMessages(probe, 'a link', answers);
  for (const blob of history.secretBlobs.slice(-3))
    expect((await ask([blob])).ok, 'a request for a secret').toBe(false);
}

/** The listener has held up the first post until now, so the rest are posted after the marks were set. */
async function webhook(probe) {
  const { trunk, hook } = probe;
  const label = 'last-record';
  await trunk.act('end', { type: 'NameDelta', branch: trunk.branch.id, delta: 1, label, overwrite: false });
  const posts = await hook.releaseUntil(label);
  await trunk.connection.call('removeWebhook', { id: hook.id });
  probe.check('a webhook', posts, briefsOf(probe.free));
}

async function openPages(probe) {
  const pages = ['/metrics', '/healthz', `/p/${probe.trunk.name}/c/10`];
  probe.check(
    'the pages without a login',
    await Promise.all(pages.map(async (path) => (await probe.http(path)).bytes)),
  );
}

/** Routes that share a function are checked together. */
export const ROUTE_EXITS = {
  'GET /cgi-bin/aeget/*': aeget,
  'GET /feeds/v1/:project/:branch/:feed': feeds,
  'POST /v1/projects/:project/download': download,
  'POST /v1/site/evidence': evidence,
  'POST /peer/v1/describe': link,
  'POST /peer/v1/logs/:project/offer': link,
  'POST /peer/v1/logs/:project/contents': link,
  'POST /peer/v1/logs/:project/wait': link,
  'GET /git/:name/info/refs': gitRoutes,
  'POST /git/:name/git-upload-pack': gitRoutes,
  'POST /v1/projects/:project/git/view': gitRoutes,
  'POST /v1/projects/:project/git/steps': gitRoutes,
  'POST /v1/projects/:project/git/upload-pack': gitRoutes,
  'POST /v1/site/gitToken': gitRoutes,
  'GET /metrics': openPages,
  'GET /healthz': openPages,
  'GET /p/*': openPages,
  'POST /v1/site/addWebhook': webhook,
};
