// RevML, the XML form of a change set. Its reader and writer use the same types as ../aedist/index.ts.
export { isRevml, readRevml, readRevmls } from './read-revml.js';
export { type RevmlOptions, writeRevml } from './write-revml.js';
