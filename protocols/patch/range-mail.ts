// Marks each mail of a range for git, so that one which was cut short is noticed. No diff can show that by itself.
import type { Headers } from '../envelope/mail.js';
import { damaged } from '../exchange/limits.js';

export interface RangePlace {
  /** The same in every mail of the range. */
  readonly id: string;
  readonly index: number;
  readonly total: number;
}

const HEADER = 'X-Aegis-Range';

const lastLine = (numbers: string) => `End of patch ${numbers}`;

export const rangeHeader = ({ id, index, total }: RangePlace): string => `${HEADER}: ${id} ${index}/${total}`;

/** A signature, which git ignores. */
export const rangeSignature = ({ index, total }: RangePlace): string => `-- \n${lastLine(`${index}/${total}`)}\n`;

export const rangeIdIn = (headers: Headers): string | undefined => headers.get(HEADER.toLowerCase())?.split(' ')[0];

export function checkRangeMail(headers: Headers, body: string): void {
  const numbers = headers.get(HEADER.toLowerCase())?.split(' ')[1];
  if (numbers !== undefined && !body.includes(`\n${lastLine(numbers)}`)) throw damaged(`patch ${numbers} ends early`);
}
