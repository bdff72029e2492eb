// A remote user waits for few requests, and what the client keeps to save them is what the site would say.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { DrivenSite } from '../history/site.js';
import { TestSite } from '../support/site.js';

const site = new DrivenSite();
const laptop = new TestSite();
const CONFIG = 'build_command = "true"; test_command = "sh $file_name"; test_file_pattern = ["test/*"];';
/** 25 round trips, less the handshakes of TCP and TLS in each of two commands. */
const MOST_REQUESTS = 21;

const requests = () => site.read(join(site.home, 'site.log')).match(/\/v1\/\S+/g) ?? [];

beforeAll(async () => {
  site.env.AEGIS_LOG = 'requests';
  await site.start();
  site.cwd = join(site.root, 'p');
  site.write('aegis.conf', CONFIG);
  for (const path of ['a.txt', 'a/b', 'gone', 'old', 'run', 'test/0.sh']) site.write(path, `true ${path}\n`);
  await site.sh(`aegis init; for role in nd nrv ni; do aegis -$role bo; done
    aegis project-attributes developer_may_review=true`);
  laptop.env.AEGIS_USER = undefined;
  await laptop.sh(`aegis login ${await site.sh('aegis site invite --user bo')}\naegis checkout -p p work`);
  laptop.cwd = join(laptop.root, 'work');
});

test('a whole change, with both builds and all six runs of tests', async () => {
  const before = requests().length;
  await laptop.sh(`aegis start Edit; echo two >> a.txt; echo 'grep -q two a.txt' > test/1.sh
    echo new > a-; echo new > a/a; rm gone; mv old a/moved; chmod +x run; aefinish`);
  const made = requests().slice(before);
  expect(made.filter((path) => path.includes('/commands'))).toHaveLength(15);
  expect(made.length, made.join('\n')).toBeLessThanOrEqual(MOST_REQUESTS);
  expect(made.filter((path) => /blobs\W*$|queries\/files/.test(path))).toEqual([]);
  expect(await site.sh('aegis update >&2; cat a.txt a/a')).toBe('true a.txt\ntwo\nnew\n');
});

test("a tree that is made from differences is the site's", async () => {
  const [{ id }] = await site.owner.post('/v1/site/projects');
  const [login] = readdirSync(join(laptop.home, 'remote'));
  const trees = join(laptop.home, 'remote', login, id, 'trees');
  expect(readdirSync(trees)).toHaveLength(2);
  for (const name of readdirSync(trees)) {
    const files = await site.owner.post(`/v1/projects/${id}/queries/files`, { args: { root: name.slice(0, -5) } });
    expect(JSON.parse(laptop.read(join(trees, name))).files).toEqual(files);
  }
});

test('what a hook does to the change is seen by the command that ran it', async () => {
  await site.sh(`echo 'develop_end_notify_command = "aegis develop-end-undo";' | aegis -pa -f -`);
  await laptop.sh('aegis start Hooked; echo three >> a.txt; aefinish --no-new-test None');
  expect((await laptop.json('aegis status')).state).toBe('being_developed');
});
