// Prints what an export would take from the site.

import type { Attribute } from '../../events/model/types.js';
import type { Manifest, SentChangeView, SentFileView } from '../../protocols/api/manifest.js';
import type { Invocation } from './invocation.js';
import { printable } from './terminal.js';

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length === 0 ? [] : [`${title}:`, ...lines.map((line) => `  ${printable(line)}`.trimEnd())];

const linesOf = (text = ''): string[] => (text.trim() === '' ? [] : text.trimEnd().split('\n'));

const assignment = ([name, value]: Attribute): string => `${name}=${value}`;

function fileLine({ path, from, attributes }: SentFileView): string {
  const notes = [...(from === undefined ? [] : [`was ${from}`]), ...attributes.map(assignment)];
  return notes.length === 0 ? path : `${path} (${notes.join(', ')})`;
}

function changeLines(change: SentChangeView): string[] {
  const { number, uuid, brief, description, attributes, people, files, removed, restsOn = [] } = change;
  const names = [...(number === undefined ? [] : [`number ${number}`]), ...(uuid ? [uuid] : [])];
  return [
    '',
    ...section('Change', names),
    ...section('Summary', linesOf(brief)),
    ...section('Description', linesOf(description)),
    ...section(
      'People',
      people.map(({ role, name }) => `${role}: ${name}`),
    ),
    ...section('Attributes', attributes.map(assignment)),
    ...section('Files', files.map(fileLine)),
    ...section('Removed names', removed),
    ...section(
      'Rests on',
      restsOn.map((each) => `change ${each}, by its number and UUID`),
    ),
  ];
}

export function showManifest(call: Invocation, manifest: Manifest): void {
  if (call.flag('JSON')) {
    call.printJson(manifest);
    return;
  }
  const { project, changes, notes = [] } = manifest;
  const heading = `Nothing was written. This would leave project "${project}":`;
  call.print([heading, ...section('Also', notes), ...changes.flatMap(changeLines)].join('\n'));
}
