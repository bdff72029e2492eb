// Answers git's requests to fetch. Git itself does all but the listing of refs, which differs from caller to caller.

import { bytesToText, textToBytes } from '../../../events/byte-text.js';
import type { AccountId, BranchId } from '../../../events/ids.js';
import { TRUNK } from '../../../events/model/types.js';
import { messageOf } from '../../../events/problem.js';
import { collect } from '../../../protocols/collect.js';
import { ByteReader } from '../../../protocols/exchange/byte-reader.js';
import { tagName } from '../../../protocols/git/names.js';
import { FLUSH, packet, takeMessage } from '../../../protocols/git/packets.js';
import type { ObjectFormat } from '../../../protocols/git/raw-objects.js';
import { RefNames, type Target } from '../../send/git/refs.js';
import { gitOfSite } from './bare-repository.js';
import type { Served } from './repository-cache.js';

export interface Asker {
  /** The branch that HEAD points to. */
  readonly head?: BranchId | undefined;
  /** Whose pushed branches are listed too. */
  readonly account?: AccountId | undefined;
  readonly isVersion2: boolean;
}

const UPLOAD_PACK = ['upload-pack', '--stateless-rpc'];
const VERSION_2 = 'version=2';

const capabilities = new Map<ObjectFormat, Buffer>();

/** Under version 2 this lists no refs, so one answer serves every project. */
export async function advertisement({ directory, format }: Served, isVersion2: boolean): Promise<Buffer> {
  const ask = () =>
    collect(gitOfSite(directory, isVersion2 ? VERSION_2 : '')([...UPLOAD_PACK, '--advertise-refs', '.']));
  if (!isVersion2) return Buffer.concat([Buffer.from(packet('# service=git-upload-pack') + FLUSH), await ask()]);
  const known = capabilities.get(format) ?? (await ask());
  capabilities.set(format, known);
  return known;
}

function refsFor({ refs, changes, developers, branches }: Served, { account }: Asker): ReadonlyMap<string, Target> {
  const own = changes.filter(({ change, topic }) => topic !== null && account && developers.get(change) === account);
  if (own.length === 0) return refs;
  const names = new RefNames(refs);
  for (const { topic, commit } of own.toReversed()) {
    const name = `refs/heads/${tagName(topic ?? '')}`;
    const isFree = names.freeName(name) === name && !names.all.has(name) && branches.every(({ ref }) => ref !== name);
    if (isFree) names.add(name, { id: commit });
  }
  return names.all;
}

/** Undefined if the request is for something else. */
export async function listRefs(served: Served, body: Buffer, asker: Asker): Promise<Buffer | undefined> {
  if (!asker.isVersion2 || !body.includes('command=ls-refs')) return undefined;
  const request = (await takeMessage(new ByteReader([body]))).map((each) => bytesToText(each.subarray(4)).trimEnd());
  if (!request.includes('command=ls-refs')) return undefined;
  const prefixes = request.flatMap((line) => /^ref-prefix (.*)/.exec(line)?.[1] ?? []);
  const isAsked = (name: string): boolean =>
    prefixes.length === 0 || prefixes.some((prefix) => name.startsWith(prefix));
  const head = served.branches.find(({ branch }) => branch === (asker.head ?? TRUNK));
  const lines: string[] = [];
  if (head && isAsked('HEAD') && (head.commit || request.includes('unborn')))
    lines.push(`${head.commit ?? 'unborn'} HEAD${request.includes('symrefs') ? ` symref-target:${head.ref}` : ''}`);
  const peels = request.includes('peel');
  for (const [name, { id, peeled }] of [...refsFor(served, asker)].sort(([left], [right]) => (left < right ? -1 : 1)))
    if (isAsked(name)) lines.push(`${id} ${name}${peels && peeled ? ` peeled:${peeled}` : ''}`);
  return textToBytes(lines.map(packet).join('') + FLUSH);
}

/** `onFault` is called if git finds the repository damaged. */
export async function* answer(
  served: Served,
  request: Buffer,
  asker: Asker,
  onFault: () => Promise<void>,
): AsyncGenerator<Uint8Array> {
  let isBegun = false;
  try {
    for await (const piece of gitOfSite(served.directory, asker.isVersion2 ? VERSION_2 : '')(
      [...UPLOAD_PACK, '.'],
      [request],
    )) {
      isBegun = true;
      yield piece;
    }
  } catch (error) {
    const refused = /not our ref (\w+)/.exec(messageOf(error))?.[1];
    const isOurs = [...served.refs.values()].some(({ id }) => id === refused);
    if (isOurs || /corrupt|unable to (read|unpack)|bad (tree )?object|not a git repo/.test(messageOf(error)))
      await onFault();
    // Git has told its client of any fault that came after its first byte.
    if (!isBegun) yield Buffer.from(packet("ERR the site's git refused the request. Run the command again."));
  }
}
