// Opens a file, standard input or a URL.

import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { codeOf, messageOf, Problem } from '../../events/problem.js';
import { WrongEncoding } from '../../protocols/text.js';

interface Input {
  readonly bytes: AsyncIterable<Uint8Array>;
  /** The final URL after redirects, against which relative links are resolved. */
  readonly url: URL;
}

export const isUrl = (name: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(name);

/** Strips credentials from a URL, so that they never reach a log or a description. */
export const shownName = (name: string): string => name.replace(/^(\w+:\/\/)[^/]*@/, '$1');

function fetchProblem(name: string, error: unknown): Problem {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  return new Problem(`cannot fetch ${shownName(name)}: ${messageOf(cause)}`, 'Check the address, and try again.');
}

async function download(name: string): Promise<Input> {
  const asked = new URL(name);
  const bare = new URL(shownName(name));
  const secret = Buffer.from(decodeURIComponent(`${asked.username}:${asked.password}`)).toString('base64');
  const headers: Record<string, string> = asked.username ? { authorization: `Basic ${secret}` } : {};
  const response = await fetch(bare, { headers }).catch((error: unknown) => {
    throw fetchProblem(name, error);
  });
  if (!response.ok) {
    await response.body?.cancel();
    throw fetchProblem(name, `the server answered ${response.status} ${response.statusText}`);
  }
  async function* bytes(): AsyncGenerator<Uint8Array> {
    try {
      if (response.body) yield* response.body;
    } catch (error) {
      throw fetchProblem(name, error);
    }
  }
  const url = new URL(response.url);
  if (url.origin === asked.origin) {
    url.username = asked.username;
    url.password = asked.password;
  }
  return { bytes: bytes(), url };
}

function openFile(path: string): Input {
  let fault: string | undefined;
  try {
    if (statSync(path).isDirectory()) fault = 'it is a directory';
  } catch (error) {
    fault = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
  }
  if (fault !== undefined) throw new Problem(`cannot read ${path}: ${fault}`, 'Check the name.');
  return { bytes: createReadStream(path), url: pathToFileURL(resolve(path)) };
}

export async function openInput(name = '-'): Promise<Input> {
  if (name === '-') {
    if (process.stdin.isTTY) throw new Problem('there is no input', 'Name a file with -file, or pipe one in.');
    return { bytes: process.stdin, url: pathToFileURL('./') };
  }
  if (!isUrl(name)) return openFile(name);
  if (!URL.canParse(name)) throw new Problem(`${shownName(name)} is not a valid URL`, 'Check the address.');
  if (/^file:/i.test(name)) return openFile(fileURLToPath(name));
  if (/^https?:/i.test(name)) return download(name);
  throw new Problem(
    `cannot fetch ${shownName(name)}: only http, https and file URLs are read`,
    'Fetch it with another program, and pipe it in.',
  );
}

/** Awaits `reading`, and adds the input's name to any encoding error that it throws. */
export async function namingInput<Result>(name: string | undefined, reading: Promise<Result>): Promise<Result> {
  try {
    return await reading;
  } catch (error) {
    if (!(error instanceof WrongEncoding) || name === undefined || name === '-') throw error;
    throw new Problem(`${shownName(name)}: ${error.message}`, ...error.hints);
  }
}

/** As `namingInput`, but among several inputs every error needs the name. */
export async function namingAmong<Result>(count: number, name: string, reading: Promise<Result>): Promise<Result> {
  if (count === 1) return namingInput(name, reading);
  try {
    return await reading;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    throw new Problem(`${name === '-' ? 'standard input' : shownName(name)}: ${error.message}`, ...error.hints);
  }
}

/** Opens an input, and hands its bytes to `read`. */
export async function readInputWith<Result>(
  name: string | undefined,
  read: (bytes: AsyncIterable<Uint8Array>) => Promise<Result>,
): Promise<Result> {
  const { bytes } = await openInput(name);
  return namingInput(name, read(bytes));
}
