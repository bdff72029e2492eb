// The output of a report, and the functions with which a script writes it.
import { Problem } from '../../events/problem.js';
import { type Column, columnsOf, rowLines } from './columns.js';
import { ANY_NUMBER, type Builtins, builtin } from './functions.js';
import { Overrun, realOf, textOf, type Value } from './values.js';

export interface Layout {
  /** `plain` has no headings, and only the first line of each cell. `json` is a list of rows. */
  readonly form: 'pages' | 'plain' | 'json';
  readonly headings: boolean;
  readonly width: number;
  /** If unset, only `eject` starts a new page. */
  readonly length?: number | undefined;
}

const USUAL_PAGE_LENGTH = 66;
const MAX_OUTPUT_CHARACTERS = 128 * 1024 * 1024;

export class Pages {
  private readonly lines: string[] = [];
  private characters = 0;
  private titles: string[] = [];
  private columns: Column[] | undefined;
  private page = 0;
  /** Zero until the page has begun. */
  private linesOnPage = 0;
  private headingsDue = false;

  constructor(private readonly layout: Layout) {}

  get text(): string {
    if (this.layout.form === 'json') return `[${this.lines.map((row) => `\n  ${row}`).join(',')}\n]\n`;
    return this.lines.length === 0 ? '' : `${this.lines.join('\n')}\n`;
  }

  get functions(): Builtins {
    const action = (act: (args: Value[]) => void, least: number, most: number) =>
      builtin(
        (...args) => {
          act(args);
          return null;
        },
        least,
        most,
      );
    return new Map(
      Object.entries({
        columns: action((specs) => this.setColumns(specs), 1, ANY_NUMBER),
        eject: action(() => this.eject(), 0, 0),
        need: action(([lines = null]) => this.need(realOf(lines)), 1, 1),
        page_length: builtin(() => BigInt(this.layout.length ?? USUAL_PAGE_LENGTH)),
        page_width: builtin(() => BigInt(this.layout.width)),
        print: action((cells) => this.print(cells.map(textOf)), 0, ANY_NUMBER),
        title: action((lines) => this.setTitles(lines), 0, 2),
      }),
    );
  }

  private setTitles(lines: readonly Value[]): void {
    this.titles = lines.map(textOf);
  }

  private setColumns(specs: readonly Value[]): void {
    this.columns = columnsOf(specs, this.layout.width);
    this.headingsDue = true;
  }

  private eject(): void {
    this.linesOnPage = 0;
  }

  private need(lines: number): void {
    if (this.layout.form !== 'pages' || this.linesOnPage === 0) return;
    if (this.linesOnPage + lines >= (this.layout.length ?? Number.POSITIVE_INFINITY)) this.eject();
    else this.add('');
  }

  private print(cells: readonly string[]): void {
    const { columns, layout } = this;
    if (columns && cells.length > columns.length)
      throw new Problem(
        `print has ${cells.length} values, and the columns are only ${columns.length}`,
        'Join some with ##, or add to columns().',
      );
    if (layout.form === 'json') this.add(JSON.stringify(cells));
    else if (layout.form === 'plain')
      this.add(
        cells
          .map((cell) => cell.trim().split('\n', 1)[0])
          .filter(Boolean)
          .join(' '),
      );
    else
      for (const line of columns ? rowLines(columns, cells) : cells.join(' ').replace(/\n$/, '').split('\n'))
        this.addToPage(line);
  }

  private addToPage(line: string): void {
    const { headings, length = Number.POSITIVE_INFINITY } = this.layout;
    if (this.linesOnPage >= length) this.eject();
    if (headings && this.linesOnPage === 0) this.beginPage();
    if (headings && this.headingsDue && this.columns?.some(({ title }) => title !== '')) {
      const titles = this.columns.map(({ title }) => title);
      for (const heading of rowLines(this.columns, titles)) this.add(heading);
    }
    this.headingsDue = false;
    this.add(line);
  }

  /** The heading has no date, as in a listing, so that the same state always produces the same report. */
  private beginPage(): void {
    const [first = '', second = ''] = this.titles;
    this.page++;
    const number = `Page ${this.page}`.padStart(this.layout.width - first.length - 1);
    for (const line of [this.page > 1 ? '\f' : '', `${first} ${number}`, second, '']) this.add(line);
    this.headingsDue = true;
  }

  private add(line: string): void {
    this.characters += line.length + 1;
    if (this.characters > MAX_OUTPUT_CHARACTERS)
      throw new Overrun(
        `the report is longer than ${MAX_OUTPUT_CHARACTERS >> 20} MB`,
        'Look for a loop that never ends.',
      );
    this.lines.push(line);
    this.linesOnPage++;
  }
}
