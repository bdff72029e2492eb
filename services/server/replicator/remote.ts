// The HTTP client for a peer site.
import { type Agent, type IncomingMessage, request } from 'node:http';
import type { LogId } from '../../../events/ids.js';
import { codeOf, messageOf, Problem } from '../../../events/problem.js';
import type { KeyPair, PublicKey } from '../../../events/signing.js';
import { makeToken } from '../../../protocols/api/wire.js';
import type { Address } from '../../../protocols/replication/invitation.js';
import * as wire from '../../../protocols/replication/messages.js';
import { agentFor } from '../../client/agent.js';
import { Unreachable } from '../../client/connection.js';

/** A connection that is silent for this long is dropped. A busy site sends four keep-alives in this time. */
export const IDLE_MS = Number(process.env.AEGIS_PEER_IDLE_MS) || 20_000;

async function readAtMost(source: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer | undefined> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of source) {
    size += part.length;
    if (size > maxBytes) return undefined;
    parts.push(part);
  }
  return Buffer.concat(parts);
}

/** Sanitises another site's text, which may be printed on this site's terminals. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ').slice(0, 500);

/** What a site says to its peer about a link that is paused at that site. */
export const LINK_PAUSED = 'the link is paused';

export class PausedThere extends Problem {
  static readonly words = 'the link is paused at the other site';

  constructor() {
    super(PausedThere.words, 'An administrator there resumes it: aegis peer resume');
  }
}

function refusalIn(body: Buffer): Problem | undefined {
  try {
    const { error, hints } = JSON.parse(body.toString()) as { error: string; hints: string[] };
    if (error === LINK_PAUSED) return new PausedThere();
    return new Problem(`the other site says: ${printable(error)}`, ...hints.slice(0, 3).map(printable));
  } catch {
    return undefined;
  }
}

export class Remote implements wire.End {
  /** When the last complete response arrived. */
  heardAt: number | undefined;
  private readonly agent: Agent;
  private readonly base: string;
  private readonly keys: { own: KeyPair; theirs: PublicKey };
  private readonly closing = new AbortController();
  private token = { text: '', madeAt: 0 };

  /** Without `log`, only the calls that an invitation allows can be made. */
  constructor(address: Address, keys: { own: KeyPair; theirs: PublicKey }, log?: LogId) {
    this.agent = agentFor(address, keys.theirs);
    this.base = `${address.url}/peer/v1${log === undefined ? '' : `/logs/${log}`}`;
    this.keys = keys;
  }

  readonly position: wire.End['position'] = (args) => this.call('position', args);
  readonly offer: wire.End['offer'] = (args) => this.call('offer', args);
  readonly contents: wire.End['contents'] = (args) => this.call('contents', args);
  readonly store: wire.End['store'] = (args) => this.call('store', args);
  readonly take: wire.End['take'] = (args) => this.call('take', args);

  private async post(name: string, body: Buffer, signal: AbortSignal): Promise<{ status: number; answer: Buffer }> {
    const now = Date.now();
    if (Math.abs(now - this.token.madeAt) > 3_600_000)
      this.token = { text: makeToken(this.keys.own, this.keys.theirs, now), madeAt: now };
    const headers = { authorization: `Bearer ${this.token.text}`, 'content-type': 'application/octet-stream' };
    const outgoing = request(`${this.base}/${name}`, {
      method: 'POST',
      headers,
      agent: this.agent,
      signal,
      timeout: IDLE_MS,
    });
    let silent = false;
    outgoing.on('timeout', () => {
      silent = true;
      outgoing.destroy();
    });
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        outgoing.once('response', resolve).on('error', reject).end(body);
      });
      const answer = await readAtMost(response, wire.MAX_MESSAGE_BYTES);
      if (answer === undefined) throw new Error('its answer is over the limit');
      return { status: response.statusCode ?? 0, answer };
    } catch (error) {
      // The peer closed a keep-alive connection just as it was reused, so retry.
      const stale = outgoing.reusedSocket && !silent && /^(ECONNRESET|EPIPE)$/.test(codeOf(error) ?? '');
      if (stale && !signal.aborted && !this.closing.signal.aborted) return this.post(name, body, signal);
      const cause = silent ? `it was silent for ${IDLE_MS / 1000} s` : messageOf(error) || codeOf(error);
      throw new Unreachable(
        `the site at ${new URL(this.base).origin} cannot be reached: ${cause}`,
        'Check the network, and that the other site runs.',
      );
    }
  }

  async call<Name extends wire.CallName>(
    name: Name,
    args: wire.ArgsOf<Name>,
    signal = this.closing.signal,
  ): Promise<wire.ResultOf<Name>> {
    const body = await wire.encodeMessage(args);
    if (body.length > wire.MAX_MESSAGE_BYTES)
      throw new Problem(
        'the list of files of one change is too long for a request',
        'Carry it in a file: aegis peer export',
      );
    const { status, answer } = await this.post(name, body, signal);
    const refusal = status === 200 ? undefined : refusalIn(answer);
    if (status !== 200 && refusal === undefined)
      throw new Unreachable(
        `what answers at ${new URL(this.base).origin} is no site (status ${status})`,
        'Check the address.',
      );
    this.heardAt = Date.now();
    if (refusal) throw refusal;
    return (await wire.decodeMessage<unknown>(wire.CALLS[name].result, answer)) as wire.ResultOf<Name>;
  }

  close(): void {
    this.closing.abort();
    this.agent.destroy();
  }
}
