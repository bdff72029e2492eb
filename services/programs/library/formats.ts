// aegis-change-server/formats: reads and writes aedist packages, and files in the aegis(5) syntax.
/// <reference types="node" preserve="true" />

import { z } from 'zod';
import { ACTIONS, CAUSES, MODES, USAGES } from '../../../events/model/types.js';
import { messageOf, Problem } from '../../../events/problem.js';
import * as aedist from '../../../protocols/aedist/index.js';
import * as aegis5 from '../../../protocols/aegis5/index.js';
import type { Shape } from '../../../protocols/aegis5/schema.js';
import { collect } from '../../../protocols/collect.js';
import type { SentChange, SentFile } from '../../../protocols/exchange/change-set.js';
import { checkSentFiles } from '../../../protocols/exchange/change-set.js';
import { contentOf } from '../../../protocols/exchange/contents.js';
import { DEFAULT_LIMITS } from '../../../protocols/exchange/limits.js';
import { checkedOptions } from './options.js';

export { Problem };

export interface PackageFile extends Omit<SentFile, 'uuid'> {
  readonly uuid?: string | undefined;
  /** The file's full new contents. Undefined for a removal. */
  readonly content?: Uint8Array | undefined;
  /** A unified diff from the version that was edited. With it, a receiver can merge the edit into a newer file. */
  readonly patch?: Uint8Array | undefined;
}

export interface Package {
  /** For a branch, a name such as `tally.1.0`. */
  readonly project: string;
  /** Undefined for a package of a whole baseline. */
  readonly changeNumber?: number | undefined;
  readonly change: Omit<SentChange, 'uuid'> & { readonly uuid?: string | undefined };
  readonly files: readonly PackageFile[];
}

/** A package is held in memory whole, so its limit is lower than that of `aedist`. */
const LIMITS = { ...DEFAULT_LIMITS, unpackedBytes: 2 ** 30 };

async function* bytesOf(stream: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  try {
    for await (const piece of stream) {
      if (!(piece instanceof Uint8Array)) throw new Error('it gives text, not bytes');
      yield piece;
    }
  } catch (error) {
    throw new Problem(
      `readPackage cannot read its stream: ${messageOf(error)}`,
      'Check the file, and open it with no encoding.',
    );
  }
}

/** Reads a package from bytes or a stream, in any compression and mail encoding that `aedist` accepts. */
export async function readPackage(input: Uint8Array | AsyncIterable<Uint8Array>): Promise<Package> {
  if (!(input instanceof Uint8Array) && typeof input?.[Symbol.asyncIterator] !== 'function')
    throw new Problem('readPackage needs bytes, or a stream of bytes', 'For a file, pass createReadStream(PATH).');
  const source = input instanceof Uint8Array ? [input] : bytesOf(input);
  const { project, changeNumber, change, files } = await aedist.readPackage(source, collect, { limits: LIMITS });
  return {
    project,
    changeNumber,
    change,
    // The oldest format sends a renamed file as empty, which must not be mistaken for its contents.
    files: files.map(({ contentOmitted, ...file }) => (contentOmitted ? { ...file, content: undefined } : file)),
  };
}

const attributes = z.array(z.tuple([z.string(), z.string()]));
const bytes = z.instanceof(Uint8Array).optional();
const packageShape = z.strictObject({
  project: z.string().regex(/^\P{Cc}{1,255}$/u, 'expected a name on one line'),
  changeNumber: z.int().min(1).max(999_999_999).optional(),
  change: z.strictObject({
    brief: z.string(),
    description: z.string(),
    cause: z.enum(CAUSES),
    testExempt: z.boolean(),
    baselineExempt: z.boolean(),
    regressionExempt: z.boolean(),
    attributes,
    uuid: z.guid().brand<'Uuid'>().optional(),
  }),
  files: z.array(
    z.strictObject({
      path: z.string(),
      action: z.enum(ACTIONS),
      usage: z.enum(USAGES),
      mode: z.enum(MODES),
      attributes,
      uuid: z.guid().brand<'Uuid'>().brand<'FileId'>().optional(),
      move: z.string().optional(),
      content: bytes,
      patch: bytes,
    }),
  ),
});

/** Returns a package in the default format of `aedist -send`, which Aegis 4.25 also reads. */
export async function writePackage(contents: Package): Promise<Buffer> {
  const checked = checkedOptions('writePackage', packageShape, contents);
  checkSentFiles(checked.files, LIMITS);
  const open = ({ path, content, patch }: PackageFile) => {
    if (content === undefined)
      throw new Problem(
        `writePackage: ${JSON.stringify(path)} has no content`,
        'Give its bytes, or make it a removal.',
      );
    return { ...contentOf(content), patch };
  };
  return collect(aedist.writePackage(checked, open));
}

/** The kinds of file in the aegis(5) syntax that people edit, each with its fields. */
export interface AegisFiles {
  'aegis.conf': aegis5.ProjectConfig;
  'change-attributes': aegis5.ChangeAttributesFile;
  'project-attributes': aegis5.ProjectAttributesFile;
}

const SCHEMAS: { readonly [Kind in keyof AegisFiles]: aegis5.Schema<AegisFiles[Kind]> } = {
  'aegis.conf': aegis5.projectConfigSchema,
  'change-attributes': aegis5.changeAttributesSchema,
  'project-attributes': aegis5.projectAttributesSchema,
};

const textOrBytes = z.union([z.string(), z.instanceof(Uint8Array)], 'expected text or bytes');

/** The schema of an object that holds only the fields of a shape, with their types. */
function fieldsOf(shape: Shape): z.ZodType {
  switch (shape.kind) {
    case 'string':
      return z.string();
    case 'boolean':
      return z.boolean();
    case 'real':
      return z.number();
    case 'integer':
      return z.int();
    case 'enumeration':
      return z.enum(shape.names);
    case 'list':
      return z.array(fieldsOf(shape.item));
    case 'structure':
      return z.strictObject(
        Object.fromEntries([...shape.fields].map(([name, field]) => [name, fieldsOf(field).optional()])),
      );
  }
}

function schemaOf<Kind extends keyof AegisFiles>(kind: Kind): aegis5.Schema<AegisFiles[Kind]> {
  if (Object.hasOwn(SCHEMAS, kind)) return SCHEMAS[kind];
  throw new Problem(
    `there is no kind of file ${JSON.stringify(kind)}`,
    `Use one of: ${Object.keys(SCHEMAS).join(', ')}`,
  );
}

/** Errors include `fileName`, the line and the column. */
export function parseAegisFile<Kind extends keyof AegisFiles>(
  kind: Kind,
  input: string | Uint8Array,
  fileName: string = kind,
): AegisFiles[Kind] {
  return aegis5.readAegis5(schemaOf(kind), checkedOptions('parseAegisFile', textOrBytes, input), fileName);
}

export function formatAegisFile<Kind extends keyof AegisFiles>(kind: Kind, fields: AegisFiles[Kind]): string {
  const schema = schemaOf(kind);
  return aegis5.writeAegis5<unknown>(schema, checkedOptions('formatAegisFile', fieldsOf(schema), fields));
}
