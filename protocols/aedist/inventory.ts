// The page that lists a project's change sets, and where an archive keeps each one.
import type { Uuid } from '../../events/ids.js';
import { isUuid } from '../../events/ids.js';
import { Problem } from '../../events/problem.js';
import { escapeMarkup, unescapeMarkup } from '../markup.js';

export interface InventoryRow {
  /** Such as `D004`. */
  readonly version: string;
  /** It may come from a change's `original-UUID` attribute, which can hold any text. */
  readonly uuid: string;
  /** The package's URL, which may be relative to the page's address. */
  readonly href: string;
  readonly brief: string;
}

/** A row that was read, and has a well-formed UUID. */
export interface InventoryEntry extends InventoryRow {
  readonly uuid: Uuid;
}

const MAX_ROW_CHARACTERS = 16_384;

/** Where `aedist -archive` puts a package, or its fingerprint. */
export function archivePath(uuid: string, suffix: 'ae' | 'fp' = 'ae'): string {
  const digits = uuid.toLowerCase().replaceAll('-', '');
  return digits.replace(/^(..)(..)(.{8})(...)(.{8})(...)(.{6})$/, `$1.uui/$2.uui/$3.$4/$5.$6/$7.${suffix}`);
}

const textOf = (html = '') => unescapeMarkup(html.replace(/<[^<>]*>/g, '').replace(/\s+/g, ' ')).trim();

export function readInventory(html: string): InventoryEntry[] {
  const entries: InventoryEntry[] = [];
  for (const row of html.split(/<tr\b/i).slice(1)) {
    const [, version, link = '', brief] = row.slice(0, MAX_ROW_CHARACTERS).split(/<td\b[^<>]*>/i);
    const href = /\bhref\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/i.exec(link);
    const uuid = textOf(link).toLowerCase();
    if (!href || !isUuid(uuid)) continue;
    const address = unescapeMarkup(href[1] ?? href[2] ?? href[3] ?? '');
    entries.push({ version: textOf(version), uuid, href: address, brief: textOf(brief?.split(/<\/td/i)[0]) });
  }
  // A login page or an error page must not be mistaken for a project with nothing new.
  if (entries.length === 0 && !/Change\s+Set\s+Inventory/i.test(html)) {
    throw new Problem('the page is not an inventory of change sets', 'Check the address by opening it in a browser.');
  }
  if (!/<\/table/i.test(html)) throw new Problem('the inventory page ends early', 'Fetch it again.');
  return entries;
}

export function writeInventory(project: string, entries: readonly InventoryRow[]): string {
  const title = `Project ${escapeMarkup(project)}, Change Set Inventory`;
  const rows = entries.map(({ version, uuid, href, brief }) => {
    const link = `<tt><a href="${escapeMarkup(href)}">${escapeMarkup(uuid)}</a></tt>`;
    return `<tr><td>${escapeMarkup(version)}</td><td>${link}</td><td>${escapeMarkup(brief)}</td></tr>`;
  });
  return [
    '<!DOCTYPE html>',
    `<html lang="en"><head><meta charset="utf-8"><title>${title}</title></head><body>`,
    `<h1>${title}</h1>`,
    '<table>',
    '<tr><th>Change</th><th>UUID</th><th>Description</th></tr>',
    ...rows,
    '</table>',
    '</body></html>\n',
  ].join('\n');
}
