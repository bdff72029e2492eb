// Ports for servers that a test names before it starts them.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

// From 32768 up, the system gives ports to any socket that asks, so one found free there may be gone a moment later.
// Each worker therefore has a block of its own below that, and takes its ports in turn.
const FIRST_PORT = 20_000;
const BLOCK_SIZE = 500;
const BLOCKS = 24;
const blockStart = FIRST_PORT + (Number(process.env.VITEST_POOL_ID ?? 0) % BLOCKS) * BLOCK_SIZE;

// A random start keeps two runs on one machine apart.
let turn = randomInt(BLOCK_SIZE);

async function isFree(port: number) {
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return false;
    throw error;
  }
  await once(server.close(), 'close');
  return true;
}

export async function freePort() {
  for (let tries = 0; tries < BLOCK_SIZE; tries++) {
    turn = (turn + 1) % BLOCK_SIZE;
    const port = blockStart + turn;
    if (await isFree(port)) return port;
  }
  throw new Error(`All ${BLOCK_SIZE} ports from ${blockStart} are in use. Stop the servers that earlier tests left.`);
}
