// The options that git gives a remote helper before it fetches or pushes.
import { textToBytes } from '../../../events/byte-text.js';
import { unquoteName } from '../../../protocols/git/names.js';

/** Git only tells of these. What they ask for is done anyway, or is done by git. */
const INFORMATIVE = ['progress', 'followtags', 'cloning', 'update-shallow', 'from-promisor', 'force-if-includes'];
const OF_FETCHES = ['depth', 'deepen-since', 'deepen-not', 'deepen-relative', 'filter'];
const READ = ['verbosity', 'object-format', 'dry-run', 'push-option', 'cas', ...OF_FETCHES];

export class Options {
  private readonly given = new Map<string, string[]>();

  /** Returns the answer to `option NAME VALUE`. Git then refuses, by name, a push that needs an unsupported one. */
  set(name: string, value: string): string {
    if (!INFORMATIVE.includes(name) && !READ.includes(name)) return 'unsupported';
    this.given.set(name, [...this.all(name), unquoteName(textToBytes(value).toString('latin1'))]);
    return 'ok';
  }

  all(name: string): readonly string[] {
    return this.given.get(name) ?? [];
  }

  isOn(name: string): boolean {
    return this.given.has(name) && this.all(name).at(-1) !== 'false';
  }

  get isQuiet(): boolean {
    return this.all('verbosity').at(-1) === '0';
  }
}
