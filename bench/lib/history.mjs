// A seeded git history shaped like a small library's: most commits touch a file or two, a few files take most edits,
// sizes have a long tail, and now and then files are added, renamed, removed or swept through.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Readable } from 'node:stream';

function generator(seed) {
  let state = seed;
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const below = (count) => Math.floor(random() * count);
  const skewed = (count) => Math.floor(random() ** 3 * count);
  const syllables = 'an ber con de ex fi get in list map name on pre que re set tion up val wri'.split(' ');
  const words = Array.from({ length: 3000 }, () =>
    Array.from({ length: 1 + below(3) }, () => syllables[below(syllables.length)]).join(''),
  );
  const word = () => words[skewed(words.length)];
  const sentence = (count) => Array.from({ length: count }, word).join(' ');
  const shapes = [
    () => `const ${word()} = ${word()}.${word()}(${word()});`,
    () => `if (${word()} === ${below(100)}) {`,
    () => `return ${word()}(${word()}, '${word()}');`,
    () => `// ${sentence(3 + below(8))}`,
    () => '}',
    () => '',
  ];
  const lines = (count) => Array.from({ length: count }, () => `${'  '.repeat(below(4))}${shapes[below(6)]()}\n`);
  return { random, below, skewed, word, sentence, lines };
}

/** With limits, the tree stops growing, so that only the length of the history varies. */
function* stream(commits, { maxFiles = Number.POSITIVE_INFINITY, maxLines = 1500 }) {
  const { random, below, skewed, word, sentence, lines } = generator(1);
  const directories = ['src', 'src/core', 'src/util', 'test', 'test/unit', 'docs', 'examples', 'tools'];
  const people = Array.from({ length: 40 }, (_, n) => `${word()} ${word()} <author${n}@example.org>`);
  const files = [];
  let serial = 0;
  const newPath = () => `${directories[below(directories.length)]}/${word()}${serial++}.js`;
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const write = ({ path, text }) => `M 100644 inline ${path}\n${data(text.join(''))}`;
  const step = (isFirst) => {
    const chance = isFirst ? 0 : random();
    if (chance < 0.08 && files.length < maxFiles)
      return write(
        files[files.push({ path: newPath(), text: lines(Math.min(maxLines, Math.ceil(20 * 40 ** random()))) }) - 1],
      );
    const index = chance > 0.98 ? below(files.length) : skewed(files.length);
    const file = files[index];
    if (chance > 0.99) return `D ${files.splice(index, 1)[0].path}\n`;
    const left = chance > 0.98 ? `D ${file.path}\n` : '';
    if (left) file.path = newPath();
    const shrinks = file.text.length > maxLines ? 20 : 0;
    for (let hunks = 1 + skewed(5); hunks > 0; hunks--)
      file.text.splice(below(file.text.length), skewed(12) + shrinks, ...lines(1 + skewed(20)));
    return left + write(file);
  };
  for (let n = 0; n < commits; n++) {
    const who = `${people[skewed(people.length)]} ${1_400_000_000 + n * 3000} +0100`;
    const body = random() < 0.3 ? `\n${sentence(10 + below(50))}\n` : '';
    const count = n === 0 ? 20 : random() < 0.01 ? 30 : 1 + skewed(6);
    yield `commit refs/heads/main\nauthor ${who}\ncommitter ${who}\n${data(`${sentence(3 + below(6))}\n${body}`)}`;
    yield Array.from({ length: count }, () => step(n === 0)).join('');
    if (n % 200 === 199) yield `reset refs/tags/v${n + 1}\nfrom refs/heads/main\n\n`;
  }
}

export async function generate(directory, commits, limits = {}) {
  const steps =
    'git init -q --bare "$0"; cd "$0"; git symbolic-ref HEAD refs/heads/main; git -c pack.compression=1 fast-import --quiet --depth=0';
  const child = spawn('sh', ['-ec', steps, directory], { stdio: ['pipe', 'inherit', 'inherit'] });
  Readable.from(stream(commits, limits)).pipe(child.stdin);
  if ((await once(child, 'close'))[0] !== 0) throw new Error('git could not make the history');
}
