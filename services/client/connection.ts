// One user's HTTP connection to one site. It uses node:http, since loading `fetch` would triple a short command's run
// time.
import { Agent, type ClientRequest, type IncomingMessage, request } from 'node:http';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import type { KeyPair, PublicKey } from '../../events/signing.js';
import { AHEAD_HEADER, type WithAhead } from '../../protocols/api/read-ahead.js';
import type { SiteCalls } from '../../protocols/api/site-calls.js';
import { type ErrorBody, makeToken, NOTICE_HEADER } from '../../protocols/api/wire.js';
import { endEpoch } from '../platform/epoch.js';

const CONNECT_TIMEOUT_MS = 5000;
/** Any other request may change what the site would answer. */
const ONLY_READS = /\/(queries\/\w+|git\/.+|blobs\/(sizes|fetch)|site\/(resolve|reading|lastDiff|tasks))$/;

export class Unreachable extends Problem {}

export class SiteError extends Problem {
  readonly status: number;

  constructor(status: number, { error, hints }: ErrorBody) {
    super(error, ...hints);
    this.status = status;
  }
}

export type Body = string | (() => AsyncIterable<Uint8Array>);

export interface Endpoint {
  readonly url: string;
  readonly siteKey: PublicKey;
  /** The user's key. */
  readonly pair: KeyPair;
  /** Whether the site runs from this user's own home. */
  readonly embedded: boolean;
  /** Overrides how requests are opened, for example to use TLS. */
  readonly open?: (url: URL, options: { method: string; headers: Record<string, string> }) => ClientRequest;
  /** Registers the user's key. Called when the site does not recognise it. */
  readonly enrol?: () => Promise<unknown>;
  readonly onNotice?: (notice: string) => void;
}

interface Sending {
  readonly timeoutMs?: number | undefined;
  readonly headers?: Record<string, string>;
}

const agent = new Agent({ keepAlive: true });
const openPlain: NonNullable<Endpoint['open']> = (url, options) => request(url, { ...options, agent });

async function writeBody(outgoing: ClientRequest, body: Body): Promise<void> {
  if (typeof body === 'string') {
    outgoing.end(body);
    return;
  }
  const { pipeline } = await import('node:stream/promises');
  await pipeline(body(), outgoing);
}

export class Connection {
  readonly endpoint: Endpoint;
  private token: { text: string; madeAt: number } | undefined;

  constructor(endpoint: Endpoint) {
    this.endpoint = endpoint;
  }

  private authorization(): string {
    const { pair, siteKey } = this.endpoint;
    const now = Date.now();
    if (this.token === undefined || Math.abs(now - this.token.madeAt) > 3_600_000)
      this.token = { text: makeToken(pair, siteKey, now), madeAt: now };
    return `Bearer ${this.token.text}`;
  }

  private async exchange(path: string, body: Body, { timeoutMs, headers }: Sending): Promise<IncomingMessage> {
    const { url, open = openPlain } = this.endpoint;
    const type = typeof body === 'string' ? 'application/json' : 'application/octet-stream';
    const outgoing = open(new URL(url + path), {
      method: 'POST',
      headers: { authorization: this.authorization(), 'content-type': type, ...headers },
    });
    return new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.once('socket', (socket) => {
        if (!socket.connecting) return;
        const timer = setTimeout(() => outgoing.destroy(new Error('no answer')), CONNECT_TIMEOUT_MS);
        for (const event of ['connect', 'close']) socket.once(event, () => clearTimeout(timer));
      });
      const late =
        timeoutMs === undefined ? undefined : setTimeout(() => outgoing.destroy(new Error('no answer')), timeoutMs);
      for (const event of ['response', 'close']) outgoing.once(event, () => clearTimeout(late));
      outgoing.once('response', resolve).on('error', reject);
      writeBody(outgoing, body).catch(reject);
    }).catch((error: unknown) => {
      if (error instanceof Problem) throw error;
      // The site closed a keep-alive connection just as it was reused. Retrying is safe, since commands are idempotent.
      if (outgoing.reusedSocket && /^(ECONNRESET|EPIPE)$/.test(codeOf(error) ?? ''))
        return this.exchange(path, body, { ...(headers && { headers }) });
      throw this.unreachable(error);
    });
  }

  private unreachable(cause: unknown): Unreachable {
    const { url, embedded } = this.endpoint;
    const hint = embedded
      ? 'Run the command again, which starts the site if it has stopped.'
      : 'Check the network, and that the site runs.';
    return new Unreachable(`the site at ${url} cannot be reached: ${messageOf(cause)}`, hint);
  }

  private async accepted(path: string, body: Body, sending: Sending, mayEnrol = true): Promise<IncomingMessage> {
    const response = await this.exchange(path, body, sending);
    const { statusCode: status = 0, headers } = response;
    this.tell(headers[NOTICE_HEADER]);
    if (status === 200) return response;
    await this.enrolOrThrow(status, await this.whole(response), mayEnrol);
    return this.accepted(path, body, sending, false);
  }

  private async answered(path: string, body: Body, sending: Sending): Promise<IncomingMessage> {
    try {
      return await this.accepted(path, body, sending);
    } finally {
      if (!ONLY_READS.test(path)) endEpoch();
    }
  }

  /** Returns the response body, or throws if the response is an error. */
  async post(path: string, body: Body, sending: Sending = {}): Promise<AsyncIterable<Buffer>> {
    return this.guarded(await this.answered(path, body, sending));
  }

  private tell(notices: unknown): void {
    if (typeof notices === 'string')
      for (const notice of decodeURIComponent(notices).split('\n')) this.endpoint.onNotice?.(notice);
  }

  private async enrolOrThrow(status: number, body: Buffer, mayEnrol: boolean): Promise<void> {
    if (status === 401 && mayEnrol && this.endpoint.enrol) {
      await this.endpoint.enrol();
      return;
    }
    const text = body.toString();
    if (!text.startsWith('{"error":')) throw this.unreachable(`what answers there is no site (status ${status})`);
    throw new SiteError(status, JSON.parse(text));
  }

  private async *guarded(response: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* response;
    } catch (error) {
      throw this.unreachable(error);
    }
  }

  /** Listens for events, since iterating over a stream costs more than the rest of a small answer. */
  private whole(response: IncomingMessage): Promise<Buffer> {
    const parts: Buffer[] = [];
    return new Promise((resolve, reject) => {
      if (response.destroyed) return reject(this.unreachable('the answer was cut short'));
      response
        .on('data', (part: Buffer) => parts.push(part))
        .on('end', () => resolve(Buffer.concat(parts)))
        .on('error', (error) => reject(this.unreachable(error)));
    });
  }

  async json<Result>(path: string, body: unknown, timeoutMs?: number): Promise<Result> {
    const answer = await this.whole(await this.answered(path, JSON.stringify(body), { timeoutMs }));
    return JSON.parse(answer.toString());
  }

  /** Asks for the next queries about `change` too. If the request writes, the caller must end the epoch. */
  async withAhead<Answer>(path: string, body: unknown, change: string, timeoutMs?: number): Promise<WithAhead<Answer>> {
    const response = await this.accepted(path, JSON.stringify(body), {
      timeoutMs,
      headers: { [AHEAD_HEADER]: change },
    });
    const answer = JSON.parse((await this.whole(response)).toString());
    return AHEAD_HEADER in response.headers ? answer : { answer, ahead: [] };
  }

  call<Name extends keyof SiteCalls>(name: Name, args: SiteCalls[Name][0]): Promise<SiteCalls[Name][1]> {
    return this.json(`/v1/site/${name}`, args);
  }
}
