// The query behind `aegis log PATH` and `--author`.
import { z } from 'zod';
import { changeId, fileId, list, MAX_FILES } from '../../../events/commands/parts.js';
import type { ChangeId, FileId } from '../../../events/ids.js';
import { type Change, changeFiles, changes } from '../../../events/model/tables.js';
import type { ChangeFile } from '../../../events/model/types.js';
import { isWithin } from '../../../events/paths.js';
import { summaryOf } from './changes.js';
import { authorOf } from './provenance.js';
import { found, type Queries, type Reader } from './reader.js';

/** Whether one of the texts is part of the original author's name or address, or of the name of a developer who is no receiver. */
async function isByAny(reader: Reader, change: Change, texts: readonly string[]): Promise<boolean> {
  const { developer, provenance } = await summaryOf(reader, change);
  const author = await authorOf(reader, change);
  const names = [provenance ? provenance.author?.name : developer, author ? `${author.name} <${author.email}>` : '']
    .join('\n')
    .toLowerCase();
  return texts.some((text) => names.includes(text.toLowerCase()));
}

export const matchQueries: Queries<'matchChanges'> = {
  matchChanges: {
    args: z.object({
      changes: list(changeId),
      paths: list(z.string(), MAX_FILES),
      followed: list(fileId, MAX_FILES),
      authors: list(z.string()),
    }),
    async run(reader, args) {
      const followed = new Set(args.followed);
      const isChosen = ({ file, path, origin }: ChangeFile): boolean =>
        followed.has(file) || args.paths.some((each) => isWithin(path, each) || isWithin(origin?.path ?? path, each));
      const matches: { change: ChangeId; files: FileId[] }[] = [];
      for (const id of args.changes) {
        const change = found(changes.get(reader.state, id), 'change');
        const files = (changeFiles.get(reader.state, id) ?? []).filter(isChosen).map(({ file }) => file);
        for (const file of files) followed.add(file);
        if (args.paths.length > 0 && files.length === 0) continue;
        if (args.authors.length === 0 || (await isByAny(reader, change, args.authors)))
          matches.push({ change: id, files });
      }
      return { matches, followed: [...followed] };
    },
  },
};
