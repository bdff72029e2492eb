// The sprintf function of report scripts.
import { Problem } from '../../events/problem.js';
import { formatReal } from './reals.js';
import { checkLength, integerOf, realOf, textOf, type Value } from './values.js';

const DIRECTIVE = /%([-+ #0]{0,8})(\*|\d*)(?:\.(\*|\d*))?[hlL]{0,2}(.?)/gs;
const MAX_REAL_PRECISION = 400;
const RADIX = new Map(Object.entries({ d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 }));

/** Returns the sign or prefix, and the rest. Zero padding goes between the two. */
function convert(letter: string, flags: string, precision: number | undefined, value: Value): [string, string] {
  if (letter === 's') return ['', [...textOf(value)].slice(0, precision).join('')];
  if (letter === 'c')
    return ['', typeof value === 'string' ? ([...value][0] ?? '') : String.fromCharCode(realOf(value))];
  const plus = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const radix = RADIX.get(letter);
  if (radix === undefined) {
    const real = realOf(value);
    const style = /e/i.test(letter) ? 'e' : /f/i.test(letter) ? 'f' : 'g';
    return [real < 0 ? '-' : plus, formatReal(Math.abs(real), style, Math.min(precision ?? 6, MAX_REAL_PRECISION))];
  }
  const signed = /[di]/.test(letter);
  const integer = signed ? integerOf(value) : BigInt.asUintN(64, integerOf(value));
  const digits = (integer < 0n ? -integer : integer).toString(radix).padStart(precision ?? 0, '0');
  if (signed) return [integer < 0n ? '-' : plus, digits];
  return [flags.includes('#') && integer !== 0n && radix !== 10 ? (radix === 8 ? '0' : '0x') : '', digits];
}

export function sprintf(format: string, values: readonly Value[]): string {
  let used = 0;
  let length = format.length;
  const take = (directive: string): Value => {
    const value = values[used++];
    if (value === undefined)
      throw new Problem(`sprintf has no value for ${directive}`, 'Give one for each % in the format.');
    return value;
  };
  return format.replace(
    DIRECTIVE,
    (directive, flags: string, wide: string, precise: string | undefined, letter: string) => {
      if (letter === '%') return '%';
      if (!/[diuoxXcseEfFgG]/.test(letter))
        throw new Problem(`sprintf does not know ${directive}`, 'For a percent sign, write %%.');
      const size = (text: string): number => Number(text === '*' ? integerOf(take(directive)) : text);
      const width = size(wide);
      const precision = precise === undefined ? -1 : size(precise);
      checkLength(length + Math.max(Math.abs(width), precision));
      const [prefix, body] = convert(letter, flags, precision < 0 ? undefined : precision, take(directive));
      const room = Math.max(0, Math.abs(width) - prefix.length - [...body].length);
      length += prefix.length + body.length + room;
      checkLength(length);
      const zeros = flags.includes('0') && !/[cs]/.test(letter) && !(RADIX.has(letter) && precision >= 0);
      const text =
        flags.includes('-') || width < 0
          ? prefix + body + ' '.repeat(room)
          : zeros
            ? prefix + '0'.repeat(room) + body
            : ' '.repeat(room) + prefix + body;
      return /[XEG]/.test(letter) ? text.toUpperCase() : text;
    },
  );
}
