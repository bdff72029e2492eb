// aemeasure: counts a file's lines, and writes them as a metrics file.

import { writeFileSync } from 'node:fs';
import { bytesToText } from '../../../events/byte-text.js';
import { writeAegis5 } from '../../../protocols/aegis5/index.js';
import { metricsSchema } from '../../../protocols/aegis5/schemas/metrics.js';
import { countLines, LANGUAGES, languageOf } from '../../../protocols/line-counts.js';
import { readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';

export async function aemeasure(call: Invocation<'LANGuage'>): Promise<void> {
  const [input = '-', output = '-', extra] = call.args;
  if (extra !== undefined) throw call.misuse('name at most one file to read, and one to write');
  const named = call.value('LANGuage') ?? languageOf(input);
  const language = LANGUAGES.find((each) => each.toLowerCase() === named.toLowerCase());
  if (language === undefined) throw call.misuse(`the language is one of ${LANGUAGES.join(', ')}, not "${named}"`);
  const { code, comment, blank } = countLines(bytesToText(await readInput(input)), language);
  const counts = { lines: code + comment + blank, lines_of_code: code, lines_of_comments: comment, blank_lines: blank };
  const text = writeAegis5(metricsSchema, {
    metrics: Object.entries(counts).map(([name, value]) => ({ name, value })),
  });
  if (output === '-') call.print(text);
  else writeFileSync(output, text);
}
