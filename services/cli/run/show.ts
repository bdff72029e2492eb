// `aegis diff` and `aegis log`.

import { bytesToText } from '../../../events/byte-text.js';
import type { FileEdit } from '../../../events/commands/project.js';
import { sortedFiles } from '../../../events/model/digest.js';
import { isVerdict } from '../../../events/model/transitions.js';
import { Problem } from '../../../events/problem.js';
import { type Pair, pairOf, pairsBetween } from '../../../protocols/api/file-pairs.js';
import type { ChangeView } from '../../../protocols/api/views.js';
import { unifiedDiff } from '../../../protocols/patch/unified-diff.js';
import type { Project } from '../../client/project.js';
import { type Paint, painter } from '../../command/colour.js';
import { chooser, pathsOf } from '../../command/file-args.js';
import type { Invocation } from '../../command/invocation.js';
import { deltaOption } from '../../command/moment.js';
import { dateOf, printable, showText } from '../../command/render.js';
import { Session } from '../../command/session.js';
import { findAdditions } from '../../workspace/add.js';
import { type Area, areaHolding } from '../../workspace/area.js';
import { same } from '../../workspace/disk.js';
import { versionOf } from '../../workspace/scope.js';
import { editOf } from '../../workspace/work.js';

const MAX_SHOWN_BYTES = 16 * 1024 * 1024;
const GIT_MODES = { plain: '100644', executable: '100755', symlink: '120000', submodule: '160000' };

/** Returns the change's files as they are on disk, with any contents that the site does not have yet. */
async function filesOnDisk(
  project: Project,
  change: ChangeView | undefined,
  area: Area | undefined,
): Promise<{ files: FileEdit[]; local: Map<string, Buffer> }> {
  const files = change?.files.map(editOf) ?? [];
  if (area === undefined) return { files, local: new Map() };
  const { stable } = area.state;
  const { put, drop, uploads } = await findAdditions(
    { area, project, files, config: {} },
    { newFiles: stable, deletions: stable },
  );
  const replaced = new Set([...drop, ...put.map(({ file }) => file)]);
  const local = new Map(
    uploads
      .filter(({ size }) => size <= MAX_SHOWN_BYTES)
      .map(({ hash, open }) => [hash, Buffer.concat([...(open() as Iterable<Buffer>)])]),
  );
  return { files: sortedFiles([...files.filter(({ file }) => !replaced.has(file)), ...put]), local };
}

async function sinceReview(project: Project, change: ChangeView, files: readonly FileEdit[]): Promise<Pair[]> {
  const reviews = change.history.filter(isVerdict);
  const last = reviews.findLast(({ account }) => account === project.me.id) ?? reviews.at(-1);
  if (last === undefined)
    throw new Problem(`${project.label(change)} has had no review yet`, 'Leave out --since-review.');
  const then = await project.asOf({ record: last.record }).change(change.id);
  return pairsBetween(then.files, files);
}

function headerOf([before, after]: Pair): string[] {
  const from = (before ?? after)?.path;
  const to = (after ?? before)?.path;
  return [
    `diff --git a/${from} b/${to}`,
    ...(before === null && after
      ? [`new file mode ${GIT_MODES[after.mode]}`]
      : after === null && before
        ? [`deleted file mode ${GIT_MODES[before.mode]}`]
        : []),
    ...(before && after && before.mode !== after.mode
      ? [`old mode ${GIT_MODES[before.mode]}`, `new mode ${GIT_MODES[after.mode]}`]
      : []),
    ...(from !== to ? [`rename from ${from}`, `rename to ${to}`] : []),
  ];
}

function coloured(paint: Paint, header: readonly string[], body: string): string {
  const safe = (line: string): string => (process.stdout.isTTY ? printable(line.replace(/\r$/, '')) : line);
  const lines = body
    .split('\n')
    .slice(0, -1)
    .map((line, index) => {
      const colour =
        index < 2 && /^(---|\+\+\+) /.test(line)
          ? 'bold'
          : ({ '+': 'green', '-': 'red', '@': 'cyan' } as const)[line.charAt(0)];
      return colour ? paint(colour, safe(line)) : safe(line);
    });
  return [...header.map((line) => paint('bold', safe(line))), ...lines].map((line) => `${line}\n`).join('');
}

export async function diff(call: Invocation<'SINCE_REVIEW' | 'STAT'>): Promise<void> {
  const session = Session.of(call);
  if (!call.flag('Change') && /^\d+$/.test(call.args[0] ?? '')) call.assume('Change', call.args.shift() ?? '');
  const delta = await deltaOption(call, await session.project());
  const found = delta ? undefined : session.area?.state.stable ? await session.findChange() : await session.change();
  const host = await session.host();
  const project = found?.project ?? (await session.project());
  const { change } = found ?? {};
  // A reviewer must see what was submitted, not what its developer has typed since.
  const live =
    !call.flag('AT') &&
    !delta &&
    (change === undefined || (change.state === 'being_developed' && change.accounts.developer === project.me.id));
  const { files, local } = await filesOnDisk(
    project,
    change,
    !live ? undefined : change ? areaHolding(host, change) : session.area,
  );
  const whole =
    delta &&
    (await project.query('differences', { from: delta.rootBefore, to: delta.root })).map(
      ({ before, after }): Pair => [before, after],
    );
  const chosen = chooser(pathsOf(call, { host, project }));
  const pairs = (
    whole ?? (change && call.flag('SINCE_REVIEW') ? await sinceReview(project, change, files) : files.map(pairOf))
  ).filter(
    ([before, after]) =>
      !(same(before, after) && before?.path === after?.path) &&
      [before, after].some((side) => side && chosen(side.path)),
  );

  const needed = pairs.flatMap((pair) =>
    pair.flatMap((side) => (side?.blob && !local.has(side.blob) ? [side.blob] : [])),
  );
  const sizes = await project.sizes(needed);
  const blobs = new Map([
    ...local,
    ...(await project.readAll(needed.filter((_, index) => (sizes[index] ?? 0) <= MAX_SHOWN_BYTES))),
  ]);
  const parts = pairs.map((pair) => {
    const [before, after] = pair;
    const [old, now] = pair.map((side) => (side?.blob ? blobs.get(side.blob) : Buffer.alloc(0)));
    const names = {
      beforeName: before ? `a/${before.path}` : '/dev/null',
      afterName: after ? `b/${after.path}` : '/dev/null',
    };
    const body =
      old && now ? bytesToText(unifiedDiff(old, now, names)) : 'The contents are too large to show, or were erased.\n';
    const count = (sign: string): number =>
      body
        .split('\n')
        .slice(2)
        .filter((line) => line.startsWith(sign)).length;
    return {
      pair,
      path: (after ?? before)?.path ?? '',
      from: before?.path ?? null,
      added: count('+'),
      removed: count('-'),
      diff: body,
    };
  });
  const paint = painter(call.env);
  if (call.flag('JSON')) return call.printJson(parts.map(({ pair, ...part }) => part));
  if (call.flag('TERse')) return showText(call, parts.map(({ path }) => `${path}\n`).join(''));
  if (call.flag('STAT'))
    return showText(
      call,
      parts
        .map(
          ({ path, added, removed }) =>
            `${paint('green', `+${added}`.padStart(6))} ${paint('red', `-${removed}`.padStart(6))}  ${printable(path)}\n`,
        )
        .join(''),
    );
  await showText(call, parts.map(({ pair, diff: body }) => coloured(paint, headerOf(pair), body)).join(''));
}

export async function log(call: Invocation): Promise<void> {
  const project = await Session.of(call).project();
  const limit = call.number('LIMIT');
  const entries = [];
  // A branch's log continues into the part of its ancestors' history that it inherits.
  for (const { id, root } of [project.branch, ...project.branch.ancestors]) {
    const branch = await project.on(id);
    const page = project.branch.pinned && id !== project.branch.id ? {} : { limit };
    const deltas = limit === 0 ? [] : await branch.query('deltas', { branch: id, reverse: true, ...page });
    const seen =
      root === branch.branch.root
        ? deltas
        : deltas.slice(
            Math.max(
              0,
              deltas.findIndex((delta) => delta.root === root),
            ),
          );
    for (const { changes, names, time } of seen)
      for (const change of changes.toReversed())
        entries.push({ ...change, version: versionOf(branch, change), names, time });
  }
  const paint = painter(call.env);
  const shown = entries.slice(0, limit);
  if (call.flag('JSON')) return call.printJson(shown);
  const lines = shown.map(({ version, number, names, brief, developer, reviewers, source, reviewOwed, time }) => {
    if (call.flag('TERse')) return `${version} ${printable(brief.replaceAll('\n', ' '))}\n`;
    const notes = [
      dateOf(time),
      developer,
      reviewers.length > 0 && `reviewed by ${reviewers.join(', ')}`,
      source !== 'local' && source,
      reviewOwed && 'review owed',
    ].filter(Boolean);
    const tags = names.length > 0 ? ` ${paint('cyan', `(${names.join(', ')})`)}` : '';
    return `${paint('yellow', `${version} change ${number}`)}${tags}  ${printable(brief)}\n    ${paint('dim', printable(notes.join(', ')))}\n`;
  });
  await showText(call, lines.join(''));
}
