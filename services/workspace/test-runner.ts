// Runs test files by the project's test commands, and reads their outcomes.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type { Outcome } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { readAegis5Bytes, testResultsSchema } from '../../protocols/aegis5/index.js';
import type { Substitutions } from '../../protocols/aesub/index.js';
import { counted } from '../../protocols/counted.js';
import { shellQuote } from '../../protocols/shell-quote.js';
import { readFileIfAny } from '../platform/files.js';
import { isTestFile } from './add.js';
import type { Scope } from './scope.js';
import { type RunOptions, runCommand } from './shell.js';

const DEFAULT_COMMAND = '$shell ${quote $file_name}';

export interface TestFile {
  readonly path: string;
  /** The test's path on disk. */
  readonly location: string;
  readonly manual: boolean;
}

export interface TestResult {
  readonly path: string;
  readonly outcome: Outcome;
  /** Set when a batch says that it ran the test on another architecture. */
  readonly architecture?: string | undefined;
}

export interface TestRun {
  readonly scope: Scope;
  readonly cwd: string;
  readonly inDevelopment: boolean;
  /** The expected outcome. */
  readonly wanted: 'pass' | 'fail';
  readonly variables: readonly string[];
  readonly persevere: boolean;
  readonly progress: boolean;
  readonly substitutions?: Substitutions;
}

const OUTCOME_BY_STATUS: Readonly<Record<number, Outcome>> = { 0: 'pass', 1: 'fail', 77: 'skip' };

export const outcomeOf = (status: number): Outcome => OUTCOME_BY_STATUS[status] ?? 'no_result';

/** On the old code a failure meets the gate, and a test that merely hangs must not. */
const outcomeOfOverrun = ({ wanted }: TestRun): Outcome => (wanted === 'fail' ? 'no_result' : 'fail');

/** Such as "passed 2 tests, skipped 1". */
export function tally(results: readonly TestResult[]): string {
  const skipped = results.filter(({ outcome }) => outcome === 'skip').length;
  const passed = `passed ${counted(results.length - skipped, 'test')}`;
  return skipped === 0 ? passed : `${passed}, skipped ${skipped}`;
}

/** Variables are appended to the command, unless it uses the substitution for them. */
function optionsFor({ cwd, variables, substitutions }: TestRun, own: Substitutions): RunOptions {
  const text = variables
    .map((pair) => pair.replace(/=(.*)$/s, (_, value: string) => `=${shellQuote(value)}`))
    .join(' ');
  let placed = false;
  const VARiables = (): string => {
    placed = true;
    return text;
  };
  return {
    cwd,
    limit: 'test_time_limit',
    substitutions: { ...substitutions, ...own, VARiables },
    suffix: () => (placed || text === '' ? '' : ` ${text}`),
  };
}

async function runBatch(
  run: TestRun,
  command: string,
  tests: readonly TestFile[],
  transcripts: string[],
): Promise<TestResult[]> {
  const scratch = mkdtempSync(join(tmpdir(), 'aegis-test-'));
  try {
    const Output = join(scratch, 'results');
    const names = tests.map(({ location }) => shellQuote(location)).join(' ');
    const own = {
      Output,
      File_Names: names,
      File_Name: names,
      Current: '1',
      Total: run.progress ? String(tests.length) : '0',
    };
    const { status, overrun, transcript } = await runCommand(run.scope, command, {
      ...optionsFor(run, own),
      interactive: tests.some(({ manual }) => manual),
    });
    transcripts.push(transcript);
    if (overrun) return tests.map(({ path }) => ({ path, outcome: outcomeOfOverrun(run) }));
    const bytes = readFileIfAny(Output);
    if (status !== 0 || bytes === undefined) {
      throw new Problem(
        `batch_test_command ${status === 0 ? 'wrote no results' : `exited ${status}`}`,
        'It must exit 0, and write its results to ${output}.',
      );
    }
    const reported = readAegis5Bytes(testResultsSchema, bytes, "batch_test_command's results").test_result ?? [];
    return tests.flatMap(({ path, location }): TestResult[] => {
      const rows = reported.filter(({ file_name: name = '' }) =>
        isAbsolute(name) ? name === location : name.replace(/^\.\//, '') === path,
      );
      return rows.length === 0
        ? [{ path, outcome: 'no_result' }]
        : rows.map(({ exit_status: exit, architecture }) => ({
            path,
            outcome: exit === undefined ? 'no_result' : outcomeOf(exit),
            architecture,
          }));
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function runTestFiles(
  run: TestRun,
  tests: readonly TestFile[],
): Promise<{ results: TestResult[]; transcripts: string[] }> {
  const { config, host } = run.scope;
  const transcripts: string[] = [];
  if (tests.length === 0) return { results: [], transcripts };
  if (config.batch_test_command)
    return { results: await runBatch(run, config.batch_test_command, tests, transcripts), transcripts };
  const command =
    (run.inDevelopment ? config.development_test_command : undefined) ?? config.test_command ?? DEFAULT_COMMAND;
  const results: TestResult[] = [];
  for (const [index, { path, location, manual }] of tests.entries()) {
    (run.progress ? host.say : host.done)(
      `${run.wanted === 'fail' ? 'baseline test' : 'test'} ${index + 1} of ${tests.length}: ${path}`,
    );
    // Hide the output of a test that is expected to fail on the old code, since it would only alarm the user.
    const hidden = run.wanted === 'fail' && config.honest_baseline_test && !manual;
    // A script from `aegis new-test` is run by the shell, since it does not belong to the project's test framework.
    const script = config.test_file_pattern !== undefined && path.endsWith('.sh') && !isTestFile(config, path);
    const { status, overrun, transcript } = await runCommand(run.scope, script ? DEFAULT_COMMAND : command, {
      ...optionsFor(run, {}),
      paths: { File_Name: location },
      interactive: manual,
      ...(hidden ? { quietAt: 1 } : {}),
    });
    const outcome = overrun ? outcomeOfOverrun(run) : outcomeOf(status);
    transcripts.push(transcript);
    results.push({ path, outcome });
    if (!run.persevere && outcome !== run.wanted && outcome !== 'skip') break;
  }
  return { results, transcripts };
}
