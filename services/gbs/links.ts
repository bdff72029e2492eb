// Turns a link file into the arguments for `$*`, and the files that they refer to.
import { resolve } from 'node:path';
import { type Line, linesForBuild, problemAt } from '../../protocols/gbs/lines.js';
import { parseLinkItem } from '../../protocols/gbs/link.js';
import { expandText, flagWords, quote } from '../../protocols/gbs/variables.js';
import type { Context } from './context.js';
import { isDirectory } from './files.js';
import { readGbs } from './reader.js';
import { optionValues, type Recipe } from './recipe.js';

export interface Link {
  readonly items: string;
  /** Files that must exist. */
  readonly needs: readonly { readonly path: string; readonly line: Line; readonly isOutput: boolean }[];
  /** Files that are inputs if they exist: libraries named by -l, and anything that an option or verbatim text names. */
  readonly mayUse: readonly string[];
}

export function readLink(context: Context, recipe: Recipe, source: string, willExist: (path: string) => boolean): Link {
  const { variables, sourceDirectory, searchPath, component } = recipe;
  const items: string[] = [];
  const needs: Link['needs'][number][] = [];
  const loose: string[] = [];
  for (const line of linesForBuild(readGbs(source, variables).lines, context.build)) {
    const item = parseLinkItem(line, variables);
    const need = (path: string) => {
      items.push(quote(path));
      needs.push({ path, line, isOutput: item.kind === 'output' });
    };
    if (item.kind === 'verbatim') {
      items.push(item.text);
      loose.push(...flagWords(expandText(item.text, { variables, parameters: [], lists: {} })));
    } else if (item.kind === 'option') {
      items.push(...item.words.map(quote));
      loose.push(...item.words);
    } else if (item.kind === 'output') {
      const owner = resolve(component.path, '..', item.component ?? component.name);
      if (item.component && !isDirectory(owner)) {
        throw problemAt(line, `there is no component "${item.component}".`, 'Name a component of this subsystem.');
      }
      need(resolve(owner, 'bld', context.build, item.name));
    } else if (item.kind === 'searched') {
      const found = searchPath.map((folder) => resolve(folder, item.name)).find(willExist);
      const hint = `Add its directory to incs_${recipe.type.slice(1)}.gbs, or build the step that makes it.`;
      if (!found) throw problemAt(line, `cannot find ${item.name}.`, hint);
      need(found);
    } else if (item.name.startsWith('-') || item.name === '') {
      items.push(...flagWords(item.name).map(quote));
      loose.push(...flagWords(item.name));
    } else need(resolve(sourceDirectory, item.name));
  }
  const words = [...loose, ...recipe.words];
  const folders = [...optionValues(words, /^-L/), ...searchPath];
  const libraries = optionValues(words, /^-l/).flatMap((name) =>
    name.startsWith(':') ? [name.slice(1)] : [`lib${name}.a`, `lib${name}.so`],
  );
  const named = [
    ...loose.flatMap((word) => word.replace(/^(-T|[@<])/, '').split(/[,=]/)),
    ...optionValues(words, /^-T/),
  ];
  const mayUse = [
    ...folders.flatMap((folder) => libraries.map((name) => resolve(sourceDirectory, folder, name))),
    ...named.filter((word) => word.length < 255).map((word) => resolve(sourceDirectory, word)),
  ];
  return { items: items.join(' '), needs, mayUse };
}
