// aedist -Inventory, -ARChive, -MIssing and -PENding.

import { existsSync } from 'node:fs';
import { textToBytes } from '../../../events/byte-text.js';
import {
  archivePath,
  type InventoryEntry,
  type InventoryRow,
  writeInventory,
} from '../../../protocols/aedist/index.js';
import { matchesAny } from '../../../protocols/glob.js';
import type { Project } from '../../client/project.js';
import type { Invocation } from '../../command/invocation.js';
import { Session } from '../../command/session.js';
import { isUrl } from '../../platform/open-input.js';
import { inventoryAt } from '../../receive/remote-inventory.js';
import { inventoryOf, knownUuids, type Offered } from '../../send/inventory.js';
import { show } from './list.js';
import { writeOutput } from './sending.js';

export type VersionOption = 'INclude_Version' | 'EXclude_Version';
export type ChooserOption = VersionOption | 'INclude_UUID' | 'EXclude_UUID';

export function versionChooser(call: Invocation<VersionOption>): (entry: { version: string }) => boolean {
  const only = call.values('INclude_Version');
  const never = call.values('EXclude_Version');
  return ({ version }) => (only.length === 0 || matchesAny(only, version)) && !matchesAny(never, version);
}

function chooserOf(call: Invocation<ChooserOption>): (entry: { version: string; uuid: string }) => boolean {
  const only = call.values('INclude_UUID').map((uuid) => uuid.toLowerCase());
  const never = call.values('EXclude_UUID').map((uuid) => uuid.toLowerCase());
  const odd = [...only, ...never].find((uuid) => !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(uuid));
  if (odd !== undefined) throw call.misuse(`${JSON.stringify(odd)} is not a UUID`);
  const hasChosenVersion = versionChooser(call);
  return (entry) =>
    (only.length === 0 || only.includes(entry.uuid)) && !never.includes(entry.uuid) && hasChosenVersion(entry);
}

export async function inventory(call: Invocation<VersionOption | 'Path_Prefix_Add' | 'All'>): Promise<void> {
  const project = await Session.of(call).project();
  const prefix = call.value('Path_Prefix_Add')?.replace(/\/*$/, '/') ?? '';
  const hrefOf = ({ change }: Offered) => prefix + archivePath(change.uuid);
  const entries = (await inventoryOf(project, { all: call.flag('All'), hrefOf })).filter(versionChooser(call));
  const page = call.flag('JSON') ? `${JSON.stringify(entries, undefined, 2)}\n` : writeInventory(project.name, entries);
  await writeOutput(call, [textToBytes(page)]);
}

/** A bare host name means the aeget script on that host. */
function addressOf(call: Invocation, project: Project): string {
  const name = call.value('File') ?? '-';
  const isHost =
    !isUrl(name) && !existsSync(name) && /^[\w-]+(\.[\w-]+)*(:\d+)?$/.test(name) && !/^-$|\.html?$/.test(name);
  const query = call.command.selector === 'PENding' ? 'inventory+all' : 'inventory';
  return isHost ? `http://${name}/cgi-bin/aeget/${encodeURIComponent(project.name)}/?${query}` : name;
}

export const remoteInventory = (call: Invocation, project: Project): Promise<InventoryEntry[]> =>
  inventoryAt(addressOf(call, project));

export async function missingAmong(
  call: Invocation<ChooserOption | 'MAXimum'>,
  project: Project,
  entries: readonly InventoryEntry[],
): Promise<InventoryEntry[]> {
  const chosen = chooserOf(call);
  const known = await knownUuids(project, { originals: call.flag('MAXimum') });
  const missing = entries.filter((entry) => chosen(entry) && !known.has(entry.uuid));
  const links = new Set<string>();
  return missing.filter(({ href }) => {
    const isFirst = !links.has(href);
    links.add(href);
    return isFirst;
  });
}

function showEntries(call: Invocation, title: string, project: Project, entries: readonly InventoryRow[]) {
  const json = entries.map(({ version, uuid, brief }) => ({ version, uuid, brief }));
  return show(call, {
    title,
    subject: `Project "${project.name}"`,
    json,
    terse: json.map(({ uuid }) => uuid),
    body: { columns: ['Version', 'UUID', 'Description'], rows: json.map(Object.values) },
  });
}

export async function missing(call: Invocation<ChooserOption | 'MAXimum'>): Promise<void> {
  const project = await Session.of(call).project();
  await showEntries(
    call,
    'Missing Change Sets',
    project,
    await missingAmong(call, project, await remoteInventory(call, project)),
  );
}

export async function pending(call: Invocation<ChooserOption>): Promise<void> {
  const project = await Session.of(call).project();
  const chosen = chooserOf(call);
  const theirs = new Set<string>((await remoteInventory(call, project)).map(({ uuid }) => uuid));
  const entries = (await inventoryOf(project)).filter((entry) => chosen(entry) && !theirs.has(entry.uuid));
  await showEntries(call, 'Pending Change Sets', project, entries);
}
