// Many clients at once, each waiting for its write to be synced.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bench from '../lib/harness.mjs';

const CLIENTS = 50;
const EACH = 60;
const BARE_MESSAGES = 1000;

/** On the site's own server, which syncs every write. */
async function bareRate(home) {
  const { url, token } = JSON.parse(readFileSync(join(home, 'nats/access.json'), 'utf8'));
  const nats = await bench.client.connectToNats({ servers: url, token });
  const streams = (await nats.jetstreamManager()).streams;
  await streams.add({ name: 'BARE', subjects: ['bare'] });
  const jetstream = nats.jetstream();
  const message = Buffer.alloc(600, 'x');
  const time = await bench.timed(async () => {
    for (let n = 0; n < BARE_MESSAGES; n++) await jetstream.publish('bare', message);
  });
  await streams.delete('BARE');
  await nats.close();
  return BARE_MESSAGES / time;
}

export async function writers() {
  bench.heading(`${CLIENTS} clients writing at once`);
  await bench.startSite('busy');
  const home = join(bench.root, 'busy');
  const { ann } = await bench.client.newTeam(home, 'p');
  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => bench.client.projectAs(home, 'p', 'ann')));
  const acknowledged = [];
  const write = async (client) => {
    for (let n = 0; n < EACH; n++) {
      const id = randomUUID();
      const brief = client.text(`Change ${n}`);
      const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_bug' };
      await client.act('write', { type: 'CreateChange', id, branch: client.branch.id, ...texts });
      acknowledged.push(id);
    }
  };
  const ours = async () => (CLIENTS * EACH) / (await bench.timed(() => Promise.all(clients.map(write))));
  const rates = await bench.inTurn(3, [ours, () => bareRate(home)]);
  const stored = (await ann.query('changes', { branch: ann.branch.id })).map(({ id }) => id);
  if (stored.sort().join() !== acknowledged.sort().join()) throw new Error('a command was lost or doubled');
  const unit = (rate) => `${Math.round(rate)} a second`;
  bench.row(`Signed commands; none of ${stored.length} lost or doubled`, ...rates, {
    name: 'JetStream',
    unit,
    least: 1,
  });
  await bench.removeSite('busy');
}
