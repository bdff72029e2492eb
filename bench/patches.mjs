// Patches of 30 MB in several shapes, beside GNU patch and diff: peak memory and time, for each whole command.
// Usage: npm run build && node bench/patches.mjs [SHAPE...]. It needs GNU time, patch and diff.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from './lib/harness.mjs';

const { root, sh } = bench;
const MILLION = 1e6;
const QUOTED_PRINTABLE = 'Subject: Lines\nContent-Transfer-Encoding: quoted-printable\n\n';

const linesFrom = (count, lineAt) => Array.from({ length: count }, (_, index) => lineAt(index)).join('');
const hunk = (before, after, body) => `@@ -${before} +${after} @@\n${body}`;
const diff = (hunks, name = 'f') => `--- a/${name}\n+++ b/${name}\n${hunks}`;
const adding = (count, lines) => diff(hunk('1', `1,${count + 1}`, ` top\n${lines}`));

/** Each gives the file `f` before the patch, and the patch. */
const SHAPES = {
  added: () => ({ before: 'top\n', patch: adding(10 * MILLION, '+a\n'.repeat(10 * MILLION)) }),
  distinct: () => ({
    before: 'top\n',
    patch: adding(
      3.4 * MILLION,
      linesFrom(3.4 * MILLION, (line) => `+${line}\n`),
    ),
  }),
  removed: () => ({
    before: `top\n${'a\n'.repeat(10 * MILLION)}`,
    patch: diff(hunk(`1,${10 * MILLION + 1}`, '1', ` top\n${'-a\n'.repeat(10 * MILLION)}`)),
  }),
  context: () => {
    const half = ' a\n'.repeat(5 * MILLION);
    const range = `1,${10 * MILLION + 1}`;
    const before = `${'a\n'.repeat(5 * MILLION)}b\n${'a\n'.repeat(5 * MILLION)}`;
    return { before, patch: diff(hunk(range, range, `${half}-b\n+c\n${half}`)) };
  },
  hunks: () => ({
    before: 'a\nb\n'.repeat(MILLION),
    patch: diff(linesFrom(MILLION, (index) => hunk(2 * index + 2, 2 * index + 2, '-b\n+c\n'))),
  }),
  files: () => {
    const created = (index) => `--- /dev/null\n+++ b/d${index % 100}/${index}\n`;
    const patch = linesFrom(
      10_000,
      (index) => created(index) + hunk('0,0', '1,1000', `+${index}\n${'+a\n'.repeat(999)}`),
    );
    return { before: 'top\n', patch };
  },
  crlf: () => ({
    before: 'top\n',
    patch: adding(7.5 * MILLION, '+a\n'.repeat(7.5 * MILLION)).replaceAll('\n', '\r\n'),
  }),
  mailed: () => ({ before: 'top\n', patch: QUOTED_PRINTABLE + adding(10 * MILLION, '+a\n'.repeat(10 * MILLION)) }),
  rejected: () => ({
    before: 'other\n',
    patch: diff(hunk(`1,${15 * MILLION + 1}`, '1', ` top\n${'-\n'.repeat(15 * MILLION)}`)),
    fails: true,
  }),
  failing: () => {
    const body = (at) => ` ${at}\n ${at + 1}\n ${at + 2}\n-other\n+new\n ${at + 4}\n ${at + 5}\n ${at + 6}\n`;
    const hunks = linesFrom(2000, (index) => hunk(`${50 * index + 1},7`, `${50 * index + 1},7`, body(50 * index)));
    return { before: linesFrom(100_000, (line) => `${line}\n`), patch: diff(hunks), fails: true };
  },
};

/** The peak is that of the largest process. `status` is the exit status that is expected. */
async function cost(command, status = 0) {
  await sh('site', `env time -qf '%x %M %e' -o cost sh -c '${command}' >log 2>&1 || true`);
  const [exited, kilobytes, seconds] = readFileSync(join(root, 'cost'), 'utf8').split(' ').map(Number);
  if (exited !== status) throw new Error(`${command}\n${readFileSync(join(root, 'log'), 'utf8').slice(-2000)}`);
  return { bytes: 1024 * kilobytes, seconds };
}

function report(work, ours, name, peer) {
  const ratio = (key) => (ours[key] / Math.max(peer[key], 0.01)).toFixed(1);
  const figures = ({ bytes, seconds }) => `${Math.round(bytes / 1e6)} MB, ${seconds.toFixed(1)} s`;
  console.log(`| ${work} | ${figures(ours)} | ${name} ${figures(peer)} | ${ratio('bytes')} | ${ratio('seconds')} |`);
}

/** Commits `f` to the repository, and makes a project of all its history. */
async function projectWith(name, repository, contents) {
  mkdirSync(join(root, repository), { recursive: true });
  writeFileSync(join(root, repository, 'f'), contents);
  await sh('site', `cd ${repository}; git init -q; git add f; git -c user.name=a -c user.email=a@b commit -qm f`);
  await sh('site', `aegis git import ${repository} -p ${name}`);
}

async function measureShape(name) {
  const { before, patch, fails } = SHAPES[name]();
  const status = fails ? 1 : 0;
  writeFileSync(join(root, 'patch'), patch);
  await projectWith(name, name, before);
  await sh('site', `gzip -kf patch; rm -rf old new; mkdir old new; cp ${name}/f old; cp ${name}/f new`);
  const gnuPatch = await cost('patch -s -f -p1 -d new <patch', status);
  const receive = `aepatch -receive patch.gz -p ${name} -c 100 -trojan -dir ${root}/${name}.work`;
  report(`${name}: aepatch -receive`, await cost(receive, status), 'patch', gnuPatch);
  report(`${name}: aepatch -list`, await cost('aepatch -list patch.gz'), 'patch', gnuPatch);
  if (fails) return;
  await sh('site', `diff -rq -x .aegis -x '*.orig' new ${name}.work`);
  const gnuDiff = await cost('diff -ruN old new >difference', 1);
  for (const program of ['aepatch', 'aedist', 'aerevml']) {
    report(
      `${name}: ${program} -send`,
      await cost(`${program} -send -p ${name} -c 100 -o ${program}.out`),
      'diff',
      gnuDiff,
    );
  }
  // The receiver's own edit makes it merge.
  await projectWith(`${name}2`, name, `mine\n${before}`);
  for (const program of ['aedist', 'aerevml']) {
    const command = `${program} -receive ${program}.out -p ${name}2 -ignore-uuid -trojan`;
    report(`${name}: ${program} -receive`, await cost(command), 'patch', gnuPatch);
  }
}

await bench.measure(async () => {
  await bench.startSite('site');
  console.log('| Work | Ours | Peer | Memory ratio | Time ratio |\n| --- | --- | --- | --- | --- |');
  const chosen = process.argv.slice(2);
  for (const name of chosen.length > 0 ? chosen : Object.keys(SHAPES)) await measureShape(name);
  const { pid } = JSON.parse(await sh('site', 'aegis site status --json'));
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  console.log(`\nThe site's peak: ${bench.megabytes(1024 * peak)}`);
});
