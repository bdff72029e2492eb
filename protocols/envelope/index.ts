// The layers around a change set: mail, transfer encodings and compression. The readers and writers of each format
// apply them automatically, so a command needs only the names of the options.
export { COMPRESSIONS, type Compression, compress } from './compression.js';
export { envelopeInRange, rangeId, writeRange } from './range.js';
export { type Payload, unwrap, unwrapAll } from './unwrap.js';
export { ENCODINGS, type Encoding, labelFor, type WrapOptions, wrap } from './wrap.js';
