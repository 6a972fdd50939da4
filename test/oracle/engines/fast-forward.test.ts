import { describe, expect, test } from 'vitest';
import { firstTripWhere } from '../../../src/emulator/loops/trip-count.js';
import { arithmeticFlags, conditionHolds, FlagSource, flagKind } from '../../../src/emulator/x86/cpu/flags.js';
import { CONDITIONS } from '../../emulator/x86/jit/random-program.js';
import { expectEnginesAgree, randomStops, stagedGuest } from '../../emulator/x86/jit/stage.js';
import { Random } from '../../helpers/random.js';
import { machineFor } from '../../helpers/run-guest.js';

const FRAME = 'mov %esp, %ebp\nsub $0x40, %esp\nmov $ARENA, %ebx';
const repeated = (loop) => `${FRAME}\n0: ${loop}\n9: incl -0x30(%ebp)\njmp 0b`;

const COUNTED = {
  'a stack slot, as gcc -O0 writes it':
    'movl $0, -8(%ebp); jmp 2f; 1: addl $1, -8(%ebp); 2: cmpl $9999, -8(%ebp); jbe 1b',
  'the test at the top, as clang -O0 writes it':
    'movl $0, -8(%ebp); 1: cmpl $9999, -8(%ebp); jge 9f; jmp 2f; 2: mov -8(%ebp), %eax; add $1, %eax; mov %eax, -8(%ebp); jmp 1b',
  'a volatile counter and a limit in memory':
    'movl $7000, 4(%ebx); movl $0, (%esp); 1: mov (%esp), %eax; inc %eax; mov %eax, (%esp); mov (%esp), %edx; cmp %edx, 4(%ebx); ja 1b',
  'a register counting down': 'mov $9000, %edi; 1: dec %edi; jnz 1b',
  'the loop instruction': 'mov $9000, %ecx; 1: loop 1b',
  'lea and test': 'mov $-27000, %esi; 1: lea 3(%esi), %esi; test %esi, %esi; js 1b',
  'a step in a register, until the carry': 'mov $400001, %edx; xor %eax, %eax; 1: add %edx, %eax; jnc 1b',
  'a signed counter that overflows': 'mov $0x7fffe000, %eax; 1: add $1, %eax; jno 1b',
  'a step that laps the limit many times':
    'xor %eax, %eax; 1: add $0x9e3779b9, %eax; cmp $(0x9e3779b9 * 9001) & 0xffffffff, %eax; jne 1b',
  'a short, widened each trip':
    'movw $60000, -2(%ebp); 1: movzwl -2(%ebp), %eax; add $1, %eax; mov %ax, -2(%ebp); cmpw $3000, -2(%ebp); jne 1b',
  'a 16-bit register': 'mov $9000, %cx; 1: sub $1, %cx; jne 1b',
  'two counters that meet': 'xor %eax, %eax; mov $27000, %edx; 1: inc %eax; sub $2, %edx; cmp %eax, %edx; jne 1b',
  'two ways out': 'xor %eax, %eax; mov $9000, %edx; 1: add $2, %eax; cmp $15000, %eax; jg 9f; dec %edx; jnz 1b',
  'a counter behind a segment': 'movl $9000, %gs:8; 1: subl $1, %gs:8; jg 1b',
  'a counter that shares its page with the code': 'jmp 3f; 4: .long 0; 3: movl $9000, 4b; 1: decl 4b; jnz 1b',
  'a loop across a page boundary': 'mov $9000, %eax; jmp 1f; .balign 4096; .skip 4094; 1: sub $1, %eax; jnz 1b',
  'waiting for a flag': '1: testb $1, (%ebx); jz 1b',
  'an empty loop': '1: jmp 1b',
};

/** Their inner loops are too short to be worth skipping, so only skipping whole outer trips reaches the share asked for. */
const NESTED = {
  'nested stack slots, as gcc -O0 writes them':
    'movl $0, -4(%ebp); jmp 4f; 1: movl $0, -8(%ebp); jmp 3f; 2: addl $1, -8(%ebp); 3: cmpl $1, -8(%ebp); jbe 2b; addl $1, -4(%ebp); 4: cmpl $9999, -4(%ebp); jbe 1b',
  'nested registers': 'mov $9000, %edx; 1: mov $2, %eax; 2: dec %eax; jnz 2b; sub $3, %edx; jnz 1b',
  'an inner loop that is never entered':
    'mov $9000, %edx; 1: mov %edx, %eax; 2: test %eax, %eax; jns 3f; inc %eax; mov %eax, %esi; jmp 2b; 3: dec %edx; jnz 1b',
  'three loops in one another':
    'mov $900, %ecx; 1: mov $2, %edx; 2: mov $2, %eax; 3: dec %eax; jnz 3b; dec %edx; jnz 2b; loop 1b',
};

const NOT_COUNTED = {
  'a sum of the counter': 'mov $9000, %eax; 1: add %eax, %edx; dec %eax; jnz 1b',
  'a doubling': 'mov $9000, %eax; mov $1, %edx; 1: imul $3, %edx; dec %eax; jnz 1b',
  'one slot under two names':
    'lea -8(%ebp), %esi; movl $0, (%esi); 1: addl $1, (%esi); addl $2, -8(%ebp); cmpl $9000, (%esi); jb 1b',
  'a byte inside the counter': 'movl $0, -8(%ebp); 1: addl $1, -8(%ebp); cmpb $40, -7(%ebp); jb 1b',
  'a masked counter': 'mov $1, %eax; 1: inc %eax; test $0xfff, %eax; jnz 1b',
  'a counter in its own code': '1: incl 2f + 1; 2: mov $0, %eax; cmp $20, %eax; jb 1b; 3: rol %edx; jmp 3b',
  'values that swap':
    'mov $9000, %ecx; mov $5, %edx; mov $7, %esi; 1: mov %edx, %eax; mov %esi, %edx; mov %eax, %esi; loop 1b',
};

const STOPS = randomStops(new Random(1), 6, 150_000);

describe('fast-forward', () => {
  test.each(Object.entries(COUNTED))('skips %s, and nobody can tell', (_, loop) => {
    const machine = expectEnginesAgree(stagedGuest(repeated(loop), { timerCount: 40_001 }).disk, STOPS);
    expect(machine.skippedTime).toBeGreaterThan(machine.userTime * 0.8);
  });

  test.each(Object.entries(NESTED))('skips the outer trips of %s', (_, loop) => {
    const { disk } = stagedGuest(repeated(loop));
    const undisturbed = machineFor(disk, 'jit with fast-forward');
    undisturbed.run(100_000);
    expect(undisturbed.skippedTime).toBeGreaterThan(undisturbed.userTime * 0.8);
    expectEnginesAgree(disk, STOPS);
  });

  test.each(Object.entries(NOT_COUNTED))('leaves %s alone', (_, loop) => {
    const machine = expectEnginesAgree(stagedGuest(repeated(loop), { timerCount: 40_001 }).disk, [9000, 40_000]);
    expect(machine.userTime).toBeGreaterThan(20_000);
    expect(machine.skippedTime).toBe(0);
  });

  test('leaves an empty loop with interrupts off to freeze at its first trip', () => {
    const { disk } = stagedGuest('mov $9, %ecx; 1: dec %ecx; jnz 2f; cli; 3: jmp 3b; 2: jmp 1b', { ring: 0 });
    expect(expectEnginesAgree(disk, [50_000]).cpu.death.reason).toBe('frozen');
  });

  test('does nothing when it is switched off', () => {
    const machine = machineFor(stagedGuest('1: jmp 1b').disk, 'jit');
    machine.run(100_000);
    expect([machine.userTime > 50_000, machine.skippedTime]).toEqual([true, 0]);
  });

  test.each(Array.from({ length: Number(process.env.HW4_FUZZ ?? 8) }, (_, seed) => seed))(
    'agrees with the interpreter on random counted loops (%i)',
    (seed) => {
      const random = new Random(seed);
      const loops = Array.from({ length: 25 }, () => perhapsNested(random, randomLoop(random))).join('\n');
      const { disk } = stagedGuest(repeated(loops), { timerCount: 9000 + random.below(9000) });
      expect(expectEnginesAgree(disk, randomStops(random, 30, 150_000)).skippedTime).toBeGreaterThan(0);
    },
  );
});

/** Any size, place, step and condition. %ecx ends the loop if nothing else does. */
function randomLoop(random) {
  const [size, register, other, bits] = random.pick([
    ['l', '%eax', '%edx', 32],
    ['l', '%esi', '%edi', 32],
    ['w', '%ax', '%dx', 16],
    ['b', '%al', '%dl', 8],
  ]);
  const immediate = (value) => `$${BigInt.asIntN(bits, BigInt(value))}`;
  const nearEdge = () => immediate(random.pick([0, 2 ** (bits - 1)]) + random.below(2000) - 1000);
  const counter = random.pick([register, '-8(%ebp)', '4(%esp)', 'ARENA + 0x1000', '0xffe(%ebx)']);
  const step = immediate(random.oneIn(5) ? random.word() : random.below(15) - 7);
  const advance = random.pick([
    `add${size} ${step},`,
    `sub${size} ${step},`,
    `inc${size}`,
    `dec${size}`,
    `add ${other},`,
  ]);
  const compare = random.pick([
    '',
    `cmp${size} ${nearEdge()}, ${counter}`,
    `cmp ${other}, ${counter}`,
    `cmp ${counter}, ${other}`,
  ]);
  const widen = size === 'l' || random.oneIn(2) ? '' : `mov${random.pick(['z', 's'])}${size}l ${counter}, %edi`;
  const start = `mov${size} ${nearEdge()}, ${counter}; mov ${nearEdge()}, ${other}; mov $1500, %ecx`;
  return `${start}; 1: ${widen}; ${advance} ${counter}; ${compare}; j${random.pick(CONDITIONS)} 2f; loop 1b; 2:`;
}

/** The outer counter may feed the inner loop, and a sum keeps the flags and results where a comparison finds them. */
function perhapsNested(random, loop) {
  const keep = 'pushf; pop %edx; add %edx, -0x20(%ebp)';
  if (random.oneIn(2)) return `${loop} ${keep}`;
  const feed = random.pick(['', '', 'mov -0x24(%ebp), %edx', 'add -0x24(%ebp), %ecx', 'add %esi, -0x28(%ebp)']);
  const inner = loop.replace('mov $1500, %ecx', () => `mov $${1 + random.below(9)}, %ecx; ${feed}`);
  const after = random.pick(['', 'add %eax, -0x2c(%ebp)', 'add %edi, -0x2c(%ebp)', 'sub %ecx, -0x2c(%ebp)']);
  return `movl $${5 + random.below(60)}, -0x24(%ebp); 3: ${inner} ${after}; decl -0x24(%ebp); jg 3b; ${keep}`;
}

test('the trip count is exact for every condition, as trying each trip of a byte shows', () => {
  const random = new Random(2);
  const wrong = [];
  for (let round = 0; round < 4000; round++) {
    const condition = random.pick([0, 2, 4, 6, 8, 12, 14]) + random.below(2);
    const adds = random.oneIn(2);
    const [value, step, fixed] = [0, 0, 0].map(() =>
      random.oneIn(3) ? random.pick([0, 1, 127, 128, 255]) : random.below(256),
    );
    const kind = flagKind(adds ? FlagSource.add : FlagSource.subtract, 1);
    let trip = 0;
    while (trip < 256 && !conditionHolds(condition, arithmeticFlags(kind, value + trip * step, fixed))) trip++;
    const expected = trip < 256 ? trip : Number.POSITIVE_INFINITY;
    if (firstTripWhere(condition, adds, value, step, fixed, 1) !== expected)
      wrong.push({ condition, adds, value, step, fixed });
  }
  expect(wrong).toEqual([]);
});
