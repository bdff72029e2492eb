// The routes that other sites call. A request must be signed by a peer of the project, or carry an invitation.
import type { Context } from 'hono';
import { Hono } from 'hono';
import type { LogId } from '../../../../events/ids.js';
import { isUuid } from '../../../../events/ids.js';
import type { PublicKey } from '../../../../events/signing.js';
import { links } from '../../../../events/site/peers.js';
import * as wire from '../../../../protocols/replication/messages.js';
import { NotFound } from '../../../reader/queries/reader.js';
import { admitPeer, describeProject } from '../../replicator/joining.js';
import { IDLE_MS, PausedThere } from '../../replicator/remote.js';
import type { SitePeers } from '../../replicator/replicator.js';
import { teamOnOffer } from '../../replicator/team-joining.js';
import { keyOfRequest, Unauthenticated } from '../../site/access.js';
import { invitationOf } from '../../site/invitations.js';
import type { SiteIdentity, SiteLogs } from '../../site/site.js';
import { bodyOf } from '../bodies.js';
import type { Env } from '../env.js';

/** The body limit for a request from an unknown key. */
const MAX_UNAUTHENTICATED_BYTES = 4096;
export const LINK_CALLS = ['position', 'offer', 'contents', 'store', 'take', 'wait', 'pass', 'answer'] as const;

async function argsOf<Name extends wire.CallName>(
  c: Context<Env>,
  name: Name,
  maxBytes?: number,
): Promise<wire.ArgsOf<Name>> {
  const body = await bodyOf(c, maxBytes ?? wire.MAX_MESSAGE_BYTES);
  return (await wire.decodeMessage<unknown>(wire.CALLS[name].args, body, maxBytes)) as wire.ArgsOf<Name>;
}

const answer = async (result: object): Promise<Response> =>
  new Response(await wire.encodeMessage(result), { headers: { 'content-type': 'application/octet-stream' } });

/** Sends keep-alive signals while a request is handled, and closes the connection if the request body stalls. */
function keepAlive({ incoming, outgoing }: Env['Bindings']): void {
  let read = incoming.socket.bytesRead;
  let silentMs = 0;
  const timer = setInterval(() => {
    silentMs = incoming.complete || incoming.socket.bytesRead > read ? 0 : silentMs + IDLE_MS / 4;
    read = incoming.socket.bytesRead;
    if (silentMs >= IDLE_MS) incoming.socket.destroy();
    else if (silentMs === 0 && !outgoing.headersSent) outgoing.writeProcessing();
  }, IDLE_MS / 4);
  outgoing.once('close', () => clearInterval(timer));
}

export function peerRoutes(site: SiteIdentity & SiteLogs & SitePeers): Hono<Env> {
  const app = new Hono<Env>();
  const keyOf = (c: Context<Env>): PublicKey => keyOfRequest(site, c.req.header('authorization'));

  app.post('/describe', async (c) => {
    keyOf(c);
    const { project, team } = await invitationOf(
      site,
      (await argsOf(c, 'describe', MAX_UNAUTHENTICATED_BYTES)).secret,
      'peer',
    );
    return answer({
      ...(await describeProject(site, project)),
      ...(team && { team: await teamOnOffer(site, project) }),
    });
  });

  app.post('/join', async (c) => {
    return answer(await admitPeer(site, keyOf(c), await argsOf(c, 'join', MAX_UNAUTHENTICATED_BYTES)));
  });

  app.post('/logs/:project/:call', async (c) => {
    const key = keyOf(c);
    const project = c.req.param('project');
    const { state } = (await site.directory()).snapshot();
    const link = isUuid<LogId>(project) ? links.get(state, project, key) : undefined;
    if (link === undefined || link.role === 'offline')
      throw new Unauthenticated(
        'your site is no peer of this project',
        'Ask for an invitation, then run: aegis peer add INVITATION',
      );
    const name = LINK_CALLS.find((each) => each === c.req.param('call'));
    if (name === undefined) throw new NotFound('this site has no such call', 'It may be older than yours.');
    // The connection has already closed, so no `close` event would come and the peer would count as connected for ever.
    if (c.env.outgoing.closed) return c.body(null);
    const end = site.peers.endOf(link);
    // A site that calls has resumed its link, unless this call says otherwise.
    if (end.trouble instanceof PausedThere) end.trouble = undefined;
    const gone = new AbortController();
    end.openRequests++;
    c.env.outgoing.once('close', () => {
      end.openRequests--;
      end.heardAt = Date.now();
      gone.abort();
    });
    keepAlive(c.env);
    if (name === 'wait') return answer(await end.wait(await argsOf(c, name), gone.signal));
    return answer(await end[name]((await argsOf(c, name)) as never));
  });
  return app;
}
