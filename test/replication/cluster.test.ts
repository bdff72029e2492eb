// Runs on the files in deploy/cluster as they are shipped.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { connect } from 'nats';
import { afterAll, expect, test } from 'vitest';
import { TRUNK } from '../../events/model/types.js';
import { locateNatsServer } from '../../services/storage/nats/locate.js';
import { freePort } from '../support/ports.js';
import { projectRoot } from '../support/shared.js';
import { EVENTUALLY, Peer } from './sites.js';

const nodes = new Map();
afterAll(() => {
  for (const node of nodes.values()) node.kill('SIGKILL');
});

async function startCluster(site: Peer) {
  await site.sh(`${projectRoot}/deploy/cluster/make-secrets.sh secrets localhost`);
  const secret = (name: string) => join(site.root, 'secrets', name);
  const token = site.read(secret('token.env')).trim().split('=')[1];
  const ports = await Promise.all(Array.from({ length: 6 }, freePort));
  const { path } = await locateNatsServer({ env: site.env, say: () => {} });
  for (const index of [0, 1, 2]) {
    const env = {
      NATS_NAME: `nats${index}`,
      NATS_STORE: join(site.root, `nats${index}`),
      NATS_TOKEN: token,
      NATS_LISTEN: `127.0.0.1:${ports[index]}`,
      NATS_CLUSTER_LISTEN: `127.0.0.1:${ports[index + 3]}`,
      NATS_CA: secret('ca.pem'),
      NATS_CERT: secret('nats.pem'),
      NATS_KEY: secret('nats.key'),
      ...Object.fromEntries([1, 2, 3].map((each) => [`NATS_ROUTE_${each}`, `nats://localhost:${ports[each + 2]}`])),
    };
    const node = spawn(path, ['--config', join(projectRoot, 'deploy/cluster/nats.conf')], {
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    nodes.set(env.NATS_NAME, node);
    await new Promise((resolve, reject) => {
      let said = '';
      node.stderr.on('data', (text) => {
        said += text;
        if (said.includes('Server is ready')) resolve(undefined);
      });
      node.once('exit', () => reject(new Error(said)));
    });
  }
  return { token, secret, servers: ports.slice(0, 3).map((port) => `localhost:${port}`) };
}

test('two API processes lose nothing acknowledged when the JetStream leader is killed under load', async () => {
  const apis = [new Peer(), new Peer()];
  const { token, secret, servers } = await startCluster(apis[0]);
  for (const api of apis) {
    api.env.NODE_EXTRA_CA_CERTS = secret('ca.pem');
    await api.sh(
      `mkdir site; cp ${secret('site.key')} site; aegis site start --name big --nats tls://${token}@${servers}`,
    );
  }
  await apis[0].create();
  const projects = await Promise.all(apis.map((api) => api.project()));
  const nats = await connect({ servers, token, tls: { caFile: secret('ca.pem') } });
  const { config, cluster } = await (await nats.jetstreamManager()).streams.info(`AEGIS_LOG_${projects[0].id}`);
  await nats.close();
  expect(config.num_replicas).toBe(3);

  const acknowledged = [];
  let working = true;
  const writers = [...projects, ...projects].map(async (project) => {
    while (working) {
      const id = randomUUID();
      const brief = project.text('load');
      const texts = { brief, description: brief, attributes: null, author: null, cause: 'internal_bug' };
      await project.act('load', { type: 'CreateChange', id, branch: TRUNK, ...texts });
      acknowledged.push(id);
    }
  });
  await expect.poll(() => acknowledged.length, EVENTUALLY).toBeGreaterThan(40);
  nodes.get(cluster.leader).kill('SIGKILL');
  await once(nodes.get(cluster.leader), 'exit');
  await expect.poll(() => acknowledged.length, EVENTUALLY).toBeGreaterThan(acknowledged.length + 40);
  working = false;
  await Promise.all(writers);

  await apis[1].sh('aegis site rebuild; aegis audit verify -p p');
  for (const project of projects) {
    const found = await project.query('changes', { branch: TRUNK, open: true });
    expect(found.map(({ id }) => id).sort()).toEqual(acknowledged.sort());
  }
  await Promise.all(apis.map((api) => api.sh('aegis site stop')));
});
