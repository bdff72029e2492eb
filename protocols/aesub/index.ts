// The aesub(5) language of substitutions in commands and templates.
export { expand, type Substitutions } from './expand.js';
export { textSubstitutions, withUsage } from './text-substitutions.js';
