// aereport: runs a report script, or lists the named reports.
import { writeFileSync } from 'node:fs';
import { textToBytes } from '../../../events/byte-text.js';
import { type Layout, Pages, PURE_FUNCTIONS, parseReport, runReport } from '../../../protocols/report/index.js';
import { readInput } from '../../command/input.js';
import type { Invocation } from '../../command/invocation.js';
import { showListing, showText } from '../../command/render.js';
import { printable } from '../../command/terminal.js';
import { knownReports, reportNamed } from './library.js';
import { functionsFor, variablesFor } from './surroundings.js';

const USUAL_WIDTH = 79;
const MAX_WIDTH = 10_000;

function layoutOf(call: Invocation, onTerminal: boolean): Layout {
  const width =
    call.number('Page_Width') ?? (onTerminal && process.stdout.columns ? process.stdout.columns - 1 : USUAL_WIDTH);
  if (width < 1 || width > MAX_WIDTH) throw call.misuse(`the width of a page is from 1 to ${MAX_WIDTH}`);
  return {
    form: call.flag('JSON') ? 'json' : call.flag('UNFormatted') || call.flag('TERse') ? 'plain' : 'pages',
    headings: call.choice('Page_Header', 'No_Page_Header') !== 'No_Page_Header',
    width,
    length: call.number('Page_Length') || undefined,
  };
}

function listReports(call: Invocation): Promise<void> {
  const reports = knownReports(call);
  return showListing(call, {
    title: 'List of Reports',
    body: { columns: ['Name', 'Description'], rows: reports.map(({ name, description }) => [name, description]) },
    json: reports,
  });
}

export async function report(call: Invocation<'STep_Limit'>): Promise<void> {
  if (call.flag('List')) return listReports(call);
  const args = [...call.args];
  if (!call.flag('File') && args.length === 0) throw call.misuse('name a report, or give a script with --file');
  const path = call.value('File') ?? reportNamed(call, args.shift() ?? '').path;
  const script = parseReport(await readInput(path), path === '-' ? 'standard input' : path);
  const output = call.value('Output') ?? '-';
  const onTerminal = output === '-' && process.stdout.isTTY;
  const pages = new Pages(layoutOf(call, onTerminal));
  const show = () => showText(call, onTerminal ? printable(pages.text.replaceAll('\f', '')) : pages.text);
  try {
    await runReport(script, {
      variables: variablesFor(call, args),
      functions: new Map([...PURE_FUNCTIONS, ...pages.functions, ...(await functionsFor(call))]),
      maxSteps: call.number('STep_Limit'),
    });
  } catch (error) {
    // Partial output helps with debugging, so print it, but never let it replace a file.
    if (output === '-' && !call.flag('JSON')) await show();
    throw error;
  }
  if (output === '-') await show();
  else writeFileSync(output, textToBytes(pages.text));
}
