// Each parser that we wrote, with sound input to start from.

import { applyDelta, createDelta } from '../../events/delta.js';
import { readInventory, readPackage, writeInventory, writePackage } from '../../protocols/aedist/index.js';
import { projectConfigSchema, readAegis5 } from '../../protocols/aegis5/index.js';
import { expand, textSubstitutions } from '../../protocols/aesub/index.js';
import { readTar, writeTar } from '../../protocols/aetar/index.js';
import { collect } from '../../protocols/collect.js';
import { ENCODINGS } from '../../protocols/envelope/index.js';
import { contentOf } from '../../protocols/exchange/index.js';
import { sampleChange, sampleFile } from '../../protocols/exchange/testing.js';
import { parseDefinition } from '../../protocols/gbs/definition.js';
import { parseExport } from '../../protocols/gbs/export.js';
import { scanIncludes } from '../../protocols/gbs/includes.js';
import { splitLines } from '../../protocols/gbs/lines.js';
import { parseSteps } from '../../protocols/gbs/steps.js';
import { parseCommit } from '../../protocols/git/commit.js';
import { matchesGlob } from '../../protocols/glob.js';
import { applyFilePatch, readPatches } from '../../protocols/patch/index.js';
import { parseRcs, rcsTexts } from '../../protocols/rcs/index.js';
import { Pages, PURE_FUNCTIONS, parseReport, runReport } from '../../protocols/report/index.js';
import { readRevml, writeRevml } from '../../protocols/revml/index.js';
import { readVersions, versionBytes } from '../../protocols/svt/history.js';
import { decodeText } from '../../protocols/text.js';

const TEXT = Buffer.from('one\ntwo\nthree\nfour\nfive\nsix\nseven\n'.repeat(3));
const files = [
  sampleFile('src/a b.c', { mode: 'executable' }),
  sampleFile(`${'long/'.repeat(30)}x`, { mode: 'symlink' }),
];
const header = { project: 'p', changeNumber: 12, change: sampleChange, files };
const open = () => contentOf(TEXT);
const gbsLines = (bytes) => splitLines('x.gbs', decodeText(bytes, 'x.gbs'));

const PATCHES = [
  `From 0123456789012345678901234567890123456789 Mon Sep 17 00:00:00 2001
From: =?UTF-8?q?Zo=C3=AB?= <z@example.org>
Date: Tue, 14 Nov 2023 22:13:20 +0530
Subject: [PATCH 1/2] Edit
Content-Type: text/plain; charset=UTF-8

Body
---
diff --git a/f "b/g\\303\\251"
old mode 100644
new mode 100755
similarity index 90%
rename from f
rename to "g\\303\\251"
--- a/f
+++ "b/g\\303\\251"
@@ -1,3 +1,3 @@
 one
-two
+2
 three
diff --git a/b b/b
new file mode 100644
index 0000000..f76dd23
GIT binary patch
literal 1
IcmZPo000310RR91

literal 0
HcmV?d00001

-- 
2.39
`,
  '*** f\t2020\n--- f\t2020\n***************\n*** 1,3 ****\n  one\n! two\n  three\n--- 1,3 ----\n  one\n! 2\n  three\n',
  `Index: f\n${'='.repeat(67)}\n--- f\t(revision 4)\n+++ f\t(working copy)\n@@ -7 +7 @@\n-seven\n+7\n\\ No newline at end of file\n`,
];

export const TARGETS = {
  'aegis(5)': {
    seeds: () => [
      `/* a */ build_command = "make \\"a\\"\\n\\101" @b@@c@; // d
      architecture = [{ name = "x"; pattern = "*"; mode = required; },]; # e
      maximum_filename_length = 0x1F; development_directory_style = { source_file_link = true; };`,
    ],
    read: (bytes) => readAegis5(projectConfigSchema, bytes, 'aegis.conf'),
  },
  aesub: {
    seeds: () => [
      "a$$ %% ${zpad ${expr 1 + 2 * (3 - 4)} 4} ${subst '([[:alpha:]]+)\\.c$' '\\1.o&' ab.c} ${date %Y-%m-%d}$# b",
      '${unsplit / ${split . a.b}} ${substr abcdef 1 3} ${switch 1 a b} ${left abc 2} ${plural 2 a b} ${quote a\\ b}',
    ],
    read: (bytes) => expand(bytes.toString(), textSubstitutions({ now: () => new Date(0) })),
  },
  'report scripts': {
    seeds: () => [
      `auto a, n = 0x1F; /* b */ function f(x) { return x < 2 ? 1.5e0 : x * f(x - 1); }
      title("t"); columns({ title = "A\\n-"; width = 9; }, { right = 0; });
      for (n in sort([3, "2", 015])) a[n % 2].c ##= [n ** 2 << 1]; do need(n--); while (n > 11);
      try print(sprintf("%-5s|%03d|%.2g|%c", "é", ~n, f(4), 65), count(a)); catch (n) throw n;`,
      `switch ("ab" ~~ "b") { case 1: break; default: print(subst("(a+)", "&&", substr("caab", 1, 3), 1)); }
      print(strftime("%Y %j", 86400), working_days(0, 999999), wrap("a b-c", 2)[0], split("a:b", ":")[1], round(2.5));`,
    ],
    read(bytes) {
      const { functions } = new Pages({ form: 'pages', headings: true, width: 40, length: 9 });
      const surroundings = {
        variables: new Map(),
        functions: new Map([...PURE_FUNCTIONS, ...functions]),
        maxSteps: 5000,
      };
      return runReport(parseReport(bytes, 'a.rpt'), surroundings);
    },
  },
  'aesvt histories': {
    seeds: () => [collect(['2', '1'].flatMap((edit) => [...versionBytes({ edit, header: [['A', 'b']], data: TEXT })]))],
    async read(bytes) {
      for await (const _ of readVersions([bytes], 'h'));
    },
  },
  'RCS files': {
    seeds: () => [
      `head 1.2; access; symbols REL:1.2 V:1.1.1; locks; strict; comment @# @; expand @o@;
1.2 date 2020.01.02.03.04.05; author ann; state Exp; branches; next 1.1; commitid a1;
1.1 date 99.12.31.23.59.59; author bob; state dead; branches 1.1.1.1; next ;
1.1.1.1 date 2000.01.01.00.00.00; author bob; state Exp; branches; next ;
desc @@
1.2 log @b@@c@ text @one\ntwo\nthree@
1.1 log @a@ text @d1 1\na2 2\n2\n$Id$\n@
1.1.1.1 log @v@ text @a0 1\nzero\nd3 1\n@
`,
    ],
    read: (bytes) => [...rcsTexts(parseRcs(bytes, 'a,v'), new Set(['1.2', '1.1', '1.1.1.1']))],
  },
  'packages and mail': {
    seeds: () => [
      ...ENCODINGS.map((encoding) => collect(writePackage(header, open, { compression: 'none', encoding }))),
      collect(writePackage(header, open, { compression: 'gzip', encoding: 'base64' })),
    ],
    read: (bytes) => readPackage([bytes], collect),
  },
  tar: {
    seeds: () => [collect(writeTar(files, open, { compression: 'none' }))],
    read: (bytes) => readTar([bytes], collect),
  },
  RevML: {
    seeds: () => [collect(writeRevml(header, open, { compression: 'none', encoding: 'none' }))],
    read: (bytes) => readRevml([bytes], collect),
  },
  patches: {
    seeds: () => PATCHES,
    async read(bytes) {
      for (const patch of await readPatches([bytes], { exists: (path) => path === 'f' }))
        for (const part of patch.files) applyFilePatch(part.oldPath === 'f' ? TEXT : undefined, part);
    },
  },
  'GBS definitions': {
    seeds: () => [
      'SETUP\n  NICE_NAME = a\nSRC .c\n  OUT_TYPES = .o .lst\n  MODE = DEBUG => -g\n  INC_FORMAT = -I%s\n  COMMAND = ! exists a ; 0,2-4 ; gcc -c $1 \\\n -o $2\n',
    ],
    read: (bytes) => parseDefinition('build', gbsLines(bytes)),
  },
  'GBS steps': {
    seeds: () => [
      'STEP a\nSTEP b\n  COMMAND = tar cf x\n  EXEC = SPECIFY\n  BUILDS = ! debug*\nALIAS c\n  STEPS = a b\n',
    ],
    read: (bytes) => parseSteps(gbsLines(bytes)),
  },
  'GBS exports': {
    seeds: () => ['RESSUB:bin |0755 == host\n  bld/$GBS_BUILD/a.exe a |ugo=rx\n  EXT:z/%GBS_BUILD%/b%20c\n'],
    read: (bytes) =>
      parseExport(gbsLines(bytes), {
        build: 'host',
        otherBuilds: ['arm'],
        inComponent: true,
        variables: { GBS_BUILD: 'host' },
      }),
  },
  deltas: {
    seeds: () => [createDelta(TEXT, Buffer.concat([TEXT.subarray(20), Buffer.from('new'), TEXT]))],
    read: (bytes) => applyDelta(TEXT, bytes, 1_000_000),
  },
  inventories: {
    seeds: () => [writeInventory('p', [{ uuid: sampleChange.uuid, version: '1.0.D001', href: 'a?b&c', brief: '<d>' }])],
    read: (bytes) => readInventory(bytes.toString()),
  },
  'commits, includes and patterns': {
    seeds: () => [
      'tree 1\nauthor A <a@b> 5 +0100\ncommitter B <b@c> 6 -0130\nencoding ISO-8859-1\n\nText\n',
      '#include <a.h> /* b */\n# include "c.h"\n',
      'a*/[!b-d[:alpha:]]?\\*',
    ],
    read: (bytes) => [
      parseCommit(bytes),
      scanIncludes(bytes),
      matchesGlob(bytes.toString(), 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa/ab*'),
    ],
  },
};
