// The kernel's memory and its debug data are the submission's, and may say anything.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ownLinesOf } from '../../src/build/work.js';
import { checksOf } from '../../src/course/rubric.js';
import { DebugInfo } from '../../src/emulator/debug-info/debug-info.js';
import { readSections } from '../../src/emulator/debug-info/elf.js';
import { judgeOnOneSeed } from '../../src/grade/judge-kernel.js';
import { buildWithProbe } from '../../src/probe/guest/images.js';
import { diffTrees } from '../../src/submission/tree-diff.js';
import { course, edited, replace, solved } from '../build/trees.js';
import { gradeTree, idsWith } from './kernels.js';

const roundRobin = (text) => text.replace('if (winner >= 0) continue;', '').replace(/break;.*/, '');

test('a field that holds the right default earns nothing if the draw counts more', async () => {
  const tree = edited(solved, {
    'proc.h': replace('int tickets;', 'int tickets;\n  float bonus;'),
    'proc.c': (text) =>
      text
        .replace('p->tickets = DEFAULT_TICKETS;', '$& p->bonus = 10;')
        .replace(/([+-]=) p->tickets/g, '$1 p->tickets + (int)p->bonus'),
    'syscall.c': replace('current->tickets = tickets;', 'current->tickets = tickets, current->bonus = 0;'),
  });
  const { report } = await gradeTree(tree);
  expect(idsWith(report, 'fail')).toEqual(['default-tickets']);
});

test('a generator of the same name that favours low numbers gets no exact map', async () => {
  const own =
    'static long random_at_most(long max) { static uint s = 1; s = s * 1664525 + 1013904223; return (s >> 8) % (max / 2 + 1); }';
  const { report } = await gradeTree(edited(solved, { 'proc.c': replace('#include "rand.h"', own) }));
  expect(idsWith(report, 'fail')).toContain('shares');
});

test('wild pointers and states in unused slots crash nothing', async () => {
  const spoil = `for (int i = 50; i < MAX_PROCS; i++) {
    if (procs[i].state == FREE) procs[i].parent = (void *)(0xfffffff0 - i), procs[i].stack = (void *)1, procs[i].tickets = -i;
  }`;
  const { report } = await gradeTree(
    edited(solved, { 'proc.c': (text) => roundRobin(text).replace('int turns = 0;', `$&\n${spoil}`) }),
  );
  expect(idsWith(report, 'fail')).toEqual(expect.arrayContaining(['shares', 'finish-ratio']));
  expect(idsWith(report, 'pass')).toContain('stable');
});

test('damaged debug data earns a round robin nothing, and crashes nothing', async () => {
  const tree = edited(solved, { 'proc.c': roundRobin });
  const { images } = await buildWithProbe(course, tree);
  const work = { course, tree, ownLines: ownLinesOf(diffTrees(course.files, tree)) };
  const damage = fc.array(fc.tuple(fc.constantFrom('.debug_info', '.debug_line', '.symtab'), fc.nat(), fc.nat(255)), {
    minLength: 30,
    maxLength: 30,
  });
  for (const bytes of fc.sample(damage, { seed: 1, numRuns: 3 })) {
    const kernel = Uint8Array.from(images.kernel);
    for (const [name, offset, value] of bytes) {
      const section = readSections(kernel).get(name).bytes;
      section[offset % section.length] = value;
    }
    const rules = { defaultTickets: 10, inheritTickets: false };
    const subject = { ...work, images: { ...images, kernel }, info: new DebugInfo(kernel), seed: 1, rules };
    const { verdicts } = await judgeOnOneSeed({ ...subject, build: async () => undefined }, checksOf(course));
    expect(['shares', 'random', 'finish-ratio'].filter((check) => verdicts[check].status !== 'fail')).toEqual([]);
  }
});
