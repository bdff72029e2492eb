// What can be shown of a file that is not text: its size, and the picture if it is an image.
import { useState } from 'preact/hooks';
import type { Hash } from '../../events/hash.js';
import { fetchContents } from './downloads.js';
import { useLoad } from './hooks.js';
import { Await } from './parts.js';
import type { Project } from './project.js';
import { counted, sizeOf } from './words.js';

const MAX_IMAGE_BYTES = 8 * 1024 * 1024;
const IMAGE_TYPES = new Map([
  ['apng', 'image/apng'],
  ['avif', 'image/avif'],
  ['bmp', 'image/bmp'],
  ['gif', 'image/gif'],
  ['ico', 'image/x-icon'],
  ['jpeg', 'image/jpeg'],
  ['jpg', 'image/jpeg'],
  ['png', 'image/png'],
  ['svg', 'image/svg+xml'],
  ['webp', 'image/webp'],
]);

const imageTypeOf = (path: string): string | undefined =>
  IMAGE_TYPES.get(/\.(\w+)$/.exec(path.toLowerCase())?.[1] ?? '');

/** An SVG is an image and also text, so a page may show both. */
export const isImage = (path: string): boolean => imageTypeOf(path) !== undefined;

/** A blob URL would have this site's origin, and an SVG that was opened from one could use the browser's key. */
const dataUrlOf = (bytes: Blob, type: string): Promise<string> =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([bytes], { type }));
  });

interface Props {
  readonly project: Project;
  readonly path: string;
  readonly blob: Hash;
  /** Such as "Before" or "After". */
  readonly label?: string;
}

const exactSizeOf = (bytes: number): string =>
  bytes < 1000 ? counted(bytes, 'byte') : `${sizeOf(bytes)} (${counted(bytes, 'byte')})`;

/** In an `img` element, an SVG runs no script and loads nothing. */
function Picture({ path, url, caption }: { path: string; url: string; caption: (what: string) => string }) {
  const [what, setWhat] = useState<string | null>('Image');
  return (
    <figure class="preview">
      {what !== null && (
        <img
          src={url}
          alt={`Preview of ${path}`}
          onLoad={({ currentTarget: image }) => setWhat(`${image.naturalWidth} × ${image.naturalHeight} pixels`)}
          onError={() => setWhat(null)}
        />
      )}
      <figcaption class="quiet">{caption(what ?? 'Not an image that this browser can show')}</figcaption>
    </figure>
  );
}

export function Preview({ project, path, blob, label }: Props) {
  const type = imageTypeOf(path);
  const loaded = useLoad(async () => {
    const sizes = `/v1/projects/${project.id}/blobs/sizes`;
    const [size = null] = await project.session.post<(number | null)[]>(sizes, { hashes: [blob] });
    const isShown = type !== undefined && size !== null && size <= MAX_IMAGE_BYTES;
    return { size, url: isShown ? await dataUrlOf(await fetchContents(project, blob), type) : undefined };
  }, [blob, type]);
  return (
    <Await on={loaded}>
      {({ size, url }) => {
        const caption = (what: string) =>
          `${label ? `${label}: ` : ''}${size === null ? 'The contents were erased, or never reached this site' : `${what}, ${exactSizeOf(size)}`}`;
        if (url !== undefined) return <Picture key={blob} path={path} url={url} caption={caption} />;
        const what = (size ?? 0) > MAX_IMAGE_BYTES ? 'Too large to show' : 'A binary file';
        return <p class="preview quiet">{caption(what)}</p>;
      }}
    </Await>
  );
}
