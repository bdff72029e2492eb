// Sends the requests that a release answered, byte for byte and in order. Each old answer must be within the new one.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { answerValidator } from '../support/openapi.js';
import type { TestSite } from '../support/site.js';
import { ApiClient, readLogin } from './api-client.mjs';
import { exchange } from './api-exchange.mjs';
import { Fixture, versionsWith } from './fixture.js';
import { IN_TALLY } from './team.js';

const RECORDED_URL = 'http://127.0.0.1:17401';
const RECORDED_ROOT = '/tmp/aegis-fixture/site';

/** By the first word of a request's name, the fields of which only the type must stay. */
const VARYING = {
  'site/status': ['pid', 'natsPid', 'natsUrl', 'home', 'url'],
  'site/peers': ['next', 'problem'],
  'site/webhooks': ['behind', 'problem'],
  'site/inviteUser': ['invitation'],
  'site/invitePeer': ['invitation', 'id'],
  'site/inviteBrowser': ['secret'],
  'site/addWebhook': ['id', 'secret'],
  'site/createProject': ['record'],
  'site/backup': ['bytes'],
  'site/rebuild': ['records'],
  'views/review': ['record'],
  'views/log': ['size', 'root'],
  'views/verify': ['time', 'records'],
  'audit/checkpoint': ['checkpoint'],
  commands: ['record'],
};
/** These show changes that the replay itself has just moved. */
const AT_NEW_TIMES = 'queries/changes after the commands';

/** How a user looks into each kind of download. The first that matches a request's name is used. */
const LISTERS: [RegExp, string][] = [
  [/download ae$|\?aedist/, 'aedist -list --json -f'],
  [/aepatch/, 'aepatch -list --json -f'],
  [/revml/, 'aerevml -list --json -f'],
];

/** Puts a matcher of its type in the place of each field that is named. */
function loosened(value: unknown, fields: string[]) {
  if (Array.isArray(value)) return value.map((item) => loosened(item, fields));
  if (value === null || typeof value !== 'object') return value;
  const entries = Object.entries(value).map(([name, item]) => {
    const varies = fields.includes(name) && item !== null;
    return [name, varies ? expect.any(item.constructor) : loosened(item, fields)];
  });
  return Object.fromEntries(entries);
}

/**
 * CHANGELOG.md lists both changes: a branch no longer inherits `public_read`, and this project stops reusing numbers.
 */
function afterUpgrade(name: string, answer) {
  const text = answer.text?.replace(/^<li>.*aeget\/tally\.\d+\/\?menu.*\n/gm, '');
  const json = JSON.parse(JSON.stringify(answer.json ?? null), (_, value) => {
    if (value?.ancestors?.length > 0) delete value.details.public_read;
    if (value?.ancestors && !name.endsWith('in the past')) value.settings.reuseChangeNumbers = false;
    return value;
  });
  return { ...answer, ...('text' in answer && { text }), ...('json' in answer && { json }) };
}

const routesOf = ({ paths }): string[] =>
  Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map((method) => `${method} ${path}`));

const linesOf = (text: string) => text.split('\n');

/** Each metric with its type, and the values that do not depend on the process or on the count of records. */
const lastingMetrics = (text: string) =>
  linesOf(text).filter((line) => /^(# TYPE|aegis_(projects|damaged_logs|links|lag_change_sets)\b)/.test(line));

describe.each(versionsWith('team'))('the API of format %s', (version) => {
  const fixture = new Fixture('team', { version });
  const recorded = fixture.json('api.json');
  let site: TestSite;
  let url: string;
  let faultsIn: Awaited<ReturnType<typeof answerValidator>>;
  let tokens: Record<string, string>;

  beforeAll(async () => {
    site = fixture.unpack('site', IN_TALLY);
    ({ url } = await site.json('aegis site status'));
    faultsIn = await answerValidator(url);
    const login = readLogin(fixture.unpackLogin('colleague').home);
    tokens = { user: new ApiClient(login).token(), owner: (await site.sh('aegis token')).trim() };
    copyFileSync(join(fixture.directory, 'offline.news'), join(site.root, 'offline.news'));
  });

  function relocated(request) {
    const file = request.body?.file?.replace(RECORDED_ROOT, site.root);
    return file ? { ...request, body: { ...request.body, file } } : request;
  }

  function expectJson(name: string, old, now) {
    if (name === 'GET /openapi.json') {
      expect(routesOf(now)).toEqual(expect.arrayContaining(routesOf(old)));
      return;
    }
    if (name === 'site/importFromFile') {
      // It used to answer null, which no client could read anything from.
      expect(now).toEqual({ changeSets: 8, hereAlready: 8 });
      return;
    }
    if (name === 'site/evidence') {
      // The site's own receipt now has the signed acts too, and so names more people.
      const read = ({ receipts, ...rest }) => ({ ...rest, receipts: receipts.map(({ text }) => JSON.parse(text)) });
      expect(read(now)).toMatchObject({ ...read(old), texts: expect.arrayContaining(old.texts) });
      return;
    }
    const varying = name === AT_NEW_TIMES ? ['time'] : (VARYING[name.split(' ')[0]] ?? []);
    expect({ json: now }).toMatchObject({ json: loosened(old, varying) });
  }

  function expectText(name: string, old: string, now: string) {
    const kept = name === 'GET /metrics' ? lastingMetrics(old) : linesOf(old.replaceAll(RECORDED_URL, url));
    expect(linesOf(now)).toEqual(expect.arrayContaining(kept));
  }

  async function expectFile(name: string, old: Buffer, now: Buffer) {
    site.write('old', old);
    site.write('now', now);
    const lister = LISTERS.find(([pattern]) => pattern.test(name))?.[1];
    if (lister) {
      expect(JSON.parse(await site.sh(`${lister} now`))).toMatchObject(JSON.parse(await site.sh(`${lister} old`)));
    } else if (/tar/.test(name)) {
      const unpack = (file: string) => site.sh(`tar -tzf ${file}; tar -xzOf ${file}`);
      expect(await unpack('now')).toBe(await unpack('old'));
    } else if (name === 'audit/bundle') {
      const verified = await site.sh('aegis audit verify --bundle now --checkpoint $FIXTURE/tally.checkpoint', {
        env: { AEGIS_PROJECT: '' },
      });
      expect(verified).toContain('history holds');
    } else if (name === 'download patch') {
      expectText(name, old.toString(), now.toString());
    } else {
      expect(now).toEqual(old);
    }
  }

  test('every route that the release listed has a recorded request', () => {
    const document = recorded.find(({ name }) => name === 'GET /openapi.json').answer.json;
    const asked = recorded.map(({ request }) => request.path.split('?')[0].replace(/[0-9a-f-]{36}/, '{project}'));
    expect(asked).toEqual(expect.arrayContaining(Object.keys(document.paths)));
  });

  test.each(recorded.map(({ name }, index) => [name, index]))('%s', async (name, index) => {
    const { request, answer } = recorded[index];
    const old = afterUpgrade(name, answer);
    const now = await exchange(url, tokens, relocated(request));
    expect(now).toMatchObject({ status: old.status, type: old.type });
    const faults = now.status === 200 && faultsIn(request.path, JSON.stringify(now.json));
    if (faults) expect(faults, 'against the OpenAPI document').toEqual([]);

    if (old.status !== 200) expect(now.json).toMatchObject({ error: expect.any(String), hints: expect.any(Array) });
    else if ('json' in old) expectJson(name, old.json, now.json);
    else if ('text' in old) expectText(name, old.text, now.text);
    else await expectFile(name, Buffer.from(old.base64, 'base64'), Buffer.from(now.base64, 'base64'));
  });
});
