// Passes a login link to the user's browser. Command lines are visible to all users of a machine, so the browser is
// started with a loopback URL that contains no secret. That URL redirects to the link only for this user's processes.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';

const WAIT_MS = 60_000;
const SOCKET_TABLES = ['/proc/net/tcp', '/proc/net/tcp6'].filter((path) => existsSync(path));
const ESTABLISHED = '01';
/** Root is trusted: it can read the user's key anyway, and it owns the connections that WSL forwards. */
const ROOT = 0;

/** Matches the end of 127.0.0.1:port as the kernel's socket tables print it, in either byte order. */
const endPattern = (port = 0): RegExp => new RegExp(`(0100007F|7F000001):${port.toString(16).padStart(4, '0')}$`, 'i');

/** Returns the uid that owns the other end of a loopback connection. */
function userAt({ remoteAddress, remotePort, localPort }: Socket): number | undefined {
  if (remoteAddress !== '127.0.0.1') return undefined;
  const theirs = endPattern(remotePort);
  const ours = endPattern(localPort);
  for (const line of SOCKET_TABLES.flatMap((path) => readFileSync(path, 'utf8').split('\n'))) {
    const [, local = '', remote = '', state, , , , user] = line.trim().split(/\s+/);
    if (state === ESTABLISHED && theirs.test(local) && ours.test(remote)) return Number(user);
  }
  return undefined;
}

/** Returns whether a browser fetched the link. `launch` opens a browser at a URL, and settles only if that fails. */
export async function handOverLink(link: string, launch: (address: string) => Promise<void>): Promise<boolean> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const taken = await new Promise<boolean>((resolve) => {
    setTimeout(resolve, WAIT_MS, false).unref();
    server.on('request', ({ socket, headers }, response) => {
      const user = userAt(socket);
      const isOurs = headers.host === host && (user === process.getuid?.() || user === ROOT);
      if (isOurs) response.writeHead(303, { location: link }).end(() => resolve(true));
      else response.writeHead(403).end();
    });
    void launch(`http://${host}/`).then(() => resolve(false));
  });
  server.close().closeAllConnections();
  return taken;
}
