// Formats a date as C's strftime does in the C locale, in local time.

const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const MONTHS = [
  'January',
  'February',
  'March',
  'April',
  'May',
  'June',
  'July',
  'August',
  'September',
  'October',
  'November',
  'December',
];
const DAY_MS = 86_400_000;

const pad = (value: number, width = 2, fill = '0') => String(value).padStart(width, fill);
const dayName = (date: Date) => DAYS[date.getDay()] ?? '';
const monthName = (date: Date) => MONTHS[date.getMonth()] ?? '';
const daysSinceMonday = (date: Date) => (date.getDay() + 6) % 7;

function daysSinceNewYear(date: Date): number {
  const year = date.getFullYear();
  return (Date.UTC(year, date.getMonth(), date.getDate()) - Date.UTC(year, 0, 1)) / DAY_MS;
}

const weekNumber = (date: Date, daysIntoWeek: number) => Math.floor((daysSinceNewYear(date) + 7 - daysIntoWeek) / 7);

/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (date: Date) =>
  new Date(date.getFullYear(), date.getMonth(), date.getDate() + 3 - daysSinceMonday(date));

function zoneOffset(date: Date): string {
  const minutes = Math.abs(date.getTimezoneOffset());
  return `${date.getTimezoneOffset() > 0 ? '-' : '+'}${pad(Math.floor(minutes / 60))}${pad(minutes % 60)}`;
}

function zoneName(date: Date): string {
  if (Number.isNaN(date.getTime())) return '';
  const parts = new Intl.DateTimeFormat('en-US', { timeZoneName: 'short' }).formatToParts(date);
  return parts.find((part) => part.type === 'timeZoneName')?.value ?? zoneOffset(date);
}

/** A string value is another format, which is expanded in turn. */
const CONVERSIONS: Readonly<Record<string, string | ((date: Date) => string | number)>> = {
  '%': () => '%',
  a: (date) => dayName(date).slice(0, 3),
  A: dayName,
  b: (date) => monthName(date).slice(0, 3),
  B: monthName,
  c: '%a %b %e %T %Y',
  C: (date) => pad(Math.floor(date.getFullYear() / 100)),
  d: (date) => pad(date.getDate()),
  D: '%m/%d/%y',
  e: (date) => pad(date.getDate(), 2, ' '),
  F: '%Y-%m-%d',
  G: (date) => thursdayOf(date).getFullYear(),
  h: '%b',
  H: (date) => pad(date.getHours()),
  I: (date) => pad(date.getHours() % 12 || 12),
  j: (date) => pad(daysSinceNewYear(date) + 1, 3),
  k: (date) => pad(date.getHours(), 2, ' '),
  l: (date) => pad(date.getHours() % 12 || 12, 2, ' '),
  m: (date) => pad(date.getMonth() + 1),
  M: (date) => pad(date.getMinutes()),
  n: '\n',
  p: (date) => (date.getHours() < 12 ? 'AM' : 'PM'),
  r: '%I:%M:%S %p',
  R: '%H:%M',
  s: (date) => Math.floor(date.getTime() / 1000),
  S: (date) => pad(date.getSeconds()),
  t: '\t',
  T: '%H:%M:%S',
  u: (date) => daysSinceMonday(date) + 1,
  U: (date) => pad(weekNumber(date, date.getDay())),
  V: (date) => pad(Math.floor(daysSinceNewYear(thursdayOf(date)) / 7) + 1),
  w: (date) => date.getDay(),
  W: (date) => pad(weekNumber(date, daysSinceMonday(date))),
  x: '%b %d %Y',
  X: '%T',
  y: (date) => pad(date.getFullYear() % 100),
  Y: (date) => date.getFullYear(),
  z: zoneOffset,
  Z: zoneName,
};

/** `%-d` drops the padding. An unknown conversion is left as it was written. */
export function formatDate(format: string, date: Date): string {
  return format.replace(/%(-?)(.)/g, (written, unpadded: string, letter: string) => {
    const conversion = CONVERSIONS[letter];
    if (conversion === undefined) return written;
    const text = typeof conversion === 'string' ? formatDate(conversion, date) : String(conversion(date));
    return unpadded ? text.replace(/^[0 ]+(?=\d)/, '') : text;
  });
}
