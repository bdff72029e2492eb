// Takes a git history through the gates: three people, and ten signed records for each commit.
import { join } from 'node:path';
import { client, root } from './harness.mjs';

const MAX_BATCH = 50;

export async function replayThroughGates(site, name, repository) {
  const git = client.gitIn(repository, process.env);
  const team = await client.newTeam(join(root, site), name);
  const objects = new client.GitObjects(git);
  let batch = [];
  let touched = new Set();
  const flush = async () => {
    if (batch.length > 0) await team.complete(...batch);
    batch = [];
    touched = new Set();
  };
  const isFile = (file) => file && file.mode !== 'submodule';
  for await (const { message, changes } of client.readCommits(git, await client.firstParentLine(git))) {
    const work = { brief: message, files: {}, from: {} };
    const written = changes.filter(
      ({ before, after }) => isFile(after) && (before?.id !== after.id || before.path !== after.path),
    );
    for (const { before, after } of changes) if (isFile(before) && !isFile(after)) work.files[before.path] = null;
    let index = 0;
    for await (const { stream } of objects.read(written.map(({ after }) => after.id))) {
      const { before, after } = written[index++];
      work.files[after.path] = await client.collect(stream);
      if (isFile(before) && before.path !== after.path) work.from[after.path] = before.path;
    }
    const paths = [...Object.keys(work.files), ...Object.values(work.from)];
    // Changes are developed side by side unless one needs another's result, as a new path may.
    const needsOthers = changes.some(({ before, after }) => before?.path !== after?.path);
    if (batch.length === MAX_BATCH || needsOthers || paths.some((path) => touched.has(path))) await flush();
    if (paths.length > 0) batch.push(work);
    for (const path of paths) touched.add(path);
  }
  await flush();
  await objects.close();
  return team;
}
