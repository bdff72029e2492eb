// One request and its whole answer, with the site of the user's own home. Setting up node:http's client takes longer
// than the rest of a short command, and this needs little of it: an answer in HTTP/1.0 is never chunked.
import { connect, type Socket } from 'node:net';
import { NOTICE_HEADER } from '../../protocols/api/wire.js';

const CONNECT_TIMEOUT_MS = 5000;
const MAX_HEAD_BYTES = 1024 * 1024;
const NOTICES = new RegExp(`\r\n${NOTICE_HEADER}: *(.*)`, 'i');

export interface Answer {
  readonly status: number;
  readonly notices: string | undefined;
  readonly body: Buffer;
}

interface Head {
  readonly text: string;
  /** Where the body starts and ends. With no stated length, it ends with the connection. */
  readonly start: number;
  readonly end: number;
}

function headIn(bytes: Buffer): Head | undefined {
  const start = bytes.indexOf('\r\n\r\n') + 4;
  if (start === 3) return undefined;
  const text = bytes.toString('latin1', 0, start);
  return { text, start, end: start + Number(/\r\ncontent-length: *(\d+)/i.exec(text)?.[1] ?? Infinity) };
}

class Line {
  /** Whether any of the current answer has come. */
  heard = false;
  private readonly socket: Socket;
  private listener: { data(bytes: Buffer): void; end(error?: Error): void } | undefined;

  constructor(url: string) {
    const { hostname, port } = new URL(url);
    const callback = (count: number, buffer: Uint8Array): boolean => {
      this.heard = true;
      this.listener?.data(Buffer.from(buffer.subarray(0, count)));
      return true;
    };
    const onread = { buffer: Buffer.allocUnsafe(64 * 1024), callback };
    this.socket = connect({ host: hostname.replace(/[[\]]/g, ''), port: Number(port || 80), noDelay: true, onread });
    const timer = setTimeout(() => this.socket.destroy(new Error('no answer')), CONNECT_TIMEOUT_MS);
    this.socket
      .on('connect', () => clearTimeout(timer))
      .on('error', (error) => this.listener?.end(error))
      .on('close', () => {
        clearTimeout(timer);
        this.listener?.end();
      });
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  ask(request: string): Promise<Answer> {
    this.heard = false;
    this.socket.ref().write(request);
    return new Promise((resolve, reject) => {
      const parts: Buffer[] = [];
      let size = 0;
      let head = undefined as Head | undefined;
      const answer = ({ text, start, end }: Head): void => {
        this.listener = undefined;
        if (/\r\nconnection: *keep-alive/i.test(text)) this.socket.unref();
        else this.socket.destroy();
        const status = Number(/^HTTP\/1\.[01] (\d{3})/.exec(text)?.[1] ?? 0);
        resolve({ status, notices: NOTICES.exec(text)?.[1], body: Buffer.concat(parts).subarray(start, end) });
      };
      this.listener = {
        data: (bytes) => {
          parts.push(bytes);
          size += bytes.length;
          head ??= headIn(Buffer.concat(parts));
          if (head && size >= head.end) answer(head);
          else if (!head && size > MAX_HEAD_BYTES) this.socket.destroy(new Error('what answers there is no site'));
        },
        end: (error) =>
          !error && head?.end === Infinity ? answer(head) : reject(error ?? new Error('socket hang up')),
      };
    });
  }
}

const idle = new Map<string, Line[]>();

export async function exchangeLocally(url: string, path: string, authorization: string, json: string): Promise<Answer> {
  const lines = idle.get(url) ?? [];
  idle.set(url, lines);
  const request = [
    `POST ${path} HTTP/1.0`,
    `host: ${url.slice('http://'.length)}`,
    `authorization: ${authorization}`,
    'connection: keep-alive',
    'content-type: application/json',
    `content-length: ${Buffer.byteLength(json)}`,
    '',
    json,
  ].join('\r\n');
  for (;;) {
    const used = lines.pop();
    if (used && !used.isOpen) continue;
    const line = used ?? new Line(url);
    try {
      const answer = await line.ask(request);
      lines.push(line);
      return answer;
    } catch (error) {
      // The site closed an idle connection just as it was used again. A repeated command is answered only once.
      if (!used || line.heard) throw error;
    }
  }
}
