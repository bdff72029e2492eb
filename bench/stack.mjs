// What a change costs at each depth of a stack, beside the third change of the same stack.
// Usage: npm run build && node bench/stack.mjs
import * as bench from './lib/harness.mjs';

const { sh, timed } = bench;
const DEPTH = 30;
const ROUNDS = 5;

/** Every change edits the same file, so each restack merges it. Returns the seconds that each level took. */
async function stackOnce(name) {
  const within = (script) => sh('site', `cd ${name}; ${script}`);
  await sh('site', `mkdir ${name}; cd ${name}; seq 300 > a.txt; echo 'build_command = "true";' > aegis.conf`);
  await within(`aegis init ${name}; aegis new-reviewer bo`);
  const submitted = [];
  for (let level = 0; level < DEPTH; level++) {
    const start = `aegis start "Level ${level}" ${level === 0 ? '' : `--after ${10 + level}`}`;
    const edit = `sed -i '${5 + 9 * level}s/$/ edited/' a.txt`;
    submitted.push(await timed(() => within(`${start}; ${edit}; aefinish --no-new-test none`)));
  }
  await within(`aegis switch 11; aegis develop-end-undo; sed -i '1s/$/ again/' a.txt; aefinish`);
  return { submitted, perRestack: (await timed(() => within('aegis restack'))) / (DEPTH - 1) };
}

await bench.measure(async () => {
  await bench.startSite('site');
  const runs = [];
  for (let round = 0; round < ROUNDS; round++) runs.push(await stackOnce(`p${round}`));
  const at = (level) => bench.median(runs.map(({ submitted }) => submitted[level - 1]));
  bench.heading(`A stack of ${DEPTH} changes, median of ${ROUNDS} stacks`);
  bench.row('Start and submit the thirtieth change', at(DEPTH), at(3), { name: 'the third', most: 4 });
  const perRestack = bench.median(runs.map((run) => run.perRestack));
  bench.row('Restack one change, of 29 at once', perRestack, at(3), { name: 'the third' });
});
