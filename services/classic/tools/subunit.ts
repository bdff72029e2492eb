// aesubunit: runs tests that use SubUnit's text protocol, and converts their results to Aegis's format.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { testResultsSchema, writeAegis5 } from '../../../protocols/aegis5/index.js';
import type { Invocation } from '../../command/invocation.js';

const PASS = 0;
const FAIL = 1;
const NO_RESULT = 2;
const SKIP = 77;

function commandFor(file: string): [string, ...string[]] {
  try {
    accessSync(file, constants.X_OK);
    return [resolve(file)];
  } catch {
    return ['/bin/sh', resolve(file)];
  }
}

function runOne(file: string, say: (text: string) => void): number {
  const [program, ...args] = commandFor(file);
  const { status, stdout } = spawnSync(program, args, {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: 2 ** 30,
  });
  const seen = new Set<string>();
  let inDetails = false;
  let unfinished = false;
  for (const line of (stdout ?? '').split(/\r?\n/).slice(0, stdout?.endsWith('\n') ? -1 : undefined)) {
    const word: string | undefined = inDetails
      ? undefined
      : /^(test|testing|success|successful|failure|error|skip|xfail)(?::|\s|$)/.exec(line)?.[1];
    if (word === undefined || word === 'failure' || word === 'error') say(line);
    if (word !== undefined) {
      seen.add(word);
      unfinished = word.startsWith('test');
    }
    inDetails = word === undefined ? inDetails && line !== ']' : line.endsWith('[');
  }
  if (status !== 0 || unfinished || seen.has('error')) return NO_RESULT;
  if (seen.has('failure')) return FAIL;
  return ['success', 'successful', 'xfail'].some((word) => seen.has(word)) ? PASS : seen.has('skip') ? SKIP : NO_RESULT;
}

export async function subunit(call: Invocation<'Batch'>): Promise<number> {
  if (call.args.length === 0) throw call.misuse('name a test');
  const batch = call.flag('Batch');
  const output = call.value('Output');
  // If the results go to standard output, messages must go to standard error.
  const say = (line: string): void => {
    const stream = batch && output === undefined ? process.stderr : process.stdout;
    stream.write(`${line}\n`);
  };
  const results = call.args.map((file) => ({ file_name: file, exit_status: runOne(file, say) }));
  if (!batch)
    return [NO_RESULT, FAIL, PASS].find((status) => results.some(({ exit_status }) => exit_status === status)) ?? SKIP;
  const text = writeAegis5(testResultsSchema, { test_result: results });
  if (output === undefined) call.printContents(text);
  else writeFileSync(output, text);
  return 0;
}
