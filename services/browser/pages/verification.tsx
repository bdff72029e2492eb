// The site's own verification of a project's history.
import { useEffect, useState } from 'preact/hooks';
import type { LogState } from '../../../protocols/api/web-views.js';
import { useAction } from '../hooks.js';
import { Badge, Card, Hint, Time, Trouble } from '../parts.js';
import type { Project } from '../project.js';
import { capitalised, counted, short } from '../words.js';

/** A longer log is verified only on request, since that takes the site a while. */
const VERIFIED_UNASKED_RECORDS = 2000;

export function Verification({ project, log }: { project: Project; log: LogState }) {
  const action = useAction();
  const [result, setResult] = useState(log.verification);
  const verify = () => action.run(async () => setResult(await project.view('verify', {})));
  useEffect(() => {
    if (result?.records !== log.size && log.size <= VERIFIED_UNASKED_RECORDS) void verify();
  }, []);
  const fault = log.damage ?? result?.fault;
  const again = (
    <button type="button" class="small" disabled={action.busy} onClick={verify}>
      {action.busy ? 'Verifying…' : 'Verify now'}
    </button>
  );
  return (
    <Card title="Verification" tools={again}>
      <div class="body">
        <Trouble error={action.error} />
        {fault ? (
          <p>
            <Badge tone="bad">History does not hold</Badge> {capitalised(fault)}
          </p>
        ) : result ? (
          <p>
            <Badge tone="good">History holds</Badge> {counted(result.records, 'record')} judged again, with{' '}
            {counted(result.signatures, 'signature')}, <Time time={result.time} />.
            {log.size > result.records && ` ${counted(log.size - result.records, 'record')} came later.`}
          </p>
        ) : (
          <p>Not verified since the site started.</p>
        )}
        {result?.notes.map((note) => (
          <p key={note}>{note}</p>
        ))}
        <p class="quiet">
          Site key <code>{log.fingerprint}</code>, root <code>{short(log.root)}</code>.{' '}
          <Hint
            text={`The site checked its own history. Check it yourself: aegis audit verify -p ${project.trunkName}`}
          />
        </p>
      </div>
    </Card>
  );
}
