// Buttons that save a file. A plain link could not carry the request's token.

import { useState } from 'preact/hooks';
import type { Hash } from '../../events/hash.js';
import { type DownloadFormat, LEFT_OUT_HEADER, type LeftOut } from '../../protocols/api/web-views.js';
import { useAction } from './hooks.js';
import { Trouble } from './parts.js';
import type { Project } from './project.js';
import { counted } from './words.js';

const FRAME_HEADER_BYTES = 72;
const KEEP_ADDRESS_MS = 60_000;

/** Uses a binary content type, so that the browser never renders the contents as a page of this site. */
function save(name: string, bytes: Blob): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_ADDRESS_MS);
}

const ask = ({ session, id }: Project, route: string, body: object): Promise<Response> =>
  session.fetch(`/v1/projects/${id}/${route}`, { method: 'POST', body: JSON.stringify(body) });

export function Downloads({
  project,
  change,
  delta,
}: {
  project: Project;
  change?: number;
  /** A number or a release's name. */
  delta?: string | undefined;
}) {
  const action = useAction();
  const [leftOut, setLeftOut] = useState<LeftOut>();
  const formats: DownloadFormat[] = change === undefined ? ['ae', 'tar.gz'] : ['ae', 'patch', 'tar.gz'];
  const download = (format: DownloadFormat) =>
    action.run(async () => {
      const response = await ask(project, 'download', { branch: project.branch.id, format, change, delta });
      save(response.headers.get('content-disposition')?.split('"')[1] ?? format, await response.blob());
      const said = response.headers.get(LEFT_OUT_HEADER);
      setLeftOut(said === null ? undefined : JSON.parse(decodeURIComponent(said)));
    });
  return (
    <div class="buttons">
      <span class="quiet">Download</span>
      {formats.map((format) => (
        <button
          key={format}
          type="button"
          class="link"
          aria-label={`Download as .${format}`}
          disabled={action.busy}
          onClick={() => download(format)}
        >
          .{format}
        </button>
      ))}
      <Trouble error={action.error} />
      {leftOut && (
        <div class="notice warn" role="status">
          The download lacks {counted(leftOut.count, 'file')} whose contents were erased: {leftOut.paths.join(', ')}
          {leftOut.count > leftOut.paths.length && ', and others that Files marks as erased'}.
        </div>
      )}
    </div>
  );
}

export async function fetchContents(project: Project, blob: Hash): Promise<Blob> {
  const frame = await (await ask(project, 'blobs/fetch', { hashes: [blob] })).blob();
  const [, flags] = new Uint8Array(await frame.slice(0, 2).arrayBuffer());
  if (flags !== 0) throw new Error('the contents were erased, or never reached this site');
  return frame.slice(FRAME_HEADER_BYTES);
}

export function DownloadFile({ project, path, blob }: { project: Project; path: string; blob: Hash }) {
  const action = useAction();
  const download = () =>
    action.run(async () => save(path.split('/').at(-1) ?? path, await fetchContents(project, blob)));
  return (
    <>
      <button type="button" class="link" disabled={action.busy} onClick={download}>
        Download
      </button>
      <Trouble error={action.error} />
    </>
  );
}
