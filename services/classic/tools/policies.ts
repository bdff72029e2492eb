// The stock checks of aede-policy, each on one file's text.
import { hasConflictMarkers } from '../../../events/merge/text-merge.js';

interface Subject {
  readonly path: string;
  readonly bytes: Buffer;
  /** The file's contents, with one character for each byte. */
  readonly text: string;
  /** An attribute of the file, or else of the change. */
  attribute(name: string): string | undefined;
  readonly copyrightOwner: string;
}

/** Returns what is wrong, as words that follow the file's name. */
type Check = (subject: Subject, argument: string | undefined) => string | false | undefined;

const isSet = (value: string | undefined): boolean => /^(true|yes|1)$/i.test(value ?? '');
const isCleared = (value: string | undefined): boolean => /^(false|no|0)$/i.test(value ?? '');

function firstLine(text: string, pattern: RegExp, fault: string): string | undefined {
  const index = text.split('\n').findIndex((line) => pattern.test(line));
  return index === -1 ? undefined : `line ${index + 1} ${fault}`;
}

const C_SOURCE = /\.[ch]$/;
const CPP_SOURCE = /\.(cc|cpp|cxx|C|hh|hpp|hxx)$/;
const C_TOKENS = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\/\*.*?\*\/|\/\/[^\n]*/gs;
const blanked = (text: string, keep: RegExp): string =>
  text.replace(
    C_TOKENS,
    (token) => (keep.test(token) ? token.slice(0, 2) : '') + '\n'.repeat(token.split('\n').length - 1),
  );

function copyright({ text, bytes, attribute, copyrightOwner }: Subject): string | false {
  if (isSet(attribute('foreign-copyright')) || text === '') return false;
  const year = new Date().getFullYear();
  const current = [...bytes.toString().matchAll(/Copyright (?:\(C\)|©) ([\d,\s-]+)(.*)/gi)].some(
    ([, years = '', owner = '']) =>
      owner.includes(copyrightOwner) &&
      [...years.matchAll(/(\d{4})(?:\s*-\s*(\d{4}))?/g)].some(
        ([, from, to = from]) => Number(from) <= year && year <= Number(to),
      ),
  );
  return !current && `has no line such as "Copyright (C) ${year} ${copyrightOwner}"`;
}

function lineLength({ bytes, attribute }: Subject, argument = '80'): string | false {
  const limit = Number(attribute('aede-policy-line-length') ?? argument);
  const text = bytes.toString();
  const tab = Number(/\bvim?:.*\b(?:ts|tabstop|tabsize)=(\d+)/.exec(text)?.[1] ?? 8) || 8;
  const widthOf = (line: string): number =>
    [...line.replace(/\r$/, '')].reduce((width, each) => (each === '\t' ? width + tab - (width % tab) : width + 1), 0);
  const index = text.split('\n').findIndex((line) => widthOf(line) > limit);
  return limit > 0 && index !== -1 && `line ${index + 1} is longer than ${limit}`;
}

/** Only `printable` and `text` look at a binary file. */
export const FILE_POLICIES: Readonly<Record<string, Check>> = {
  comments: ({ path, text }) =>
    /\.c$/.test(path)
      ? firstLine(blanked(text, /^\/\//), /\/\//, 'has a C++ comment in a C file')
      : CPP_SOURCE.test(path) && firstLine(blanked(text, /^\/\*/), /\/\*/, 'has a C comment in a C++ file'),
  copyright,
  crlf: ({ text, attribute }) =>
    !isSet(attribute('aede-policy-crlf-allowed')) && firstLine(text, /\r$/, 'ends in a carriage return'),
  'escape-hyphen': ({ path, text, attribute }) =>
    /\.([1-9]|man|so|roff|mm|ms)$/.test(path) &&
    !isCleared(attribute('aede-policy-escape-hyphen')) &&
    firstLine(text, /^(?![.']\\").*(?<!\\[sv]?'?)-/, 'has a hyphen with no backslash'),
  'fsf-address': ({ text }) =>
    firstLine(
      text,
      /675 Mass(achusetts)? Ave|59 Temple Place|51 Franklin St/i,
      'has a former address of the Free Software Foundation',
    ),
  'gpl-version': ({ text }, wanted = '3') => {
    const found = /GNU\W+(?:Lesser\W+)?General\W+Public\W+License.{0,200}?either\W+version\W+(\d)/is.exec(text)?.[1];
    return found !== undefined && found !== wanted && `cites version ${found} of the GPL, not ${wanted}`;
  },
  'line-length': lineLength,
  'merge-fhist': ({ text }) => firstLine(text, /^(\/-){4,}.*(BEGIN|END) CONFLICT/, 'has the mark of a merge conflict'),
  'merge-rcs': ({ text, bytes }) =>
    (hasConflictMarkers(bytes) || /^(<{7}|>{7}) /m.test(text)) &&
    firstLine(text, /^(<{7}|>{7})/, 'has the mark of a merge conflict'),
  'no-tabs': ({ path, text, attribute }) =>
    !/(^|\/)(GNU)?makefile[^/]*$|\.mk$/i.test(path) &&
    !isSet(attribute('foreign-copyright')) &&
    !isSet(attribute('aede-policy-tabs-allowed')) &&
    firstLine(text, /\t/, 'has a tab'),
  printable: ({ text, bytes, attribute }) => {
    const type = attribute('content-type') ?? 'text/plain';
    if (!type.startsWith('text/')) return false;
    const wide = /charset=(?!"?us-ascii)/i.test(type);
    return firstLine(
      wide && /utf-?8/i.test(type) ? bytes.toString() : text,
      wide ? /[^\P{Cc}\t\r\f\v]|\ufffd/u : /[^ -~\t\r\f\v]/,
      'has a character that is not printable',
    );
  },
  reserved: ({ path, text }) =>
    (C_SOURCE.test(path) || CPP_SOURCE.test(path)) &&
    firstLine(
      blanked(text, /^$/),
      /^\s*#\s*define\s+_[A-Z_]|\b(?:struct|class|enum|union|int|char|void|long)\s+\**_[A-Z_]/,
      'declares a name that the C and C++ standards reserve',
    ),
  text: ({ bytes }) => bytes.includes(0) && 'holds a NUL byte, so it is not text',
  'vim-mode': ({ text, attribute }) =>
    !isCleared(attribute('aede-policy-vim-mode-required')) &&
    !/(^|\s)(vim?|ex):\s*\S/.test(text) &&
    'has no vim mode line',
  'white-space': ({ text }) =>
    firstLine(text, /[ \t]\r?$/, 'ends in white space') ?? (/\n\r?\n$/.test(text) && 'ends in a blank line'),
};
