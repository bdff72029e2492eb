// GBS beside make, on the same generated sources and the same compiler commands.
// Usage: npm run build && node bench/gbs.mjs [SOURCES] [FULL_ROUNDS]
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [sources = 2000, fullRounds = 2] = process.argv.slice(2).map(Number);
const PER_COMPONENT = 100;
const IDLE_ROUNDS = 11;
const root = mkdtempSync(join(tmpdir(), 'gbs-bench-'));
const program = (name) => fileURLToPath(new URL(`../dist/bin/${name}`, import.meta.url));

function write(name, text) {
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), text);
}

function layOut() {
  write(
    'sysbuild/gcc/build.gbs',
    `SRC .c\n OUT_TYPES = .o\n COMMAND = gcc -c $GBS_INCS $1 -o $3\nSRC .glb\n OUT_TYPES = .a\n COMMAND = ar rcs $3 $*\n`,
  );
  write('dev/lib/comp/common/inc/common.h', '#define BASE 1\n');
  const rules = ['all:'];
  for (let first = 0; first < sources; first += PER_COMPONENT) {
    const name = `part${first}`;
    const folder = `dev/lib/comp/${name}`;
    const units = Array.from(
      { length: Math.min(PER_COMPONENT, sources - first) },
      (_, index) => `unit${first + index}`,
    );
    write(`${folder}/scope.gbs`, 'common\n');
    write(`${folder}/inc/${name}.h`, `#include "common.h"\n${units.map((unit) => `int ${unit}(int);\n`).join('')}`);
    write(`${folder}/src/${name}.glb`, units.map((unit) => `${unit}.o\n`).join(''));
    for (const unit of units) {
      write(`${folder}/src/${unit}.c`, `#include "${name}.h"\nint ${unit}(int n) { return n + BASE; }\n`);
    }
    mkdirSync(join(root, `out/${name}`), { recursive: true });
    const objects = units.map((unit) => `out/${name}/${unit}.o`).join(' ');
    // Make knows the headers as it usually does, from the compiler's dependency files.
    rules.push(
      `all: out/${name}.a`,
      `out/${name}.a: ${objects}\n\tar rcs $@ $^`,
      `out/${name}/%.o: ${folder}/src/%.c\n\tgcc -c -MMD -I${folder}/loc -I${folder}/inc -Idev/lib/comp/common/inc $< -o $@`,
      `-include ${objects.replaceAll('.o', '.d')}`,
    );
  }
  write('Makefile', `${rules.join('\n')}\n`);
}

function seconds([command, ...args]) {
  const start = performance.now();
  const { status, stderr } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 'ignore', 'pipe'] });
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  return (performance.now() - start) / 1000;
}

function clean() {
  seconds(['sh', '-c', 'rm -rf dev/lib/comp/*/bld tmp out/*.a out/*/*']);
}

/** Medians of runs taken in turn, so that other load on the machine falls on all alike. */
function race(rounds, commands, prepare = () => {}) {
  const times = commands.map(() => []);
  for (let round = 0; round < rounds; round++) {
    prepare();
    const order = [...commands.keys()];
    for (const index of round % 2 ? order.reverse() : order) times[index].push(seconds(commands[index]));
  }
  return times.map((all) => all.sort((a, b) => a - b)).map((all) => (all[(rounds - 1) >> 1] + all[rounds >> 1]) / 2);
}

function report(what, gbs, rival, make, target) {
  const verdict = target ? `, target ${target}: ${gbs / make <= target ? 'met' : 'MISSED'}` : '';
  console.log(
    `${what}: GBS ${gbs.toFixed(3)} s, ${rival} ${make.toFixed(3)} s, ratio ${(gbs / make).toFixed(2)}${verdict}`,
  );
}

try {
  layOut();
  console.log(`${sources} sources, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0].toFixed(1)}`);
  const [build, makeAll] = race(
    fullRounds,
    [
      [program('gbssysbuild'), '--jobs', '2'],
      ['make', '-j2'],
    ],
    clean,
  );
  report('Full build', build, 'make -j2', makeAll, 1.1);
  const [idle, make, bare] = race(IDLE_ROUNDS, [[program('gbssysmake')], ['make', '-j2'], ['make', '-j2', '-r']]);
  report('Nothing to do', idle, 'make -j2', make, 2);
  report('Nothing to do', idle, 'make -j2 -r (no built-in rules)', bare);
} finally {
  rmSync(root, { recursive: true, force: true });
}
