import { expect, test } from 'vitest';
import { COURSES } from '../../src/course/descriptions.js';
import { fittedTo } from '../../src/course/fitted.js';
import { fileOf } from '../../src/course/tree.js';
import { explainBuild } from '../../src/explain/build/explain-build.js';

const course = COURSES['ostep-riscv'];

/** Only the names that make a tree one of xv6 for RISC-V. */
function treeWith(routines, calls) {
  const files = {
    'kernel/proc.c': routines.map((name) => `void ${name}(void) {}\n`).join(''),
    'kernel/syscall.h': Object.entries(calls)
      .map(([name, number]) => `#define SYS_${name} ${number}\n`)
      .join(''),
    'kernel/swtch.S': '',
    'kernel/riscv.h': '',
    'kernel/trampoline.S': '',
    'user/nap.c': 'int main(void) {\n  sleep(1);\n}\n',
  };
  return new Map(Object.entries(files).map(([path, text]) => [path, fileOf(text)]));
}

test.each([
  ['the older names', ['fork', 'exit'], { sleep: 13 }, 'sleep'],
  ['the newer names', ['kfork', 'kexit'], { pause: 13 }, 'pause'],
  ["upstream's pause beside a student's own sleep", ['kfork', 'kexit'], { sleep: 24, pause: 13 }, 'pause'],
  ["upstream's sleep beside a student's own pause", ['fork', 'exit'], { sleep: 13, pause: 22 }, 'sleep'],
])('a tree is found to have %s', (_, routines, calls, sleepCall) => {
  const { kernel, conventions } = fittedTo(course, treeWith(routines, calls));
  expect([kernel.fork, kernel.exit, conventions.sleepCall]).toEqual([...routines, sleepCall]);
});

test('a program that calls sleep is told what the call is named here', () => {
  const tree = treeWith(['kfork', 'kexit'], { pause: 13 });
  const message = "implicit declaration of function 'sleep'";
  const failure = { errors: [{ severity: 'error', file: 'user/nap.c', line: 2, message }] };
  const work = { course: { ...course, ...fittedTo(course, tree) }, tree, ownLines: new Map() };
  expect(explainBuild(failure, work)).toMatchObject([
    { id: 'other-version', file: 'user/nap.c', line: 2, evidence: expect.stringContaining('pause') },
  ]);
});
