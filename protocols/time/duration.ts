// A length of time, in its largest whole unit.
import { counted } from '../counted.js';

const UNITS = [
  ['year', 31_557_600_000],
  ['month', 2_629_800_000],
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
  ['second', 1000],
] as const;

export function duration(ms: number): string {
  const unit = UNITS.find(([, size]) => ms >= size);
  return unit ? counted(Math.floor(ms / unit[1]), unit[0]) : 'under a second';
}
