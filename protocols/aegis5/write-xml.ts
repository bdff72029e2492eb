// Writes the contents of an aegis(5) file as XML, in the form that aexml of Aegis 4.25 does.

import { escapeMarkup } from '../markup.js';
import { formatDate } from '../time/strftime.js';
import type { Schema, Shape } from './schema.js';
import { namedValue } from './schemas/file-attributes.js';

/** XML has no way to write most control characters. */
const textOf = (data: unknown): string =>
  escapeMarkup(String(data))
    .replaceAll('\r', '&#13;')
    .replace(/[^\t\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd');

/** A list item's element is named after its type. Structures and enumerations are named after their path. */
const itemName = (item: Shape, path: string): string =>
  item === namedValue ? 'attributes' : item.kind === 'structure' || item.kind === 'enumeration' ? path : item.kind;

function* element(name: string, path: string, shape: Shape, data: unknown): Generator<string> {
  if (shape.kind !== 'list' && shape.kind !== 'structure') {
    const isTime = shape.kind === 'integer' && shape.style === 'time';
    const note = isTime ? ` <!-- ${formatDate('%a %b %e %H:%M:%S %Y', new Date(Number(data) * 1000))} -->` : '';
    yield `<${name}>${textOf(data)}</${name}>${note}`;
    return;
  }
  yield `<${name}>`;
  if (shape.kind === 'list') {
    for (const item of Array.isArray(data) ? data : [])
      yield* element(itemName(shape.item, path), path, shape.item, item);
  } else {
    const given = new Map<string, unknown>(Object.entries(Object(data)));
    for (const [field, inner] of shape.fields) {
      const value = given.get(field);
      // The first member of an enumeration is its default, and is left out.
      if (value === undefined || (inner.kind === 'enumeration' && value === inner.names[0])) continue;
      yield* element(field, `${path}_${field}`, inner, value);
    }
  }
  yield `</${name}>`;
}

export const writeXml = <Data>(root: string, schema: Schema<Data>, data: Data): string =>
  `${[...element(root, root, schema, data)].join('\n')}\n`;
