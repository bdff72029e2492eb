// Finds the Debian mirrors in the text of apt's sources files, in either of its two formats.

export interface SourcesFile {
  readonly name: string;
  readonly text: string;
}

interface Source {
  readonly uris: readonly string[];
  readonly suites: readonly string[];
  readonly components: readonly string[];
  readonly signedBy: string;
}

const DEBIAN_SUITE =
  /^(buster|bullseye|bookworm|trixie|forky|duke|sid|(old)*stable|testing|unstable)(-updates|-backports)?$/;

export function debianMirrors(files: readonly SourcesFile[]): string[] {
  const sources = files.flatMap(({ name, text }) => (name.endsWith('.sources') ? readStanzas(text) : readLines(text)));
  return [...new Set(sources.filter(isDebianArchive).flatMap((source) => source.uris))];
}

// Other vendors use Debian's suite names too, but sign with keys of their own.
function isDebianArchive({ suites, components, signedBy }: Source): boolean {
  return (
    suites.some((suite) => DEBIAN_SUITE.test(suite)) &&
    components.includes('main') &&
    (signedBy === '' || signedBy.includes('debian-archive'))
  );
}

function words(text = ''): string[] {
  return text.split(/\s+/).filter(Boolean);
}

function readLines(text: string): Source[] {
  return text.split('\n').flatMap((line) => {
    const match = /^\s*deb\s+(?:\[([^\]]*)\]\s*)?([^#]*)/.exec(line);
    const [uri, suite, ...components] = words(match?.[2]);
    if (uri === undefined || suite === undefined || uri.startsWith('cdrom:')) return [];
    return { uris: [uri], suites: [suite], components, signedBy: /signed-by=(\S+)/.exec(match?.[1] ?? '')?.[1] ?? '' };
  });
}

function readStanzas(text: string): Source[] {
  const stanzas = text.replace(/^#.*\n?/gm, '').split(/\n\s*\n/);
  return stanzas.flatMap((stanza) => {
    const unfolded = stanza.replace(/\r?\n[ \t]+/g, ' ');
    const field = (name: string) => words(new RegExp(`^${name}:(.*)`, 'im').exec(unfolded)?.[1]);
    if (!field('Types').includes('deb') || /^(no|false)$/i.test(field('Enabled').join(''))) return [];
    return {
      uris: field('URIs'),
      suites: field('Suites'),
      components: field('Components'),
      signedBy: field('Signed-By').join(' '),
    };
  });
}
