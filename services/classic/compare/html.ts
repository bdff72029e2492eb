// ae_diff2htm: shows the difference between two files as a web page.
import { spawnSync } from 'node:child_process';
import { codeOf, Problem } from '../../../events/problem.js';
import { escapeMarkup } from '../../../protocols/markup.js';
import type { Invocation } from '../../command/invocation.js';

const MAX_DIFF_BYTES = 64 * 1024 * 1024;
const COLOURS = new Map(Object.entries({ '+ ': '#dfd', '- ': '#fdd', '! ': '#ffc' }));

function lineHtml(line: string): string {
  const colour = COLOURS.get(line.slice(0, 2));
  const text = escapeMarkup(line);
  return colour ? `<span style="background: ${colour}">${text}</span>` : text;
}

export async function diffToHtml(call: Invocation): Promise<void> {
  if (call.args.length !== 2) throw call.misuse('name two files: the old and the new');
  const files = call.args.map((path) => (/^-./.test(path) ? `./${path}` : path));
  const wrapped = spawnSync('diff2html', files, { stdio: 'inherit' });
  if (codeOf(wrapped.error) !== 'ENOENT') {
    if (wrapped.status === 0 || wrapped.status === 1) return;
    throw new Problem('diff2html failed', 'Take it off PATH to get a context diff instead.');
  }
  const { status, stdout, stderr, error } = spawnSync('diff', ['-c', ...files], {
    encoding: 'utf8',
    maxBuffer: MAX_DIFF_BYTES,
    stdio: ['inherit', 'pipe', 'pipe'],
  });
  // diff exits with status 1 if the files differ.
  if (error || (status !== 0 && status !== 1))
    throw new Problem(error?.message ?? stderr.trim(), 'Check both names, and that diff is installed.');
  const body =
    status === 0 ? '<p>The files are the same.</p>' : `<pre>${stdout.split('\n').map(lineHtml).join('\n')}</pre>`;
  const head = `<meta charset="utf-8">\n<title>${escapeMarkup(call.args.join(' and '))}</title>`;
  call.printContents(`<!DOCTYPE html>\n<html lang="en">\n<head>\n${head}\n</head>\n<body>\n${body}\n</body>\n</html>`);
}
