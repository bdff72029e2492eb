// Compresses standard input with Brotli, in a window that spans a whole fixture.
import { pipeline } from 'node:stream/promises';
import { constants, createBrotliCompress } from 'node:zlib';

const params = { [constants.BROTLI_PARAM_LGWIN]: constants.BROTLI_MAX_WINDOW_BITS };
await pipeline(process.stdin, createBrotliCompress({ params }), process.stdout);
