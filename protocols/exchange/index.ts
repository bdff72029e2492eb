// What the exchange formats share. Every reader takes a ByteSource (a Node stream, or `[bytes]`) and throws a Problem
// for bad input. Every writer returns an async iterable, for `pipeline(writer, destination)`.
export type { SentChange, SentFile } from './change-set.js';
export { type Content, contentOf, type Store } from './contents.js';
export type { ReadOptions } from './limits.js';
export { checkPathsTogether } from './path-checks.js';
