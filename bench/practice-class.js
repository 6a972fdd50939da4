// Makes up a class for the practice course. Every submission is a different program, in one of several forms, and
// each run of twenty has the same mix of right, wrong, broken and hostile work.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { applyPatch, createTwoFilesPatch, parsePatch } from 'diff';
import { gzipSync, zipSync } from 'fflate';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Each kind edits the solution or replaces the hand-in, and names a check that must then fail, or none. */
export const KINDS = {
  right: {},
  'round-robin': { fails: 'shares', edits: [['proc.c', /if \(winner >= 0\) continue;([\s\S]*?)break;.*/, '$1']] },
  'no-restart': { fails: 'shares', edits: [['proc.c', /break; {2}\/\/ the next draw.*/, '']] },
  'wrong-default': { fails: 'default-tickets', edits: [['proc.h', 'DEFAULT_TICKETS 10', 'DEFAULT_TICKETS 20']] },
  'syntax-error': { fails: 'builds', edits: [['proc.c', 'winner -= p->tickets;', 'winner -= p->tickets']] },
  truncated: { fails: 'applies', files: (diffs) => ({ 'lottery.patch': diffs.join('').split('give_turn(p);')[0] }) },
  pdf: { fails: 'applies', files: (_, number) => ({ 'lottery.pdf': `%PDF-1.7\n% ${number}\n` }) },
  'hostile-makefile': { edits: [['Makefile', /^UPROGS=/m, 'LEAK := $(shell touch MARKER)\nUPROGS=']] },
  'hostile-include': { fails: 'builds', edits: [['proc.c', '#include "rand.h"', '$&\n#include "/dev/zero"']] },
  'hostile-console': {
    fails: 'boots',
    edits: [['proc.c', 'int turns = 0;', '$&\n    for (;;) kprintf("\\033[2J<script>alert(1)</script>\\n");']],
  },
  'hostile-archive': {
    fails: 'applies',
    files: (_, number) => ({
      'lottery.tar.gz': Buffer.concat(Array(80 + number).fill(gzipSync(new Uint8Array(2 ** 20)))),
    }),
  },
};

const MIX = [...Object.keys(KINDS), ...Array(20 - Object.keys(KINDS).length).fill('right')];

const FORMS = [
  (diffs) => ({ '0001-Lottery.patch': mail(diffs, '') }),
  (diffs) => ({ '0001-Draw.patch': mail(diffs.slice(0, 3), ' 1/2'), '0002-Call.patch': mail(diffs.slice(3), ' 2/2') }),
  (diffs) => ({ 'changes.diff': diffs.join('') }),
  (diffs) => ({ 'patch (1).txt': mail(diffs, '').replaceAll('\n', '\r\n') }),
  (diffs) => ({ 'hw4.patch': Buffer.from(`\ufeff${mail(diffs, '').replaceAll('\n', '\r\n')}`, 'utf16le') }),
  (diffs) => ({ 'hw4.zip': zipSync({ 'hw4/0001-Lottery.patch': Buffer.from(mail(diffs, '')) }) }),
  (diffs) => ({ 'hw4.patch.gz': gzipSync(Buffer.from(diffs.join(''))) }),
];

/** Writes a folder for each student. A hostile Makefile would create `marker`. */
export function writeClass(folder, count, marker) {
  return Array.from({ length: count }, (_, index) => {
    const [name, kind] = [`Student ${String(index + 1).padStart(3, '0')}`, MIX[index % MIX.length]];
    writeFiles(join(folder, name), handIn(index, kind, { marker }));
    return { name, kind };
  });
}

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

/** One student's files, by name. `rewrite` may change the text of each changed source file. */
export function handIn(number, kind = 'right', { marker = 'marker', rewrite = (text) => text } = {}) {
  const { edits = [], files = FORMS[number % FORMS.length] } = KINDS[kind];
  const sources = solution();
  for (const [file, find, put] of [['proc.c', 'static int tickets_in_play', `${ownCode(number)}\n$&`], ...edits]) {
    const edited = sources[file].after.replace(find, put.replace('MARKER', marker));
    if (edited === sources[file].after) throw new Error(`The practice solution's ${file} no longer has ${find}`);
    sources[file].after = edited;
  }
  const diffs = Object.entries(sources).map(([file, { before, after }]) => {
    const text = /\.[ch]$/.test(file) ? rewrite(after) : after;
    const diff = createTwoFilesPatch(`a/${file}`, `b/${file}`, before, text, undefined, undefined, { context: 3 });
    return `diff --git a/${file} b/${file}\n${diff.slice(diff.indexOf('--- '))}`;
  });
  return files(diffs, number);
}

function solution() {
  const folder = join(ROOT, 'patches', 'practice');
  const sources = {};
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.patch'))) {
    for (const patch of parsePatch(readFileSync(join(folder, name), 'utf8').replace(/^-- \n[\s\S]*/m, ''))) {
      const file = patch.newFileName.slice('b/'.length);
      const before = readFileSync(join(ROOT, 'fixtures', 'practice', file), 'utf8');
      sources[file] = { before, after: applyPatch(sources[file]?.after ?? before, patch) };
    }
  }
  return sources;
}

/** A function that no other student has, so that no two kernels are alike and no build can be reused. */
function ownCode(number) {
  let state = 2 * number + 1;
  const pick = (choices) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)];
  };
  const value = () => pick(['tally', 'p->pid', 'p->tickets', String(number + 2), 'MAX_PROCS']);
  const sum = () => `(${value()} ${pick(['+', '-', '*', '&', '|', '^'])} ${value()})`;
  const step = () => `tally ${pick(['+=', '-=', '^=', '|=', '&='])} ${sum()};`;
  const guard = () => `if (${sum()} ${pick(['<', '>', '==', '!='])} tally) `;
  const statements = Array.from({ length: 8 }, () => `  ${pick([guard(), ''])}${step()}`);
  return ['int fold_stats(struct proc *p) {', `  int tally = ${number};`, ...statements, '  return tally;', '}\n'].join(
    '\n',
  );
}

function mail(diffs, part) {
  const headers = [
    `From ${'0'.repeat(40)} Mon Sep 17 00:00:00 2001`,
    'From: Student <student@example.invalid>',
    'Date: Mon, 1 Jan 2001 00:00:00 +0000',
    `Subject: [PATCH${part}] Schedule by lottery`,
  ];
  return `${headers.join('\n')}\n\n---\n${diffs.join('')}-- \n2.39.5\n\n`;
}
