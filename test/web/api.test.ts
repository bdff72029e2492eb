import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SaxesParser } from 'saxes';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { createApp } from '../../services/server/http/app.js';
import { EVENTUALLY, Peer } from '../replication/sites.js';

let site: Peer;
let url: string;
let project: string;
let headers: Record<string, string>;

beforeAll(async () => {
  site = await Peer.start('oslo', '', { AEGIS_LOG: 'requests' });
  await site.create();
  const made = await site.json('aegis token');
  url = made.url;
  headers = { authorization: `Bearer ${made.token}` };
  project = `${url}/v1/projects/${(await site.project()).id}`;
});

test('the OpenAPI document has every route of the API, with the schemas that check them', async () => {
  const { paths, components } = await (await fetch(`${url}/openapi.json`)).json();
  const routes = createApp({}, undefined).routes.filter(
    ({ method, path }) => method !== 'ALL' && path.startsWith('/v1'),
  );
  for (const { path, method } of routes) {
    const pattern = new RegExp(`^${path.replace(/:\w+/g, '[^/]+')}$`);
    expect(
      Object.keys(paths).some((each) => pattern.test(each) && method.toLowerCase() in paths[each]),
      path,
    ).toBe(true);
  }
  const { schema } = paths['/v1/projects/{project}/queries/runs'].post.requestBody.content['application/json'];
  expect(schema.properties.args.required).toEqual(['change']);
  const refused = await fetch(`${project}/queries/runs`, { method: 'POST', headers, body: '{"args":{}}' });
  expect((await refused.json()).error).toContain('args.change');
  expect(JSON.stringify(components.schemas.Command)).toContain('PassReview');
});

/** Reads a stream up to the first record with an event of a type. */
async function readUntil(response: Response, type: string) {
  let text = '';
  for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
    text += piece;
    if (text.includes(`"${type}"`) && text.endsWith('\n\n')) break;
  }
  return [...text.matchAll(/^id: (\d+)$/gm)].map(([, id]) => Number(id));
}

test('the event stream is live, and resumes without a gap or a repeat', async () => {
  const live = await fetch(`${project}/events`, { headers });
  await site.commit({ one: '1\n' });
  const ids = await readUntil(live, 'BaselineAdvanced');
  const resumed = await fetch(`${project}/events`, { headers: { ...headers, 'last-event-id': String(ids[1]) } });
  expect(await readUntil(resumed, 'BaselineAdvanced')).toEqual(ids.slice(2));
  const all = await readUntil(await fetch(`${project}/events?after=0`, { headers }), 'BaselineAdvanced');
  expect(all).toEqual(all.map((_, index) => index + 1));
  expect((await fetch(`${project}/events?after=99999`, { headers })).status).toBe(400);
});

test("feeds are well-formed whatever a change is called, and a feed's token opens nothing else", async () => {
  await site.develop({ '<b>&.txt': 'x\n' });
  const [completed, review] = await site.json('aegis feed -p p');
  const titles = async (address: string) => {
    const parser = new SaxesParser();
    const texts = [];
    parser.on('text', (text) => text.startsWith('Change') && texts.push(text.replace(/\d+/, 'N')));
    parser.write(await (await fetch(address)).text()).close();
    return texts;
  };
  expect(await titles(completed.url)).toContain('Change N: Write aegis.conf');
  expect(await titles(review.url)).toEqual(['Change N: Write <b>&.txt']);
  expect((await fetch(`${review.url}x`)).status).toBe(401);
  const authorization = `Bearer ${new URL(review.url).searchParams.get('token')}`;
  expect((await fetch(`${url}/v1/site/me`, { method: 'POST', headers: { authorization } })).status).toBe(401);
  expect(site.read(`${site.home}/site.log`)).not.toContain('token=');
});

test('a webhook is signed, and is tried again across a restart until it is taken', async () => {
  const posts = [];
  let status = 503;
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    if (status === 200) posts.push({ headers: request.headers, body });
    response.writeHead(status).end();
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = `http://127.0.0.1:${server.address().port}/hook`;
  expect(await site.refused('aegis webhook add not-an-address -p p')).toContain('http or https');
  const { id, secret } = await site.json(`aegis webhook add ${address} -p p --event ReviewPassed`);
  const changes = [await site.commit({ two: '2\n' }), await site.commit({ three: '3\n' })];
  await expect.poll(() => site.sh('aegis webhook list'), EVENTUALLY).toContain('it answered 503');
  await site.sh('aegis site stop');
  status = 200;
  await site.sh('aegis site start');
  await expect.poll(() => posts.length, EVENTUALLY).toBe(2);
  expect(posts.map(({ body }) => JSON.parse(body).text)).toEqual(
    changes.map(({ number }) => `p.C${number}: review passed, by ann`),
  );
  for (const { headers, body } of posts) {
    const mac = createHmac('sha256', Buffer.from(secret.slice(6), 'base64'));
    mac.update(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`);
    expect(headers['webhook-signature']).toBe(`v1,${mac.digest('base64')}`);
  }
  await site.sh(`aegis webhook remove ${id}`);
  expect(await site.json('aegis webhook list')).toEqual([]);
});

test("pages carry a strict policy, and a request from another site's page is refused", async () => {
  const policy = (await fetch(`${url}/p/p`)).headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'.*script-src 'self';/);
  expect(policy).not.toMatch(/unsafe|sandbox/);
  const from = (place: string) =>
    fetch(`${url}/v1/site/me`, { method: 'POST', headers: { ...headers, 'sec-fetch-site': place } });
  expect([(await from('same-origin')).status, (await from('same-site')).status]).toEqual([200, 403]);
});

test('every answer carries the security headers, errors too', async () => {
  for (const path of ['/livez', '/no-such-route', '/v1/site/me']) {
    expect(Object.fromEntries((await fetch(url + path)).headers)).toMatchObject({
      'content-security-policy': expect.stringMatching(/^default-src 'none';.*; sandbox allow-downloads$/),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-resource-policy': 'same-origin',
      'cache-control': 'no-store',
    });
  }
});

test('a body over the limit is refused, whether or not it states its length', async () => {
  const large = new Blob([' '.repeat(1_000_000)]);
  for (const body of [large, large.stream()]) {
    const answer = await fetch(`${url}/login/v1`, { method: 'POST', headers, body, duplex: 'half' });
    expect(answer.status).toBe(413);
    expect((await answer.json()).error).toBe('the request is larger than the limit of 4096 bytes');
  }
});

test('a body that is not UTF-8 is refused', async () => {
  const body = Buffer.from('{"name":"é"}', 'latin1');
  const answer = await fetch(`${url}/v1/site/me`, { method: 'POST', headers, body });
  expect(answer.status).toBe(400);
  expect((await answer.json()).hints).toEqual(['Send JSON, encoded as UTF-8.']);
});

test('metrics count requests and name nobody, and the log is JSON', async () => {
  await fetch(`${url}/healthz`);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  expect(metrics).toContain('\naegis_projects 1\n');
  expect(metrics).toMatch(/^aegis_http_requests_total\{route="\/healthz",status="200"\} [1-9]/m);
  expect(metrics).not.toMatch(/\bann\b|oslo|[0-9a-f]{8}-/);
  const lines = site
    .read(`${site.home}/site.log`)
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ v: 1, level: 'info', path: '/healthz', status: 200 }));
});
