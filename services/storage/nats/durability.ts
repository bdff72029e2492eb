// Checks whether an operator's NATS servers fsync each write before acknowledging it. Any client can see a server's
// version, but its settings are visible only if the account imports a system report.
import { type ConnectionOptions, connect, type NatsConnection, RequestStrategy } from 'nats';
import { z } from 'zod';
import { messageOf, Problem } from '../../../events/problem.js';
import { isAtLeast } from './version.js';

const CONNECT_TIMEOUT_MS = 3000;
const REPORT_WAIT_MS = 1000;
const REPORTS = ['$SYS.REQ.SERVER.PING.JSZ', '$SYS.REQ.SERVER.PING.VARZ'];

const config = z.object({ sync_always: z.boolean().default(false) });
const size = z.object({ cluster_size: z.number() }).optional();
const reportSchema = z.object({
  server: z.object({ id: z.string(), name: z.string(), cluster: z.string().optional() }),
  data: z.union([
    z.object({ config, meta_cluster: size }).transform((data) => ({ config: data.config, meta: data.meta_cluster })),
    z.object({ jetstream: z.object({ config, meta: size }) }).transform((data) => data.jetstream),
  ]),
});

type Report = z.infer<typeof reportSchema>;

/** If the result is `unknown`, `reason` says why. */
export type Durability = { readonly syncs: true } | { readonly syncs: 'unknown'; readonly reason: string };

async function reportsOn(connection: NatsConnection, subject: string): Promise<Report[]> {
  const reports: Report[] = [];
  try {
    const options = { strategy: RequestStrategy.Timer, maxWait: REPORT_WAIT_MS };
    for await (const message of await connection.requestMany(subject, undefined, options)) {
      const report = reportSchema.safeParse(message.json()).data;
      if (report) reports.push(report);
    }
  } catch {
    // The account may lack permission to ask. With too few reports, the result is "unknown".
  }
  return reports;
}

async function judge(connection: NatsConnection, address: string): Promise<Durability> {
  const { version = '', server_id: id, cluster } = connection.info ?? {};
  if (!isAtLeast(version, 2, 10))
    throw new Problem(
      `the NATS server at ${address} is version ${version}, which acknowledges a write before it is on disk`,
      'Run version 2.10 or later, with "sync_interval: always" in its jetstream block.',
    );
  const reports = (await Promise.all(REPORTS.map((subject) => reportsOn(connection, subject)))).flat();
  const ours = reports.filter(({ server }) => server.id === id || (cluster && server.cluster === cluster));
  const unsynced = ours.find(({ data }) => !data.config.sync_always);
  if (unsynced)
    throw new Problem(
      `the NATS server ${unsynced.server.id === id ? `at ${address}` : unsynced.server.name} acknowledges a write before it is on disk, so a power loss can lose work`,
      'Put "sync_interval: always" in its jetstream block, and restart it.',
    );
  const own = ours.find(({ server }) => server.id === id);
  if (own === undefined) return { syncs: 'unknown', reason: `${address} does not show its settings to this account` };
  const answered = new Set(reports.map(({ server }) => server.id)).size;
  const members = own.data.meta?.cluster_size ?? 1;
  return answered >= members
    ? { syncs: true }
    : { syncs: 'unknown', reason: `${answered} of ${members} servers answered` };
}

async function durabilityAt(address: string, options: ConnectionOptions): Promise<Durability> {
  let connection: NatsConnection;
  try {
    connection = await connect({
      ...options,
      servers: address,
      reconnect: false,
      ignoreClusterUpdates: true,
      timeout: CONNECT_TIMEOUT_MS,
    });
  } catch (error) {
    return { syncs: 'unknown', reason: `${address} cannot be reached: ${messageOf(error)}` };
  }
  try {
    return await judge(connection, address);
  } finally {
    await connection.close();
  }
}

/** Queries each configured server, and throws if any is known not to fsync. */
export async function checkDurability(options: ConnectionOptions): Promise<Durability> {
  const verdicts = await Promise.all([options.servers ?? []].flat().map((address) => durabilityAt(address, options)));
  return verdicts.find(({ syncs }) => syncs !== true) ?? { syncs: true };
}
