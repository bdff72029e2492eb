// A nats-server that an operator would run, on loopback, for as long as one test.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { locateNatsServer } from '../../services/storage/nats/locate.js';
import { freePort } from './ports.js';
import type { TestSite } from './site.js';

export async function startNats(site: TestSite, { jetstream = '', more = '' } = {}) {
  const port = await freePort();
  const store = join(site.root, `nats-${port}`);
  const config = `listen: "127.0.0.1:${port}"\njetstream {\nstore_dir: "${store}"\n${jetstream}\n}\n${more}\n`;
  const { path } = await locateNatsServer({ env: site.env, say: () => {} });
  const child = spawn(path, ['--config', site.write(`${store}.conf`, config)], { stdio: ['ignore', 'ignore', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  await new Promise((resolve, reject) => {
    let said = '';
    child.stderr.on('data', (text) => {
      said += text;
      if (said.includes('Server is ready')) resolve(undefined);
    });
    child.once('exit', () => reject(new Error(said)));
  });
  return { address: `127.0.0.1:${port}`, child };
}
