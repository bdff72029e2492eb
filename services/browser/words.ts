// Formats numbers, times and the log's identifiers for display.
import { duration } from '../../protocols/time/duration.js';

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** Turns an identifier such as `being_reviewed` or `ReviewPassed` into words. */
export const spelledOut = (word: string): string =>
  capitalised(word.replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ').toLowerCase());

export const dateOf = (time: number): string => new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium' });

export const momentOf = (time: number): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function ago(time: number): string {
  const ms = Date.now() - time;
  if (Math.abs(ms) < 60_000) return 'just now';
  return ms < 0 || ms > 30 * 86_400_000 ? dateOf(time) : `${duration(ms)} ago`;
}

export function sizeOf(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** step).toFixed(step === 0 ? 0 : 1)} ${['B', 'kB', 'MB', 'GB'][step]}`;
}

export const short = (hash: string): string => hash.slice(0, 10);

export const NOT_UTF8 = 'This file is not UTF-8, so some of its bytes are shown by their codes.';
