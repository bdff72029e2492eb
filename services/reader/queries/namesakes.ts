// Finds the people of a team who share a name, and so are shown as `name@site`.
import type { AccountId } from '../../../events/ids.js';
import { accountNames } from '../../../events/log/rows.js';
import { people, team } from '../../../events/model/team-tables.js';
import { siteNameOf } from '../../../events/team/sites.js';
import type { Snapshot } from '../../../projections/range-reads.js';
import { rowsOf } from '../../../projections/rows-of.js';
import { type BlobSource, readText } from '../blobs.js';

interface Source extends Snapshot {
  readonly blobs: BlobSource;
  readonly log: object;
}

type Sites = ReadonlyMap<AccountId, string>;

/** It holds no person's name, so an erasure leaves nothing here. */
const latest = new WeakMap<object, { position: number; sites: Promise<Sites> }>();

async function findNamesakes(source: Source): Promise<Sites> {
  const { state, blobs } = source;
  const byName = new Map<string, { id: AccountId; site: string | undefined; same: readonly AccountId[] }[]>();
  for (const [id, { home, same }] of await rowsOf(source, people)) {
    const text = accountNames.get(state, id);
    if (text === undefined || blobs.sizeOf(text) === undefined) continue;
    const name = await readText(blobs, text);
    byName.set(name, [...(byName.get(name) ?? []), { id, site: siteNameOf(state, home), same }]);
  }
  const sites = new Map<AccountId, string>();
  for (const group of byName.values())
    for (const { id, site, same } of group)
      if (site !== undefined && group.some((other) => other.site !== site && !same.includes(other.id)))
        sites.set(id, site);
  return sites;
}

/** The site that made the account, if someone else of another site has its name. */
export async function siteAfterName(source: Source, account: AccountId): Promise<string | undefined> {
  const { state, log, position } = source;
  if (team.get(state) === undefined) return undefined;
  let known = latest.get(log);
  if (known?.position !== position) {
    known = { position, sites: findNamesakes(source) };
    latest.set(log, known);
    known.sites.catch(() => latest.delete(log));
  }
  return (await known.sites).get(account);
}
