// Strings that are hard on something between a request and the disk: JSON, MessagePack, UTF-8 or LevelDB's keys.
import { label as labelSchema } from '../../events/commands/parts.js';
import { wellFormed } from '../../events/data.js';
import { pathFault } from '../../events/paths.js';

const ASCII = [...'abcdefghijklmnopqrstuvwxyz'];
/** Their characters take two, three and four bytes. */
const SCRIPTS = ['документы', 'αβγδεζηθ', 'مستندات', 'éàüßøñ', '版本文書変更', 'दस्तावेज़', '한국어문서', '😀🚀𝔘𠮷'];
/** MessagePack's headers grow at 32, 256 and 65,536 bytes. Its library changes method above 50 characters and 200 bytes. */
const THRESHOLDS = [32, 50, 200, 256];
const LONGEST_VALUE = 65_536;
const SPECIAL_NAMES = ['__proto__', 'constructor', 'toString', 'hasOwnProperty', 'length', 'null', 'undefined', '*'];

/** Each kind makes a string from the tools below. */
const KINDS = {
  plain: ({ letters, dice }) => letters(1 + dice.below(12)),
  // The letters in front shift the characters, so that over many strings one straddles every offset.
  scripts: ({ letters, script, dice }) => letters(dice.below(4)) + script(20 + dice.below(220)),
  'leading mark': ({ sized, dice }) => '\ufeff'.repeat(dice.pick([1, 1, 1, 2])) + sized(),
  'half pair': ({ around, dice }) => around(dice.pick(['\ud83d', '\ud800', '\ude00', '\udfff', '\ude00\ud83d'])),
  replacement: ({ around, dice }) => around(dice.pick(['\ufffd', '\ufffe', '\uffff', '\ufeff', '\u{10ffff}'])),
  control: ({ around, dice }) => around(dice.pick([...'\0\x01\t\n\r\x1b\x7f\x85\u2028\u202e\u200b'])),
  // The product writes a byte B that is not UTF-8 as U+EF00+B. Some runs of them are UTF-8 after all.
  'escaped bytes': ({ around, dice }) =>
    around(dice.times(1 + dice.below(3), () => String.fromCharCode(0xef80 + dice.below(128))).join('')),
  combining: ({ around, dice }) => around(dice.pick(['e\u0301', '\u00e9', '\u212b', 'a\u0323\u0307', '\u0130'])),
  'special name': ({ dice }) => dice.pick([...SPECIAL_NAMES, '0000000001', '#version', '.git', '..', '']),
  separators: ({ around, dice }) => around(dice.pick([...'/\\"\' #!@~:%=,', '//', '/0000000001', '\\ud83d', '\\u'])),
  'threshold length': ({ sized }) => sized(),
};

export const ALL_KINDS = Object.keys(KINDS);

/** Strings that a careless step would make of this one, and so might take for it. */
const twinsOf = (text: string) => [wellFormed(text), text.replace(/^\ufeff/, ''), text.normalize(), text.toUpperCase()];

/** Makes plain strings, and awkward ones of the given kinds. */
export function stringsFor(dice, kinds = ALL_KINDS) {
  const letters = (count: number) => dice.times(count, () => dice.pick(ASCII)).join('');
  const script = (bytes: number) => {
    const characters = [...dice.pick(SCRIPTS)];
    let text = '';
    while (Buffer.byteLength(text) < bytes) text += dice.pick(characters);
    return text;
  };
  // Other scripts are a kind of their own, which a run that leaves it out must not meet by the way.
  const filler = (bytes: number) => (kinds.includes('scripts') && dice.oneIn(3) ? script(bytes) : letters(bytes));
  const sized = () => filler(dice.pick(THRESHOLDS) - 4 + dice.below(7));
  const around = (piece: string) => {
    const characters = [...(dice.oneIn(3) ? letters(dice.below(6)) : sized())];
    const at = dice.pick([0, characters.length, dice.below(characters.length)]);
    return characters.toSpliced(at, 0, piece).join('');
  };
  const any = () => KINDS[dice.oneIn(4) ? 'plain' : dice.pick(kinds)]({ dice, letters, script, sized, around });

  /** Mostly one that fits its field, or few commands would be accepted. */
  function fitting(make, fits) {
    let text = make();
    while (!fits(text) && !dice.oneIn(15)) text = make();
    return text;
  }

  /** A fault in a look-up shows only when a name is used again. */
  function reusing(make) {
    const used = [];
    return () => {
      const old = dice.oneIn(2) ? dice.pick(used) : undefined;
      if (old !== undefined && !dice.oneIn(4)) return old;
      used.push(old === undefined ? make() : dice.pick(twinsOf(old)));
      return used.at(-1);
    };
  }

  const label = () => fitting(any, (text) => labelSchema.safeParse(text).success);
  const directory = reusing(any);
  const newPath = () => [...dice.times(dice.pick([0, 0, 1, 1, 2, 5]), directory), any()].join('/');
  return {
    any,
    deltaName: reusing(label),
    architecture: reusing(label),
    path: () => fitting(newPath, (text) => pathFault(text) === undefined),
    checkName: () => (dice.oneIn(8) ? any() : dice.pick(['ci', 'gbs:audit/a.b', '__proto__', 'c'.repeat(100)])),
    word: () => (dice.oneIn(8) ? any() : dice.pick(['new_change', 'develop_begin', '__proto__', 'constructor'])),
    attributeValue: () => (dice.oneIn(40) ? any().padEnd(LONGEST_VALUE - dice.below(3), 'x') : any()),
  };
}
