// A site with many projects, most of them idle.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as bench from '../lib/harness.mjs';
import { command } from './daily.mjs';

const { root, sh, row, inTurn, timed } = bench;
/** nats-server closes the file that it last wrote on a timer of its own, within about two minutes. */
const IDLE_SECONDS = [5, 150];
const running = (site) => JSON.parse(readFileSync(join(root, site, 'running.json'), 'utf8'));
const list = (site) => command(site, '.', 'aegis', ['list', 'projects'], { NODE_EXTRA_CA_CERTS: undefined })();

function filesOpenIn(pid) {
  const isFile = (fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`).startsWith(root);
    } catch {
      return false;
    }
  };
  return readdirSync(`/proc/${pid}/fd`).filter(isFile).length;
}

const ENDINGS = {
  'a clean stop': (site) => sh(site, 'aegis site stop'),
  '`kill -9`': (site) => {
    const { pid, natsPid } = running(site);
    for (const each of [pid, natsPid]) process.kill(each, 'SIGKILL');
    return sleep(500);
  },
};

export async function manyProjects(count = 300, rounds = 5, idleSeconds = IDLE_SECONDS) {
  bench.heading(`${count} projects`);
  const sizes = { many: count, few: 3 };
  const sites = Object.keys(sizes);
  const name = '3 projects';
  for (const site of sites) {
    await bench.startSite(site);
    for (let n = 0; n < sizes[site]; n++) {
      const team = await bench.client.newTeam(join(root, site), `p${n}`);
      await team.complete({ brief: 'The first change', files: { 'a.txt': `${n}\n` } });
    }
  }
  for (const [index, idle] of idleSeconds.entries()) {
    await sleep(1000 * (idle - (idleSeconds[index - 1] ?? 0)));
    for (const [program, pid] of Object.entries({ 'the site': 'pid', 'nats-server': 'natsPid' })) {
      const [many, few] = sites.map((site) => filesOpenIn(running(site)[pid]));
      row(`Files open in ${program}, ${idle} s after every project was used`, many, few, { name, unit: String });
    }
  }
  for (const [ending, end] of Object.entries(ENDINGS)) {
    const after = (first) => (site) => async () => {
      await end(site);
      return first(site);
    };
    const alone = after((site) => bench.startSite(site).then(() => list(site)));
    const withStart = after((site) => timed(() => bench.startSite(site).then(() => list(site))));
    const times = await inTurn(rounds, [...sites.map(alone), ...sites.map(withStart)]);
    row(`First \`list projects\` after ${ending}`, times[0], times[1], { name, most: 3 });
    row('— with the start of the site', times[2], times[3], { name, most: 3 });
  }
  for (const site of sites) await bench.removeSite(site);
}
