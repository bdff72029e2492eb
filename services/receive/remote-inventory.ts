// Reads the inventory page of another site.

import { bytesToText } from '../../events/byte-text.js';
import { Problem } from '../../events/problem.js';
import type { InventoryEntry } from '../../protocols/aedist/inventory.js';
import { readInventory } from '../../protocols/aedist/inventory.js';
import { collectWithin, DEFAULT_LIMITS } from '../../protocols/exchange/limits.js';
import { openInput } from '../platform/open-input.js';

export async function inventoryAt(address: string): Promise<InventoryEntry[]> {
  const { bytes, url } = await openInput(address);
  const entries = readInventory(bytesToText(await collectWithin(bytes, DEFAULT_LIMITS, 'an inventory')));
  return entries.map((entry) => {
    const link = URL.canParse(entry.href, url.href) ? new URL(entry.href, url) : undefined;
    // A remote page must not be able to link to a local file.
    if (link === undefined || !(/^https?:$/.test(link.protocol) || link.protocol === url.protocol))
      throw new Problem(`the inventory has a bad link for ${entry.uuid}`, 'Ask its owner to make it again.');
    return { ...entry, href: link.href };
  });
}
