// A whole change by someone far from their site, in round trips. The handshakes of TCP and TLS count.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';
import { slowLink } from '../lib/link.mjs';

const { root, sh } = bench;
const ROUND_TRIP_MS = 200;
const TARGET = 25;

const edit = (n) => `echo ${n} >> a.txt; echo 'grep -q ${n} a.txt' > test/t${n}.sh`;
const CONFIG = 'build_command = "test -f a.txt"; test_command = "sh $file_name"; test_file_pattern = ["test/*"];';
const ATTRIBUTES = 'brief_description = "Edit"; cause = internal_improvement;';

/** Each gives its steps, as who runs a script, and in which directory. */
const CHANGES = {
  '`aegis start`, an edit and a new test, `aefinish`': (n) => [
    ['bo', 'own', 'aegis start Edit'],
    ['bo', 'own', `${edit(n)}; aefinish`],
  ],
  'The same, reviewed and integrated by someone else': (n) => [
    ['bo', 'own', 'aegis start Edit'],
    ['bo', 'own', `${edit(n)}; aefinish --stop-at-review`],
    ['cy', '.', `aegis diff -p p -c ${n}`],
    ['cy', '.', `aegis review-pass -p p -c ${n}`],
    ['cy', '.', 'aeintegratq p'],
    ['bo', 'own', 'aegis update'],
  ],
  '`aenc` to `aeipass`, command by command': (n) => [
    ['bo', '.', `echo '${ATTRIBUTES}' | aegis -nc ${n} -p p -file -`],
    ['bo', '.', `aegis -db ${n} -p p -dir "$PWD/w${n}"`],
    ...[
      'aegis -cp a.txt',
      `aegis -nt test/t${n}.sh; ${edit(n)}`,
      'aegis -build',
      'aegis -test',
      'aegis -test -baseline',
      'aegis -test -regression',
      'aegis -diff',
      'aegis -de',
    ].map((script) => ['bo', `w${n}`, script]),
    ...['-rpass', '-ib', '-build', '-test', '-test -baseline', '-test -regression', '-ipass'].map((step) => [
      'bo',
      '.',
      `aegis ${step} -p p -c ${n}`,
    ]),
  ],
};

async function farProject(scheme) {
  const site = `far-${scheme}`;
  const port = await bench.freePort();
  const link = await slowLink(port, 0);
  const tls = scheme === 'https' ? '--tls' : '--no-tls';
  await bench.startSite(site, `--listen 127.0.0.1:${port} --url ${scheme}://127.0.0.1:${link.port} ${tls}`);
  const first = join(root, `${site}.first`);
  mkdirSync(join(first, 'test'), { recursive: true });
  writeFileSync(join(first, 'a.txt'), 'a\n');
  writeFileSync(join(first, 'test/t0.sh'), 'test -f a.txt\n');
  writeFileSync(join(first, 'aegis.conf'), CONFIG);
  await sh(
    site,
    `cd ${first}; aegis init -p p; for role in nd nrv ni; do aegis -$role bo cy; done
    aegis project-attributes developer_may_review=true`,
  );
  const run = (user, directory, script) =>
    sh(`${site}.${user}`, `mkdir -p ${site}.${user}.work; cd ${site}.${user}.work/${directory}; ${script}`, {
      AEGIS_USER: user,
    });
  for (const user of ['bo', 'cy'])
    await run(user, '.', `aegis login ${await sh(site, `aegis site invite --user ${user}`)}`);
  await run('bo', '.', 'aegis checkout -p p own');
  return { site, link, run };
}

export async function distance() {
  bench.heading(`A whole change by a user ${ROUND_TRIP_MS} ms from their site, in round trips`);
  for (const scheme of ['https', 'http']) {
    const { site, link, run } = await farProject(scheme);
    let number = 11;
    const whole = async (steps, roundTripMs) => {
      link.roundTripMs = roundTripMs;
      const trips = [];
      const time = await bench.timed(async () => {
        for (const step of steps(number++)) {
          const before = link.trips;
          await run(...step);
          trips.push(link.trips - before);
        }
      });
      return { time, trips };
    };
    for (const [index, [name, steps]] of Object.entries(CHANGES).entries()) {
      const near = await whole(steps, 0);
      const far = await whole(steps, ROUND_TRIP_MS);
      const byTime = ((far.time - near.time) * 1000) / ROUND_TRIP_MS;
      const work = `${name}, ${scheme} (${far.trips.join(' + ')}; by the clock ${byTime.toFixed(0)})`;
      const counted = far.trips.reduce((sum, each) => sum + each);
      bench.row(work, counted, 1, { name: 'a ping', unit: String, most: index === 0 ? TARGET : undefined });
    }
    await bench.removeSite(site);
  }
}
