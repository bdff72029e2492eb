// A stretch of network on loopback, which a test can slow down, cut or silence.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../support/ports.js';

export class Wire {
  /** Bytes that have gone each way. */
  carried = { up: 0, down: 0 };
  /** The largest body that a request has declared. */
  largestRequest = 0;
  /** Decides the fate of each piece. `half` passes on half of it, and then nothing more on that connection. */
  judge: (way: 'up' | 'down', piece: Buffer) => 'pass' | 'cut' | 'half' | 'trickle' | Promise<'pass' | 'cut'> = () =>
    'pass';
  private sockets = new Set<Socket>();

  async open() {
    this.target = await freePort();
    this.server = createServer((near) => {
      const far = connect(this.target, '127.0.0.1');
      const end = () => [near.destroy(), far.destroy()];
      for (const socket of [near, far]) this.sockets.add(socket.setNoDelay().on('error', end));
      this.carry('up', near, far).then(end, end);
      this.carry('down', far, near).then(end, end);
    }).listen(0, '127.0.0.1');
    await once(this.server, 'listening');
    return this;
  }

  /** For the site that is reached through it. */
  get options() {
    return `--listen 127.0.0.1:${this.target} --url http://127.0.0.1:${this.server.address().port}`;
  }

  private async carry(way: 'up' | 'down', from: Socket, to: Socket) {
    for await (const piece of from) {
      const fate = await this.judge(way, piece);
      if (fate === 'cut') return;
      this.carried[way] += piece.length;
      const declared = way === 'up' && /^content-length: (\d+)/im.exec(piece.toString('latin1', 0, 1000));
      if (declared) this.largestRequest = Math.max(this.largestRequest, Number(declared[1]));
      if (fate === 'half') {
        to.write(piece.subarray(0, piece.length >> 1));
        await new Promise(() => {});
      }
      for (let at = 0, step = fate === 'trickle' ? 4096 : piece.length; at < piece.length; at += step) {
        to.write(piece.subarray(at, at + step));
        if (fate === 'trickle') await sleep(100);
      }
    }
  }

  cutAll() {
    for (const socket of this.sockets) socket.destroy();
  }

  close() {
    this.cutAll();
    this.server.close();
  }
}
