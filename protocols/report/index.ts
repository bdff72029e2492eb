// The aer(5) language of report scripts.
export { type Builtins, builtin, PURE_FUNCTIONS } from './functions.js';
export { runReport } from './interpreter.js';
export { type Layout, Pages } from './pages.js';
export { parseReport } from './parse.js';
export { lazyStruct, once, tagsOf, toFields } from './state-values.js';
export { Fields, type Lookup, numberIfAny, Time, textOf, type Value } from './values.js';
