// Chooses a tar archive's compression from the name of its file.

import type { Compression } from '../../../protocols/envelope/index.js';
import type { Invocation } from '../../command/invocation.js';
import { wrapOptionsOf } from './sending.js';

const SUFFIXES: readonly (readonly [RegExp, Compression])[] = [
  [/\.tar$/i, 'none'],
  [/\.(gz|gzip|tgz|taz)$/i, 'gzip'],
  [/\.(bz2|bzip2|tbz2?|tb2|tz2)$/i, 'bzip2'],
];
const OTHER_FORMATS = /\.(xz|txz|zst|zstd|tzst|lz|lz4|lzma|tlz|lzo|br|z|bz|bz3|zip|jar|7z|rar|cpio)$/i;

export function tarCompressionOf(call: Invocation): Compression | undefined {
  const name = call.value('Output') ?? '-';
  const { compression } = wrapOptionsOf(call);
  const other = OTHER_FORMATS.exec(name)?.[0];
  if (other)
    throw call.misuse(
      `aetar cannot write ${other} files; name a .tar, .tar.gz or .tar.bz2, or pipe -No_COMPress into another program`,
    );
  const named = SUFFIXES.find(([suffix]) => suffix.test(name))?.[1];
  const option = call.choice('COMPression_ALGorithm', 'COMPress', 'No_COMPress');
  if (named && option && named !== compression)
    throw call.misuse(`the name ${name} asks for the compression ${named}, and -${option} for ${compression}`);
  return named ?? compression;
}
