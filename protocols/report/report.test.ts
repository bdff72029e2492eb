import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Pages, PURE_FUNCTIONS, parseReport, runReport } from './index.js';

async function run(script: string, layout = {}) {
  const pages = new Pages({ form: 'pages', headings: false, width: 40, ...layout });
  const functions = new Map([...PURE_FUNCTIONS, ...pages.functions]);
  await runReport(parseReport(script, 'a.rpt'), { variables: new Map(), functions, maxSteps: 500_000 });
  return pages.text;
}

describe('expressions', () => {
  it.each([
    ['1 + 2 * 3 - 015 + 0x10', '10'],
    ['7 / 2, 7 / 2.0, -7 % 3, .5e1, 1 / 3.0', '3 3.5 -1 5 0.333333'],
    ['2 ** 3 ** 2, -2 ** 2, 2 ** -1', '512 4 0.5'],
    ['1 << 4 | 3 & ~1 ^ 1, 0x7fffffffffffffff + 1', '19 -9223372036854775808'],
    ['1 + 0 * 2 == 0 ? "x" : "y"', 'y'],
    ['"a" "b" ## 1 ## true, "\\101\\303\\251"', 'ab1true Aé'],
    ['"10" < "9", "10" < 9, "1.10" == "1.1", nul == "", nul == 0', 'true false false true true'],
    ['0 && 1 / 0, 1 || 1 / 0, !"", !"0", !"a"', 'false true true true false'],
    ['"abc" ~~ "abc", "abcd" ~~ "abxy", "ab" !~ "cd"', '1 0.5 1'],
    ['2 in [1, 2], "c" in ["a"], "k" in { k = 1; }', 'true false true'],
    ['count([1] ## [2, 3] ## 4), [5, 6][1], { a = { b = 7; }; }.a["b"]', '4 6 7'],
    [
      'typeof(1), typeof(1.), typeof(""), typeof([]), typeof({}), typeof(nul), typeof(1 < 2)',
      'integer real string list struct nul boolean',
    ],
    ['ceil(1.2), floor(-1.2), round(2.5), round(-2.5), trunc(-1.8)', '2 -2 3 -3 -1'],
    [
      'basename("a/b.c"), dirname("a/b.c"), dirname("b"), capitalize("éa bC"), upcase("a"), downcase("B")',
      'b.c a . Éa Bc A b',
    ],
    ['length("größe"), substr("abcdef", 2, 3), split("a:b::c", ":")[3], sort([10, "9", 1.5])[1]', '5 cde c 9'],
    ['subst("([a-z])([0-9])", "\\\\2\\\\1", "a1 b2 c3", 2), subst("\\.", "&&", "a.b")', '1a 2b c3 a..b'],
    [
      'quote_html("<a&\\"\\t"), quote_url("a b?é"), unquote_url("%C3%a9%2"), quote_tcl("[$x]\\n")',
      '&lt;a&amp;&quot;&#9; a%20b%3F%C3%A9 é%2 \\[\\$x\\]\\n',
    ],
    ['wrap("one two three", 7)[1], wrap_html("a\\nb\\n\\nc", 9)[1], wrap_html("a\\nb\\n\\nc", 9)[3]', 'three <br> <p>'],
    ['strftime("%Y", 1000000000), working_days(1000000000, 1000000000 + 14 * 86400)', '2001 10'],
  ])('%s', async (expression, expected) => {
    expect(await run(`print(${expression});`)).toBe(`${expected}\n`);
  });

  it('formats as printf does', async () => {
    const format = '%5d|%-5d|%05d|%+d|%.3d|%#x|%#o|%X|%8.3s|%*d|%.0f|%.1f|%8.2f|%e|%.2E|%g|%g|%g|%.3g|%%';
    const values =
      '1 2 -3 4 5 255 8 171 "abcdef" 4 6 2.5 0.25 -3.14159 12345.678 0.00999999 100000 1e6 0.00001 999.9'.split(' ');
    const expected = execFileSync('printf', [format, ...values.map((each) => each.replaceAll('"', ''))], {
      env: { ...process.env, LC_ALL: 'C' },
    });
    expect(await run(`print(sprintf("${format}", ${values.join(', ')}));`)).toBe(`${expected}\n`);
  });
});

it('runs every kind of statement', async () => {
  const script = `#!/usr/bin/env aereport
    auto n, seen, error, sum = 0; /* a comment */
    function factorial(n) { if (n < 2) return 1; else return n * factorial(n - 1); }
    for (n = 0; ; ++n) { if (n == 1) continue; if (n > 3) break; sum += n; }
    while (n--) seen[n % 2].count++;
    do sum *= 2; while (false);
    for (n in sort(keys(seen))) print(n, seen[n].count);
    switch (sum) { case 1: print("no"); case 10: print("ten"); default: print("falls"); break; case 2: print("no"); }
    try { print(1 / 0); print("no"); } catch (error) print(error);
    try throw "mine"; catch (error) print(error, factorial(20));;`;
  expect(await run(script)).toBe('0 2\n1 2\nten\nfalls\ndivision by zero\nmine 2432902008176640000\n');
});

describe('pages', () => {
  const script = `title("One", "Two");
    columns({ title = "A\\n-"; width = 4; padding = 2; }, { name = "B"; right = 16; }, { right = 0; });
    print("x", "words that wrap\\nhere", "z"); need(2); print(1); eject(); print("long_name");`;

  it('sets columns under headings, on each page', async () => {
    const heading = (page) => `One${`Page ${page}`.padStart(37)}\nTwo\n\nA     B\n-\n`;
    expect(await run(script, { headings: true })).toBe(
      `\n${heading(1)}x     words that z\n      wrap\n      here\n\n1\n\f\n${heading(2)}long\n_\nname\n`,
    );
  });

  it('breaks the page where need() finds too little room', async () => {
    expect((await run(script, { headings: true, length: 10 })).split('\f')).toHaveLength(3);
  });

  it('gives plain rows and JSON', async () => {
    expect(await run(script, { form: 'plain' })).toBe('x words that wrap z\n1\nlong_name\n');
    expect(JSON.parse(await run(script, { form: 'json' }))[0]).toEqual(['x', 'words that wrap\nhere', 'z']);
  });
});

describe('errors', () => {
  it.each([
    ['print(1)\nprint(2);', 'a.rpt:2:1: syntax error: ";" should come here'],
    ['if (0)\n  x = 1;', 'a.rpt:2:3: the name "x" is not declared'],
    ['if (0) prnt(1);', 'a.rpt:1:8: there is no function "prnt"'],
    ['substr("a");', 'arguments of substr is 3, not 1'],
    ['print("é", "a" * 2);', 'a.rpt:1:16: a number is needed here'],
    ['print("abc);', 'a.rpt:1:7: this string is not closed'],
    ['{ /* a', 'a.rpt:1:3: this comment is never closed'],
    ['break;', 'break is not inside a loop'],
    ['print(09);', '09 is not a number'],
    ['columns(5); print(1, 2);', 'print has 2 values'],
    ['columns({ wide = 1; });', 'a column has no field "wide"'],
    ['subst("(", "", "");', '"(" is not a regular expression'],
    ['auto e; for (;;) try { for (;;); } catch (e);', 'has not ended after 500000 steps'],
    ['auto s = sprintf("%9000d", 1); s ~~ (s ## "x");', 'has not ended after'],
    ['function f() { return f(); } f();', 'calls are nested more than'],
    ['auto s = "x"; for (;;) s ##= s;', 'would be longer than'],
    ['sprintf("%999999999d", 1);', 'would be longer than'],
  ])('%s', async (script, message) => {
    await expect(run(script)).rejects.toThrow(message);
  });

  it('refuses deep nesting, and runs a long chain', async () => {
    for (const opening of ['(', '[', '{', '!', 'if (1) ', '2 ** ', 'count('])
      await expect(run(opening.repeat(50_000))).rejects.toThrow('nested more than');
    expect(await run(`print(0${' + 1'.repeat(50_000)});`)).toBe('50000\n');
  });
});
