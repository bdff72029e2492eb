// The files that a run writes beside its log: the .log.sum file, and an audit's HTML page.

export type State = 'NORMAL' | 'FAILED' | 'KILLED';

export interface Summary {
  readonly job: string;
  readonly buildOrTool: string;
  readonly audit: string | undefined;
  readonly machine: string;
  readonly root: string;
  readonly log: string;
  readonly stamp: string;
  readonly start: Date;
  readonly end: Date;
  readonly cpuSeconds: { readonly system: number; readonly user: number };
  readonly state: State;
  readonly rc: number;
  readonly args: string;
  readonly comment: string;
}

export interface AuditedFile {
  readonly source: string;
  readonly passed: boolean;
  /** Relative to the page. */
  readonly link: string;
  readonly findings: string;
}

const pad = (value: number, width = 2) => String(value).padStart(width, '0');

export function localTime(date: Date): string {
  const day = `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  return `${day} ${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`;
}

export const packedTime = (date: Date) => localTime(date).replace(/[-:]/g, '').replace(' ', '-');

export function formatSummary(summary: Summary): string {
  const clock = (summary.end.getTime() - summary.start.getTime()) / 1000;
  const seconds = Math.round(clock);
  const { system, user } = summary.cpuSeconds;
  const items = {
    jobname: summary.job,
    build_or_tool: summary.buildOrTool,
    uname: summary.machine,
    os_root_spec: summary.root,
    os_logfile_spec: summary.log,
    time_start: localTime(summary.start),
    time_end: localTime(summary.end),
    time_diff: `${pad(Math.floor(seconds / 3600), 3)}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`,
    timer_diff: [clock, system, user, system + user].map((value) => value.toFixed(2)).join(' '),
    state: summary.state,
    rc: String(summary.rc),
    audit: summary.audit ?? '-',
    date_time: summary.stamp,
    command_args: summary.args,
    comment: summary.comment,
    '<<EOF>>': '',
  };
  return Object.entries(items)
    .map(([key, value]) => `${`${key} : ${value.replace(/[\r\n]+/g, ' ')}`.trimEnd()}\n`)
    .join('');
}

const html = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

export function formatAuditPage(summary: Summary, files: readonly AuditedFile[]): string {
  const title = html(`Audit ${summary.audit} of build ${summary.buildOrTool}: ${summary.state}`);
  const href = (path: string) => path.split('/').map(encodeURIComponent).join('/');
  const rows = [...files]
    .sort((a, b) => Number(a.passed) - Number(b.passed) || (a.source < b.source ? -1 : 1))
    .map(
      ({ source, passed, link, findings }) =>
        `<tr><td><a href="${href(link)}">${html(source)}</a><td>${passed ? 'passed' : '<strong>failed</strong>'}` +
        `<td><pre>${html(findings)}</pre>`,
    );
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><title>${title}</title>
<style>body{font:1rem system-ui;margin:2rem}td,th{padding:.3rem 1rem .3rem 0;text-align:left;vertical-align:top}
pre{margin:0;white-space:pre-wrap}strong{color:#b00020}</style>
<h1>${title}</h1>
<p>Started ${localTime(summary.start)}. Files audited: ${files.length}.
Failed: ${files.filter(({ passed }) => !passed).length}. <a href="./${href(summary.log.replace(/.*\//, ''))}">Read the log</a>.
<table><tr><th>File<th>Result<th>Findings
${rows.join('\n')}
</table>
`;
}
