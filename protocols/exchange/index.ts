// What the exchange formats share. Every reader takes a ByteSource (a Node stream, or `[bytes]`) and throws a Problem
// for bad input. Every writer returns an async iterable, for `pipeline(writer, destination)`.
export { type ByteSource, collect } from './byte-reader.js';
export { hasContent, type SentChange, type SentFile } from './change-set.js';
export { type Content, contentOf, type Store } from './contents.js';
export { DEFAULT_LIMITS, type Limits, type ReadOptions } from './limits.js';
export { checkPathsTogether } from './path-checks.js';
