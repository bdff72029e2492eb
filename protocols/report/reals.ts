// Writes a real as C's printf does.

/** Rounds to a whole number of 10^-places, with an exact half going to the even neighbour. */
function scaled(magnitude: number, places: number): bigint {
  let whole = magnitude;
  let denominator = 1n;
  for (; !Number.isInteger(whole); whole *= 2) denominator *= 2n;
  const numerator = BigInt(whole) * 10n ** BigInt(Math.max(0, places));
  denominator *= 10n ** BigInt(Math.max(0, -places));
  const quotient = numerator / denominator;
  const twiceRest = 2n * (numerator % denominator);
  return twiceRest > denominator || (twiceRest === denominator && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

function fixed(magnitude: number, places: number): string {
  const digits = String(scaled(magnitude, places)).padStart(places + 1, '0');
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function scientific(magnitude: number, places: number): { mantissa: string; exponent: number } {
  const estimate = Number(magnitude.toExponential(30).split('e')[1]);
  const digits = String(scaled(magnitude, places - estimate)).padEnd(places + 1, '0');
  return {
    mantissa: places === 0 ? digits.charAt(0) : `${digits.charAt(0)}.${digits.slice(1, places + 1)}`,
    exponent: estimate + digits.length - places - 1,
  };
}

export function formatReal(value: number, style: 'e' | 'f' | 'g', precision = 6): string {
  if (value < 0) return `-${formatReal(-value, style, precision)}`;
  if (style === 'f') return fixed(value, precision);
  const places = style === 'e' ? precision : Math.max(0, precision - 1);
  const { mantissa, exponent } = scientific(value, places);
  const suffix = `e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
  if (style === 'e') return mantissa + suffix;
  const trimmed = (text: string): string => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  return exponent < -4 || exponent > places ? trimmed(mantissa) + suffix : trimmed(fixed(value, places - exponent));
}
