// What every measurement shares: a scratch directory, sites in it, a clock and a table.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { cpus, homedir, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const root = mkdtempSync(join(tmpdir(), 'aegis-bench-'));
export const bin = here('../../dist/bin');
/** Node reads extra certificates as it starts, which would add a fixed time to every command. */
const UNWANTED = /^(AEGIS_|GIT_|npm_|NODE_EXTRA_CA_CERTS$)/;
const inherited = Object.entries(process.env).filter(([name]) => !UNWANTED.test(name));
// A cache of its own, since verifications leave their state there. Only nats-server is shared.
mkdirSync(join(root, 'cache/aegis'), { recursive: true });
const usersCache = process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
symlinkSync(join(usersCache, 'aegis/nats-server'), join(root, 'cache/aegis/nats-server'));
const base = {
  ...Object.fromEntries(inherited),
  XDG_CACHE_HOME: join(root, 'cache'),
  PATH: `${bin}:${process.env.PATH}`,
  HOME: root,
  USER: 'ann',
  AEGIS_USER: 'ann',
};
export const envFor = (site) => ({ ...base, AEGIS_PATH: join(root, site) });

/** Runs a script with `site` as its home. */
export async function sh(site, script, env = {}) {
  const child = spawn('sh', ['-ec', script], { cwd: root, env: { ...envFor(site), ...env } });
  let out = '';
  let err = '';
  child.stdout.on('data', (text) => (out += text));
  child.stderr.on('data', (text) => (err += text));
  if ((await once(child, 'close'))[0] !== 0) throw new Error(`${script}\n${out.slice(-2000)}${err}`);
  return out.trim();
}

const running = new Set();

export function startSite(name, options = '') {
  running.add(name);
  return sh(name, `aegis site start --name ${name} ${options}`);
}

export async function removeSite(name) {
  await sh(name, 'aegis site stop');
  running.delete(name);
  rmSync(join(root, name), { recursive: true, force: true });
}

/** Of a site's process: the peak where the system tells it, and otherwise the present size. */
export async function peakMemoryOf(site) {
  const { pid } = JSON.parse(await sh(site, 'aegis site status --json'));
  return 1024 * Number(await sh(site, `awk '/VmHWM/ { print $2 }' /proc/${pid}/status || ps -o rss= -p ${pid}`));
}

/** In seconds. */
export async function timed(task) {
  const start = performance.now();
  await task();
  return (performance.now() - start) / 1000;
}

export const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1];

/** Runs the tasks in turn, round after round, so that a change of load falls on all alike. Each gives its seconds. */
export async function inTurn(rounds, tasks) {
  const times = tasks.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, task] of tasks.entries()) times[index].push(await task(round));
  return times.map(median);
}

export const script = (site, text) => () => timed(() => sh(site, text));

export async function listening(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

export async function freePort() {
  const server = createServer();
  const port = await listening(server);
  await once(server.close(), 'close');
  return port;
}

export const bytesUnder = (directory) =>
  readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, entry) => sum + statSync(join(entry.parentPath ?? entry.path, entry.name)).size, 0);

/** The product's client, for work that the command line would be too slow to set up. */
export const client = await (async () => {
  const outfile = join(root, 'client.cjs');
  buildSync({ entryPoints: [here('client.ts')], outfile, bundle: true, platform: 'node', logLevel: 'error' });
  return (await import(outfile)).default;
})();

export const seconds = (value) => (value < 1 ? `${Math.round(value * 1000)} ms` : `${value.toFixed(2)} s`);
export const megabytes = (value) => `${(value / 1e6).toFixed(1)} MB`;

/** One line of the table. The ratio is ours over the peer's; `most` or `least` is the target for it. */
export function row(work, ours, peer, { name, unit = seconds, most, least }) {
  const ratio = ours / peer;
  const met = ratio <= (most ?? ratio) && ratio >= (least ?? ratio);
  const target = (most ?? least) ? `${most ? `≤ ${most}` : `≥ ${least}`}: ${met ? 'met' : 'MISSED'}` : '';
  console.log(`| ${work} | ${unit(ours)} | ${name} ${unit(peer)} | ${ratio.toFixed(2)} | ${target} |`);
}

export function heading(title) {
  console.log(`\n${title}\n\n| Work | Ours | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |`);
}

/** Leaves no process and no file behind, even after Ctrl-C. */
export async function measure(task) {
  const end = async (status) => {
    for (const name of running) await sh(name, 'aegis site stop').catch(() => {});
    rmSync(root, { recursive: true, force: true });
    process.exit(status);
  };
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => end(130));
  try {
    await task();
    console.log(`\n${cpus().length} x ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`);
    await end(0);
  } catch (error) {
    console.error(error.message, ...(error.hints ?? []), ...(error.refusals ?? []));
    await end(1);
  }
}
