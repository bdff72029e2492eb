// Reads a change set in RevML.
import type { FileId } from '../../events/ids.js';
import { ACTIONS, type Attribute, CAUSES, USAGES } from '../../events/model/types.js';
import type { PackageHeader, ReceivedFile } from '../aedist/index.js';
import { type Payload, unwrap, unwrapAll } from '../envelope/index.js';
import { ByteReader, type ByteSource } from '../exchange/byte-reader.js';
import { checkSentFiles, checkUuid, hasContent, type SentChange, takeMode } from '../exchange/change-set.js';
import type { Store } from '../exchange/contents.js';
import { checkFileCount, damaged, type Limits, limitsOf, type ReadOptions } from '../exchange/limits.js';
import { decodeLineage } from '../exchange/lineage.js';
import { checkPath, shown } from '../exchange/path-checks.js';
import { bytesOf, type Element, readElements, textOf } from './elements.js';

export const AEGIS_PREFIX = 'X-Aegis-';
export const USER_PREFIX = 'User-';
/** The lineage goes as a change's own attribute, since Aegis 4.25 is known to accept those. */
export const LINEAGE_ATTRIBUTE = 'aegis:lineage';

export const isRevml = (head: Buffer): boolean =>
  /^<(\?xml |!DOCTYPE revml|revml[\s>])/.test(head.toString('latin1', 0, 16));

const REVML: Payload = {
  name: 'a RevML change set',
  startsWith: isRevml,
  hint: 'For a .ae package use aedist -receive, and for a patch use aepatch -receive.',
};
const REVML_ACTIONS = new Map(
  Object.entries({ add: 'create', create: 'create', rename: 'create', edit: 'modify', delete: 'remove' } as const),
);

/** As `readPackage`, except that an edited file may come with a `patch` and no `content`. */
export function readRevml<Handle>(
  source: ByteSource,
  store: Store<Handle>,
  options: ReadOptions = {},
): Promise<PackageHeader<ReceivedFile<Handle>>> {
  const limits = limitsOf(options);
  return unwrap(source, REVML, limits, (reader) => readDocument(reader, store, limits));
}

/** Every change set in the input, as `readPackages` gives them. */
export function readRevmls<Handle>(
  source: ByteSource,
  store: Store<Handle>,
  options: ReadOptions = {},
): Promise<PackageHeader<ReceivedFile<Handle>>[]> {
  const limits = limitsOf(options);
  return unwrapAll(source, REVML, limits, (reader) => readDocument(reader, store, limits));
}

async function readDocument<Handle>(reader: ByteReader, store: Store<Handle>, limits: Limits) {
  const head: Element[] = [];
  const files: ReceivedFile<Handle>[] = [];
  for await (const element of readElements(reader, limits)) {
    if (element.name === 'rev') files.push(...(await readRev(element, store)));
    else head.push(element);
    checkFileCount(Math.max(files.length, head.length), limits);
  }
  checkSentFiles(files, limits);
  const { field, others } = attributesIn(head);
  const description = field('description') ?? textIn(head, 'comment') ?? '';
  const change: SentChange = {
    brief: field('brief-description') ?? description.split('\n', 1).join(''),
    description,
    cause: oneOf(CAUSES, field('cause')) ?? 'internal_enhancement',
    testExempt: field('test-exempt') === 'true',
    baselineExempt: field('test-baseline-exempt') === 'true',
    regressionExempt: field('regression-test-exempt') === 'true',
    attributes: others.filter(([name]) => name !== LINEAGE_ATTRIBUTE),
    uuid: checkUuid(field('uuid')),
  };
  const traced = others.findLast(([name]) => name === LINEAGE_ATTRIBUTE)?.[1];
  const lineage = traced === undefined ? undefined : decodeLineage(Buffer.from(traced, 'base64'));
  const changeNumber = Number(/^\d{1,9}$/.exec(field('change-number') ?? '')?.[0]) || undefined;
  return { project: textIn(head, 'rev_root') ?? '', changeNumber, change, files, lineage };
}

const textIn = (elements: readonly Element[], name: string) => textOf(elements.find((each) => each.name === name));

function oneOf<Name extends string>(names: readonly Name[], text: string | undefined): Name | undefined {
  const name = names.find((each) => each === text);
  if (text !== undefined && !name)
    throw damaged(`the RevML has ${shown(text)} where one of ${names.join(', ')} belongs`);
  return name;
}

function attributesIn(elements: readonly Element[]) {
  const all = elements
    .filter(({ name }) => name === 'attribute')
    .map(({ children }): Attribute => [textIn(children, 'name') ?? '', textIn(children, 'value') ?? '']);
  const others = all
    .filter(([name]) => !name.startsWith(AEGIS_PREFIX))
    .map(([name, value]): Attribute => [name.startsWith(USER_PREFIX) ? name.slice(USER_PREFIX.length) : name, value]);
  return { field: (wanted: string) => all.find(([name]) => name === AEGIS_PREFIX + wanted)?.[1], others };
}

async function readRev<Handle>({ children }: Element, store: Store<Handle>): Promise<ReceivedFile<Handle>[]> {
  const { field, others } = attributesIn(children);
  const name = checkPath(textIn(children, 'name') ?? '');
  const renamedTo = textIn(children, 'move');
  const action = oneOf(ACTIONS, field('action')) ?? REVML_ACTIONS.get(textIn(children, 'action') ?? 'edit');
  if (!action) throw damaged(`the RevML has an unknown action for ${shown(name)}`);
  const keep = async (wanted: string) => {
    const element = children.find((each) => each.name === wanted);
    return element && store(new ByteReader([decoded(element, name)]).stream());
  };
  const common = { usage: oneOf(USAGES, field('usage')) ?? 'source', uuid: checkUuid<FileId>(field('uuid')) };
  const file = { ...common, ...takeMode(others, field('executable') === 'true'), path: name, action };
  if (!hasContent(file)) return [file];
  const sent = { content: await keep('content'), patch: await keep('delta') };
  const neither = sent.content === undefined && sent.patch === undefined;
  if (renamedTo === undefined) {
    if (neither && file.usage !== 'build') throw damaged(`the RevML has no contents for ${shown(name)}`);
    return [{ ...file, ...sent }];
  }
  return [
    { ...file, ...sent, path: renamedTo, action: 'create', move: name, ...(neither && { contentOmitted: true }) },
    { ...common, path: name, action: 'remove', mode: 'plain', attributes: [], move: renamedTo },
  ];
}

function decoded(element: Element, path: string): Buffer {
  const { encoding = 'none' } = element.attributes;
  if (encoding === 'none') return bytesOf(element);
  if (encoding === 'base64' && !/[^A-Za-z0-9+/=\s]/.test(element.text)) return Buffer.from(element.text, 'base64');
  throw damaged(`the RevML contents of ${shown(path)} are not sound ${shown(encoding)}`);
}
