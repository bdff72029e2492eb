// Reads RCS files, which CVS also uses.
export { damagedRcs, parseRcs, type RcsFile, type RcsRevision } from './parse.js';
export { hasKeywords, rcsTexts, sameButForKeywords } from './texts.js';
