// The lines of .glb, .glk and .glt files.
import { type Line, problemAt } from './lines.js';
import { expandFlag, expandPath, flagWords, type Variables } from './variables.js';

export const LINK_TYPES = ['.glb', '.glk', '.glt'];

type LinkItem =
  | { readonly kind: 'output'; readonly component: string | undefined; readonly name: string }
  | { readonly kind: 'searched' | 'path'; readonly name: string }
  | { readonly kind: 'option'; readonly words: readonly string[] }
  | { readonly kind: 'verbatim'; readonly text: string };

export function parseLinkItem(line: Line, variables: Variables): LinkItem {
  const { text } = line;
  if (text.startsWith('^')) return { kind: 'verbatim', text: text.slice(1) };
  if (text.startsWith('-')) return { kind: 'option', words: flagWords(expandFlag(text, variables, line)) };
  const name = expandPath(text.replace(/^\+\s*/, ''), variables, line);
  if (text.startsWith('+')) return { kind: 'searched', name };
  if (/^"?[$%/]/.test(text)) return { kind: 'path', name };
  const [, component, output = ''] = /^(?:([^:]+?)\s*:\s*)?(.*)$/.exec(name) ?? [];
  if (output === '') throw problemAt(line, `"${text}" names no output.`, 'Write component:file.');
  return { kind: 'output', component, name: output };
}
