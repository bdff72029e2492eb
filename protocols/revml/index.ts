// RevML, the XML form of a change set. It takes and gives the same shapes as ../aedist/index.ts.
export { readRevml } from './read-revml.js';
export { type RevmlOptions, writeRevml } from './write-revml.js';
