// What --at, --since and --until mean.
import { beforeAll, expect, test } from 'vitest';
import { Peer } from '../replication/sites.js';

const site = new Peer();
const NAMES = ['march-2027', 'r2', 'D3', '1.D3', 'today', '2020-01-01', '#4'];
let records: number[];
let day: string;

beforeAll(async () => {
  site.env.AEGIS_PROJECT = 'p';
  await site.sh('aegis site start');
  await site.create();
  await site.commit({ two: '2\n' });
  await site.commit({ three: '3\n' });
  const project = await site.project();
  const branch = project.branch.id;
  for (const label of NAMES)
    await project.act('name', { type: 'NameDelta', branch, delta: 1, label, overwrite: false });
  const deltas = await project.query('deltas', { branch });
  records = deltas.map(({ record }) => record);
  day = new Date(deltas[2].time).toISOString().slice(0, 10);
});

const filesAt = (at: string) => site.sh(`aegis list project_files --terse --at '${at}'`);
const periodOf = async (options: string) => (await site.json(`aegis audit report ${options}`)).period;

test("a delta's name wins over a time, a record and a delta's number", async () => {
  for (const name of NAMES) expect(await filesAt(name), name).toBe('aegis.conf\n');
  expect(await periodOf('--until r2')).toMatchObject({ last: records[0] });
  const events = await site.sh('aegis audit log --json --at r2 | tail -1');
  expect(JSON.parse(events).record).toBe(records[0]);
});

test('a period says so when a day is read as a name', async () => {
  expect((await site.try('aegis audit report --until 2020-01-01')).stderr).toContain("is read as a delta's name");
  expect((await site.try(`aegis audit report --until ${day}`)).stderr).toBe('');
});

test('a time, a record and a number can still be named', async () => {
  for (const at of ['delta:3', 'time:today', `record:${records[2]}`, `record:#${records[2]}`, day])
    expect(await filesAt(at), at).toBe('aegis.conf\nthree\ntwo\n');
});

test("an impossible date, and another branch's delta, are refused", async () => {
  expect(await site.refused('aegis list project_files --at "31 Feb 2027"')).toContain('is no time');
  expect(await site.refused('aegis -cp -ind -o - two -delta-date "31 Feb 2027"')).toContain('is not a time');
  expect(await site.refused('aegis -cp -ind -o - two -delta 7.D2')).toContain('has no delta 7.D2');
  expect(await site.refused('gbssysbuild --at "2999-02-31 10:00"')).toContain('is not a time to come');
  expect(await site.refused('aegis audit log --since 2001-02-01 --until 2001-01-01')).toContain('ends before');
});

test('a period takes in its last day, and every format states it', async () => {
  const options = `--since 2020-02 --until ${day}`;
  const bounds = { from: '2020-02-01T00:00:00.000Z', until: `${day}T23:59:59.999Z` };
  const period = await periodOf(options);
  expect(period).toMatchObject({ ...bounds, first: 1, asked: { since: '2020-02', until: day } });
  expect(period.last).toBeGreaterThanOrEqual(records[2]);
  for (const format of ['text', 'html', 'csv']) {
    const report = await site.sh(`aegis audit report ${options} --format ${format}`);
    for (const bound of Object.values(bounds)) expect(report, format).toContain(bound);
  }
  expect(await site.sh('aegis audit report --since 2001-01-01 --until 2001-01-01')).toContain(
    'Period: 2001-01-01T00:00:00.000Z to 2001-01-01T23:59:59.999Z, it holds no record',
  );
});
