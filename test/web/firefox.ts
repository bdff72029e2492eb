// A stock Firefox, driven by WebDriver commands over its own Marionette socket, so that it needs no driver program.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { onPath } from '../../deploy/scripts/system-packages.mjs';
import { EVENTUALLY } from '../replication/sites.js';

export const firefoxPath = process.env.FIREFOX || ['firefox', 'firefox-esr'].flatMap(onPath).find(existsSync);

/** Any free port, and no name but loopback's resolves, so that it calls nobody. */
const PREFERENCES = { 'marionette.port': 0, 'network.dns.disabled': true };

/** Each message is its length, a colon and JSON. */
async function* messagesOf(socket: AsyncIterable<Buffer>) {
  let rest = Buffer.alloc(0);
  for await (const chunk of socket) {
    rest = Buffer.concat([rest, chunk]);
    for (let colon = rest.indexOf(':'); colon > 0; colon = rest.indexOf(':')) {
      const end = colon + 1 + Number(rest.subarray(0, colon));
      if (rest.length < end) break;
      yield JSON.parse(rest.subarray(colon + 1, end).toString());
      rest = rest.subarray(end);
    }
  }
}

export async function startFirefox(home: string) {
  const profile = join(home, 'firefox');
  mkdirSync(profile);
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const child = spawn(firefoxPath, ['--headless', '--marionette', '--no-remote', '--profile', profile], {
    env: { ...process.env, HOME: home },
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  const portFile = join(profile, 'MarionetteActivePort');
  const port = await vi.waitUntil(() => existsSync(portFile) && Number(readFileSync(portFile)), EVENTUALLY);
  const socket = connect(port, '127.0.0.1');
  socket.on('error', () => {});
  const messages = messagesOf(socket);
  await messages.next();
  let id = 0;
  async function send(command: string, parameters = {}) {
    const text = JSON.stringify([0, ++id, `WebDriver:${command}`, parameters]);
    socket.write(`${Buffer.byteLength(text)}:${text}`);
    const [, , error, result] = (await messages.next()).value;
    if (error) throw new Error(`${command}: ${error.message}`);
    return result?.value;
  }
  await send('NewSession', { timeouts: { implicit: EVENTUALLY.timeout } });
  const find = async (xpath: string) => Object.values(await send('FindElement', { using: 'xpath', value: xpath }))[0];
  return {
    find,
    open: (url: string) => send('Navigate', { url }),
    reload: () => send('Refresh'),
    click: async (xpath: string) => send('ElementClick', { id: await find(xpath) }),
    type: async (xpath: string, text: string) => send('ElementSendKeys', { id: await find(xpath), text }),
  };
}
