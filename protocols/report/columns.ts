// Lays out the columns of a report, and formats one row in them.
import { Problem } from '../../events/problem.js';
import { Fields, integerOf, textOf, type Value } from './values.js';
import { expandTabs, wrap } from './wrap.js';

export interface Column {
  readonly left: number;
  readonly right: number;
  readonly title: string;
}

const DEFAULT_WIDTH = 7;
const MAX_RIGHT = 100_000;
const FIELDS = ['left', 'right', 'width', 'padding', 'title', 'name'];

/** A bare string is a title, and a bare number is a width. */
function fieldsOf(spec: Value): Fields {
  const fields = spec instanceof Fields ? spec : new Fields([[typeof spec === 'string' ? 'title' : 'width', spec]]);
  const unknown = [...fields.keys()].find((name) => !FIELDS.includes(name));
  if (unknown !== undefined) throw new Problem(`a column has no field "${unknown}"`, `It has ${FIELDS.join(', ')}.`);
  return fields;
}

export function columnsOf(specs: readonly Value[], pageWidth: number): Column[] {
  let next = 0;
  return specs.map(fieldsOf).map((fields, index) => {
    const size = (name: string) => (fields.has(name) ? Number(integerOf(fields.get(name) ?? null)) : undefined);
    const left = size('left') ?? next;
    const width = size('width') ?? DEFAULT_WIDTH;
    const asked = size('right') ?? (width === 0 ? 0 : left + width);
    // A right edge of zero or less is relative to the right edge of the page.
    const right = asked > 0 ? asked : Math.max(left + DEFAULT_WIDTH, pageWidth + asked);
    if (left < 0 || width < 0 || right <= left || right > MAX_RIGHT)
      throw new Problem(`column ${index + 1} cannot run from ${left} to ${right}`, 'Check its left, right and width.');
    next = right + (size('padding') ?? 1);
    return { left, right, title: textOf(fields.get('title') ?? fields.get('name') ?? null) };
  });
}

/** Where columns overlap, the later column's text moves down to the first line that has room. */
export function* rowLines(columns: readonly Column[], cells: readonly string[]): Generator<string> {
  const waiting = columns
    .map(({ left, right }, index) => ({ left, lines: wrap(expandTabs(cells[index] ?? ''), right - left).reverse() }))
    .sort((one, other) => one.left - other.left);
  do {
    let line = '';
    let used = 0;
    for (const { left, lines } of waiting) {
      const text = used <= left ? lines.pop() : undefined;
      if (!text) continue;
      line += ' '.repeat(left - used) + text;
      used = left + [...text].length;
    }
    yield line;
  } while (waiting.some(({ lines }) => lines.length > 0));
}
