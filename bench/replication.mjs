// Measures replication between real sites on this machine.
// Usage: npm run build && node bench/replication.mjs latency|remote|catch-up [N]
//   latency   N trusted changes over a delayed link, from acknowledged at one site to visible at the other
//   remote    one whole change by a user 200 ms from their site
//   catch-up  a new site takes N imported changes; with `fossil` on the path, `fossil clone` takes the same
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const ROUND_TRIP_MS = 200;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), 'aegis-bench-'));
const base = { ...process.env, PATH: `${here('../dist/bin')}:${process.env.PATH}`, HOME: root, AEGIS_USER: 'ann' };
base.XDG_CACHE_HOME ??= join(process.env.HOME, '.cache');
const started = [];

async function sh(home, script, env = {}) {
  const child = spawn('sh', ['-ec', script], { cwd: root, env: { ...base, AEGIS_PATH: join(root, home), ...env } });
  let [out, err] = ['', ''];
  child.stdout.on('data', (text) => (out += text));
  child.stderr.on('data', (text) => (err += text));
  if ((await once(child, 'close'))[0] !== 0) throw new Error(`${script}\n${out}${err}`);
  return out.trim();
}

async function timed(task) {
  const start = performance.now();
  await task();
  return performance.now() - start;
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

async function freePort() {
  const server = createServer();
  const port = await listening(server);
  await once(server.close(), 'close');
  return port;
}

/** Delays each byte by half a round trip, and a new connection by the whole one that TCP's handshake would take. */
async function link(target, roundTripMs) {
  const wire = { bytes: 0 };
  const server = createServer((near) => {
    const [far, openAt] = [connect(target, '127.0.0.1'), performance.now() + roundTripMs];
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      let queue = Promise.resolve();
      const later = (act) => {
        const due = Math.max(performance.now(), openAt) + roundTripMs / 2;
        queue = queue.then(() => due > performance.now() && sleep(due - performance.now())).then(act);
      };
      from.setNoDelay().on('error', () => to.destroy());
      from.on('close', () => later(() => to.destroy()));
      from.on('data', (data) => {
        wire.bytes += data.length;
        later(() => to.write(data));
      });
    }
  });
  wire.port = await listening(server);
  return wire;
}

async function start(name, roundTripMs, scheme = 'https') {
  started.push(name);
  if (roundTripMs === undefined) return sh(name, `aegis site start --name ${name}`);
  const port = await freePort();
  const wire = await link(port, roundTripMs);
  wire.url = `${scheme}://127.0.0.1:${wire.port}`;
  await sh(
    name,
    `aegis site start --name ${name} --listen 127.0.0.1:${port} --url ${wire.url} ${scheme === 'https' ? '--tls' : ''}`,
  );
  return wire;
}

const outfile = join(root, 'team.cjs');
buildSync({ entryPoints: [here('../test/audit/team.ts')], outfile, bundle: true, platform: 'node', logLevel: 'error' });
const { newTeam, projectAs } = (await import(outfile)).default;
const follow = async () =>
  sh('b', `aegis peer add ${await sh('a', 'aegis site invite --peer -p p --trust')} --trust; aegis peer sync -p p`);

async function latency(count = 20) {
  await start('a', ROUND_TRIP_MS);
  await start('b');
  const teams = { a: await newTeam(join(root, 'a'), 'p'), b: await newTeam(join(root, 'b'), 'p') };
  await follow();
  for (const [from, to, way] of [
    ['a', 'b', 'to the site that dials'],
    ['b', 'a', 'from the site that dials'],
  ]) {
    const [watcher, times] = [await projectAs(join(root, to), 'p', 'ann'), []];
    for (let n = 0; n < count; n++) {
      await sleep(3 * ROUND_TRIP_MS);
      await watcher.refresh();
      const { delta } = watcher.branch;
      await teams[from].complete({ brief: `Change ${n}`, files: { [`${from}${n}.txt`]: `${n}\n`.repeat(500) } });
      times.push(
        await timed(async () => {
          while (watcher.branch.delta === delta) await sleep(2).then(() => watcher.refresh());
        }),
      );
    }
    times.sort((left, right) => left - right);
    const [median, worst] = [times[count >> 1], times.at(-1)].map(Math.round);
    console.log(`${way}: median ${median} ms, worst ${worst} ms of ${count}; target ${2 * ROUND_TRIP_MS + 100} ms`);
  }
}

async function remote() {
  const wire = await start('a', ROUND_TRIP_MS);
  const solo =
    'developer_may_review = true; developer_may_integrate = true; reviewer_may_integrate = true; default_test_exemption = true;';
  await sh(
    'a',
    `echo '${solo}' | aegis -npr p -version - -file -; for role in nd nrv ni; do aegis -$role ann -p p; done`,
  );
  await sh('user', `aegis login ${await sh('a', 'aegis site invite --user ann')}`);
  const steps = (number, take, edit) => [
    `echo 'brief_description = "x"; cause = internal_improvement;' | aegis -nc ${number} -p p -file -`,
    `aegis -db ${number} -dir ${root}/w${number}`,
    `cd w${number}; aegis ${take} aegis.conf; ${edit}`,
    `aefinish -c ${number}`,
    `aegis -rpass ${number}`,
    'aeintegratq p',
  ];
  await sh('a', steps(10, '-nf', `echo 'build_command = "true";' > aegis.conf; cd ..`).join('\n'), {
    AEGIS_PROJECT: 'p',
  });
  for (const [home, number, server] of [
    ['a', 11, ''],
    ['user', 12, wire.url],
  ]) {
    const times = [];
    for (const step of steps(number, '-cp', `echo '/* ${number} */' >> aegis.conf`))
      times.push(await timed(() => sh(home, step, { AEGIS_PROJECT: 'p', AEGIS_SERVER: server })));
    const seconds = [times.reduce((sum, each) => sum + each), ...times].map((each) => (each / 1000).toFixed(1));
    console.log(
      `${server ? `${ROUND_TRIP_MS} ms away` : 'at the site'}: ${seconds[0]} s (aenc, aedb, aecp, aefinish, aerpass, aeintegratq: ${seconds.slice(1).join(', ')})`,
    );
  }
}

async function catchUp(count = 5000) {
  const [FILES, LINES, BATCH] = [200, 100, 100];
  const lineFor = (seed) => `int v${seed} = 0x${createHash('md5').update(seed).digest('hex').slice(0, 16)};\n`;
  const sources = Array.from({ length: FILES }, (_, file) =>
    Array.from({ length: LINES }, (_, n) => lineFor(`${file}_${n}`)),
  );
  const workFor = (n) => {
    const [path, lines] = [`src/part${n % 10}/file${n % FILES}.c`, sources[n % FILES]];
    lines[(n * 7 + Math.floor(n / FILES)) % LINES] = lineFor(String(n));
    const [text, brief] = [lines.join(''), `Change ${n}`];
    const commit = `commit refs/heads/main\ncommitter Ann <ann@example.org> ${1_700_000_000 + n} +0000\ndata ${brief.length}\n${brief}\n`;
    appendFileSync(join(root, 'stream'), `${commit}M 100644 inline ${path}\ndata ${text.length}\n${text}\n`);
    return { brief, files: { [path]: text } };
  };
  const wire = await start('a', 0, 'http');
  await start('b');
  const team = await newTeam(join(root, 'a'), 'p');
  for (let first = 0; first < count; first += BATCH)
    await team.adopt(...Array.from({ length: Math.min(BATCH, count - first) }, (_, n) => workFor(first + n)));
  const report = (what, ms, { bytes }) =>
    console.log(`${what}: ${(ms / 1000).toFixed(1)} s, ${(bytes / 1e6).toFixed(1)} MB on the wire`);
  report(`peer add and peer sync, ${count} changes`, await timed(follow), wire);
  if ((await projectAs(join(root, 'b'), 'p', 'ann')).branch.delta !== count) throw new Error('not all arrived');
  if (!(await sh('a', 'command -v fossil || true'))) return;
  await sh('a', 'USER=ann fossil import --git big.fossil < stream');
  const port = await freePort();
  const server = spawn('fossil', ['server', 'big.fossil', '--localhost', '--port', port], { cwd: root, env: base });
  await once(server.stdout, 'data');
  const other = await link(port, 0);
  const clone = timed(() => sh('a', `USER=ann fossil clone http://127.0.0.1:${other.port}/ copy.fossil`));
  report('fossil clone', await clone.finally(() => server.kill()), other);
}

try {
  const run = { latency, remote, 'catch-up': catchUp }[process.argv[2]];
  if (run === undefined) throw new Error('name a measurement: latency, remote or catch-up');
  await run(...process.argv.slice(3).map(Number));
  console.log(`${cpus().length} x ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`);
} finally {
  for (const name of started) await sh(name, 'aegis site stop');
  rmSync(root, { recursive: true, force: true });
}
process.exit(0);
