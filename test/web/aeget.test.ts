import { beforeAll, expect, test } from 'vitest';
import { readInventory } from '../../protocols/aedist/index.js';
import { Peer } from '../replication/sites.js';

let site: Peer;
let base: string;
const PAGE = '<script>document.title = 1</script>\n';

const statusOf = async (path: string) => (await fetch(`${base}/${path}`)).status;

beforeAll(async () => {
  site = await Peer.start('quito');
  await site.create();
  await site.commit({ 'index.html': PAGE, 'a b&c.txt': 'odd\n', empty: '' });
  base = `${(await site.json('aegis site status')).url}/cgi-bin/aeget`;
});

test('nothing is shown until an administrator publishes the project', async () => {
  for (const path of ['p/?inventory', 'p.C010/?aedist', 'p/index.html', 'p/?rss'])
    expect(await statusOf(path)).toBe(404);
  expect(await (await fetch(base)).text()).not.toContain('aeget/p');
  await site.sh(`echo 'public_read = true;' > pa; aegis -pa -p p -f pa`);
  expect(await (await fetch(base)).text()).toContain('aeget/p/?menu');
});

test('another site replays it, given only the host', async () => {
  const other = new Peer();
  await other.sh(`echo 'developer_may_review = true; developer_may_integrate = true; reviewer_may_integrate = true;
      default_test_exemption = true; develop_end_action = goto_awaiting_integration;' > pa
    aegis -npr p -version - -f pa; aegis -nd ann -p p; aegis -ni ann -p p
    aedist -replay -p p -f ${new URL(base).host} -no-trojan`);
  expect(await other.files()).toEqual(await site.files());
});

test('files come as plain text, and changes in each form', async () => {
  const page = await fetch(`${base}/p/index.html`);
  expect([await page.text(), page.headers.get('content-type')]).toEqual([PAGE, 'text/plain; charset=utf-8']);
  expect(page.headers.get('content-security-policy')).toContain('sandbox');
  expect(await (await fetch(`${base}/p/a%20b%26c.txt`)).text()).toBe('odd\n');
  for (const path of [
    'p/empty',
    'p/',
    'p.C11?menu',
    'p.C11/?aepatch',
    'p.C11/?aerevml',
    'p.D2/?aedist+compat=4.16',
    'p/?rss',
  ])
    expect(await statusOf(path), path).toBe(200);
  expect(await statusOf('p.D1/index.html')).toBe(404);
  site.write('p.tar.gz', Buffer.from(await (await fetch(`${base}/p/?aetar`)).arrayBuffer()));
  expect(await site.sh('tar -xOzf p.tar.gz index.html')).toBe(PAGE);
});

test('open changes and local-only work stay unseen, with what rests on them', async () => {
  await site.commit({ 'local.txt': 'x\n' }, { attributes: [['local-source-hide', 'true']] });
  const hidden = [
    await site.commit({ 'index.html': 'secret\n' }, { localOnly: true }),
    await site.commit({ 'index.html': 'secret\nmore\n' }),
    (await site.develop({ 'draft.txt': 'x\n' })).view,
  ];
  expect(readInventory(await (await fetch(`${base}/p/?inventory`)).text()).map(({ version }) => version)).toEqual([
    'D001',
    'D002',
  ]);
  const [{ uuid: first }] = readInventory(await (await fetch(`${base}/p/?inventory`)).text());
  expect(await statusOf(`p/?aedist+uuid=${first}`)).toBe(200);
  for (const { number, uuid } of hidden)
    for (const path of [`p.C${number}/?aedist`, `p/?aedist+uuid=${uuid}`]) expect(await statusOf(path), path).toBe(404);
  expect(await Promise.all(['p/index.html', 'p/local.txt', 'p/?aetar', 'p/?aedist'].map(statusOf))).toEqual([
    404, 404, 403, 403,
  ]);
  expect(await (await fetch(`${base}/p/?rss`)).text()).not.toContain(`Change ${hidden[0].number}:`);
});

test('a new branch or release of a public project is private until it is opened too', async () => {
  await site.sh('aegis -pa -p p public_read=true; aegis new-branch 77 -p p; aegis new-release p q -version -');
  await site.sh('aegis -pa -p p.77 description=Embargoed');
  expect(await statusOf('p.77/?inventory')).toBe(404);
  expect(await statusOf('q/?inventory')).toBe(404);
  await site.sh('aegis -pa -p p.77 public_read=true');
  expect(await statusOf('p.77/?inventory')).toBe(200);
});
