// The files of RCS, which are also those of CVS.
export { damagedRcs, parseRcs, type RcsFile, type RcsRevision } from './parse.js';
export { hasKeywords, rcsTexts, sameButForKeywords } from './texts.js';
