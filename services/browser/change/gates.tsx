// The checklist of a change's gates, each with the output of its runs.
import { useState } from 'preact/hooks';
import type { Hash } from '../../../events/hash.js';
import type { GateView } from '../../../protocols/api/web-views.js';
import { useLoad } from '../hooks.js';
import { Await, Card } from '../parts.js';
import type { Project } from '../project.js';

const SIGNS = { passed: '✓', failed: '✕', pending: '', excused: '–' };
const TERMINAL_COLOURS = /[^\P{Cc}\t\r\n]\[[0-9;]*[A-Za-z]/gu;

function Log({ project, label, output }: { project: Project; label: string; output: Hash }) {
  const text = useLoad(() => project.view('text', { blob: output }), [output]);
  return (
    <Await on={text}>
      {(value) => (
        <figure class="log">
          <figcaption>{label}</figcaption>
          <pre>{value.replace(TERMINAL_COLOURS, '') || 'It wrote nothing.'}</pre>
        </figure>
      )}
    </Await>
  );
}

function Gate({ project, gate: { name, status, note, logs, link } }: { project: Project; gate: GateView }) {
  const [open, setOpen] = useState(false);
  const isAddress = /^https?:\/\//.test(link ?? '');
  return (
    <li class="gate">
      <span class={`sign ${status}`} role="img" aria-label={status}>
        {SIGNS[status]}
      </span>
      <strong>{name}</strong>
      <span class="grow quiet">
        {note}
        {link && !isAddress && `; ${link}`}
      </span>
      {link && isAddress && (
        <a href={link} rel="noreferrer">
          Details
        </a>
      )}
      {logs.length > 0 && (
        <button
          type="button"
          class="link"
          aria-expanded={open}
          aria-label={`Log of ${name}`}
          onClick={() => setOpen(!open)}
        >
          Log
        </button>
      )}
      {open && logs.map((log) => <Log key={log.label} project={project} {...log} />)}
    </li>
  );
}

export const Gates = ({ project, gates }: { project: Project; gates: readonly GateView[] }) => (
  <Card title="Gates">
    <ul class="rows tight">
      {gates.map((gate) => (
        <Gate key={gate.name} project={project} gate={gate} />
      ))}
    </ul>
  </Card>
);
