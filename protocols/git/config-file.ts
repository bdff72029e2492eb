// Parses git's configuration files, whose syntax is in git-config(1).
import { Problem } from '../../events/problem.js';

/** The section and the name in a key are in lower case. A key with no `=` has the value null, which means true. */
export type Setting = readonly [key: string, value: string | null];

const BLANK = /(?:\s|[#;][^\n]*)+/y;
const SECTION = /\[([A-Za-z0-9.-]+)(?:[ \t]+"((?:[^"\\\n]|\\[^\n])*)")?\]/y;
const SETTING = /([A-Za-z][A-Za-z0-9-]*)[ \t]*(?:=((?:[^"\\\n#;]|\\.|"(?:[^"\\\n]|\\.)*")*)(?=[\n#;])|(?=\n))/sy;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', b: '\b', '\n': '' };

function unquoted(written: string): string {
  let value = '';
  let spaces = '';
  let isQuoted = false;
  for (const [token, escaped] of written.matchAll(/\\(.)|./gs)) {
    if (!isQuoted && /^[ \t\r]$/.test(token)) {
      if (value !== '') spaces += token;
      continue;
    }
    value += spaces;
    spaces = '';
    if (token === '"') isQuoted = !isQuoted;
    else value += escaped === undefined ? token : (ESCAPES[escaped] ?? escaped);
  }
  return value;
}

export function parseGitConfig(contents: string, fileName: string): Setting[] {
  const text = `${contents.replaceAll('\r\n', '\n')}\n`;
  const settings: Setting[] = [];
  let section = '';
  let at = 0;
  const take = (token: RegExp): RegExpExecArray | null => {
    token.lastIndex = at;
    const match = token.exec(text);
    if (match) at = token.lastIndex;
    return match;
  };
  while (at < text.length) {
    if (take(BLANK)) continue;
    const header = take(SECTION);
    if (header) {
      const [, name = '', subsection] = header;
      section = name.toLowerCase() + (subsection === undefined ? '' : `.${subsection.replace(/\\(.)/g, '$1')}`);
      continue;
    }
    const [, name, value] = take(SETTING) ?? [];
    if (name === undefined)
      throw new Problem(
        `${fileName}:${text.slice(0, at).split('\n').length}: this is not a git setting`,
        "Correct that line. Git's settings say which files are ignored, and how lines end.",
      );
    settings.push([`${section}.${name.toLowerCase()}`, value === undefined ? null : unquoted(value)]);
  }
  return settings;
}

export const isTrue = (value: string | null | undefined): boolean =>
  value === null || /^(true|yes|on|-?0*[1-9]\d*[kmg]?)$/i.test(value ?? '');
