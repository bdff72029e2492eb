// Writes a change set in RevML 0.35, with the elements that Aegis 4.25 writes.
import { textToBytes } from '../../events/byte-text.js';
import type { Attribute } from '../../events/model/types.js';
import type { PackageHeader } from '../aedist/index.js';
import { collect } from '../collect.js';
import { labelFor, type WrapOptions, wrap } from '../envelope/index.js';
import { base64Lines } from '../envelope/wrap.js';
import { attributesWithMode, hasContent, type SentFile, sortedByPath } from '../exchange/change-set.js';
import { type Content, exactly } from '../exchange/contents.js';
import { encodeLineage } from '../exchange/lineage.js';
import { escapeMarkup } from '../markup.js';
import { AEGIS_PREFIX, LINEAGE_ATTRIBUTE, USER_PREFIX } from './read-revml.js';

export interface RevmlOptions extends WrapOptions {
  readonly timeSeconds?: number;
}

type Open<File> = (file: File) => Content | Promise<Content>;

const MAX_READABLE_BYTES = 2 ** 20;
const ACTION_NAMES = { create: 'add', modify: 'edit', insulate: 'edit', remove: 'delete', transparent: 'delete' };

/** Like `writePackage`, but always sends whole files, never patches. */
export function writeRevml<File extends SentFile>(
  header: PackageHeader<File>,
  open: Open<File>,
  options: RevmlOptions = {},
) {
  const label = labelFor(header.project, header.changeNumber, header.change.brief, 'revml');
  return wrap(
    document(header, open, options.timeSeconds ?? 0),
    { ...label, contentType: 'application/revml' },
    options,
  );
}

/** Characters that XML cannot represent are written as RevML `char` elements, one for each byte. */
function escaped(text: string): string {
  return escapeMarkup(text).replace(/(?![\t\n])[\p{Cc}\uef80-\uefff\ufffe\uffff]/gu, (character) =>
    [...textToBytes(character)].map((byte) => `<char code="0x${byte.toString(16).padStart(2, '0')}"/>`).join(''),
  );
}

const element = (name: string, text: string) => `<${name}>${escaped(text)}</${name}>\n`;

function attributes(
  fields: Record<string, string | number | boolean | undefined>,
  others: readonly Attribute[],
): string {
  const one = (name: string, value: string) =>
    `<attribute>${element('name', name)}${element('value', value).trimEnd()}</attribute>\n`;
  return [
    ...Object.entries(fields).map(([name, value]) =>
      value === undefined ? '' : one(AEGIS_PREFIX + name, String(value)),
    ),
    ...others.map(([name, value]) => one(USER_PREFIX + name, value)),
  ].join('');
}

async function* document<File extends SentFile>(header: PackageHeader<File>, open: Open<File>, timeSeconds: number) {
  const { change, lineage } = header;
  const digits = lineage && encodeLineage(lineage).toString('base64').replace(/.{76}/g, '$&\n');
  const traced: Attribute[] = digits ? [[LINEAGE_ATTRIBUTE, digits]] : [];
  const fields = {
    'change-number': header.changeNumber,
    'brief-description': change.brief,
    description: change.description,
    cause: change.cause,
    'test-exempt': change.testExempt,
    'test-baseline-exempt': change.baselineExempt,
    'regression-test-exempt': change.regressionExempt,
    uuid: change.uuid,
  };
  yield Buffer.from(
    [
      '<?xml version="1.0"?>\n<!DOCTYPE revml PUBLIC "-//-//DTD REVML 0.35//EN" "revml.dtd">\n<revml version="0.35">\n',
      element('time', new Date(timeSeconds * 1000).toISOString().replace(/T(.{8}).*/, ' $1 Z')),
      element('rep_type', 'Aegis'),
      element('rep_desc', 'Aegis change server'),
      element('comment', change.description),
      element('rev_root', header.project),
      attributes(fields, [...change.attributes, ...traced]),
    ].join(''),
  );
  const renamed = new Set(header.files.filter(hasContent).map(({ move }) => move));
  for (const file of sortedByPath(header.files)) {
    if (file.action === 'remove' && renamed.has(file.path)) continue;
    const { type, body } = hasContent(file)
      ? await contentElement(await open(file), file.path)
      : { type: 'text/plain', body: [] };
    yield Buffer.from(revHead(file, type));
    yield* body;
    yield Buffer.from('</rev>\n');
  }
  yield Buffer.from('</revml>\n');
}

function revHead(file: SentFile, type: string): string {
  const oldPath = hasContent(file) ? file.move : undefined;
  const { usage, action, uuid } = file;
  return [
    uuid ? `<rev id="${escapeMarkup(uuid)}">\n` : '<rev>\n',
    element('name', oldPath ?? file.path),
    element('source_name', oldPath ?? file.path),
    element('source_filebranch_id', 'none'),
    element('source_repo_id', 'none'),
    oldPath ? element('action', 'rename') + element('move', file.path) : element('action', ACTION_NAMES[action]),
    element('type', type),
    element('rev_id', '0'),
    element('source_rev_id', 'none'),
    attributes({ usage, action, executable: file.mode === 'executable', uuid }, attributesWithMode(file)),
  ].join('');
}

async function contentElement(content: Content, path: string) {
  const small = content.size <= MAX_READABLE_BYTES ? await collect(exactly(content, path)) : undefined;
  const text = small?.toString('latin1');
  if (text !== undefined && !/[^\t\n -~]/.test(text)) {
    return {
      type: 'text/plain; charset=us-ascii',
      body: [Buffer.from(`<content encoding="none">${escapeMarkup(text)}</content>\n`)],
    };
  }
  async function* body() {
    yield Buffer.from('<content encoding="base64">\n');
    yield* base64Lines(small ? [small] : exactly(content, path));
    yield Buffer.from('</content>\n');
  }
  return { type: 'application/octet-stream', body: body() };
}
