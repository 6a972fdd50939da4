import { expect, test } from 'vitest';
import { GuestConsole } from '../../../src/emulator/console/console.js';
import { GdbStub } from '../../../src/emulator/gdb/stub.js';
import { Machine } from '../../../src/emulator/machine.js';
import { buildGuest } from '../../helpers/guest.js';
import { Random } from '../../helpers/random.js';

// Counts down while a fast timer interrupts, waits for one more tick, prints the number of ticks and freezes.
const assembly = `
main:   mov $tick, %eax
        mov %ax, gates + 32 * 8
        movw $8, gates + 32 * 8 + 2
        movw $0x8e00, gates + 32 * 8 + 4
        shr $16, %eax
        mov %ax, gates + 32 * 8 + 6
        lidt table
        movl $0xb, 0xfee003e0
        movl $0x20020, 0xfee00320
        movl $10000, 0xfee00380
        mov $1000000, %ecx
        sti
loop:   dec %ecx
branch: jnz loop
halt:   hlt
woken:  cli
report: push ticks
        call print_hex
frozen: jmp frozen
tick:   incl ticks
        movl $0, 0xfee000b0
        iret
.data
ticks:  .long 0
table:  .word 33 * 8 - 1
        .long gates
gates:  .space 33 * 8`;

const guest = buildGuest({ assembly });

const sum = (text) => (Buffer.from(text, 'latin1').reduce((a, b) => a + b, 0) & 0xff).toString(16).padStart(2, '0');
const packet = (payload) => `$${payload}#${sum(payload)}`;
const at = (symbol) => guest.address(symbol).toString(16);

function connect() {
  const machine = new Machine({ disks: [guest.disk], seed: 1 });
  const console = new GuestConsole(machine);
  const sent = [];
  const left = [];
  const stub = new GdbStub(console, {
    send: (text) => sent.push(text),
    explain: (stop) => stop.reason,
    leave: (how) => left.push(how),
  });
  function ask(payload) {
    sent.length = 0;
    stub.receive(packet(payload));
    while (stub.running) stub.advance(machine.now + 100_000);
    return sent.at(-1).slice(1, -3);
  }
  function runTo(symbol) {
    ask(`Z0,${at(symbol)},1`);
    const reply = ask('c');
    ask(`z0,${at(symbol)},1`);
    return reply;
  }
  const outcome = () => [ask('c'), machine.now, console.transcript.unfinishedLine];
  return { machine, stub, sent, left, ask, runTo, outcome, pc: () => machine.cpu.pc.toString(16) };
}

test('packets may come in pieces; a bad checksum is refused, and a refused reply is sent again', () => {
  const { stub, sent } = connect();
  for (const character of `${packet('qC')}-$qC#00`) stub.receive(character);
  expect(sent).toEqual(['+', packet('QC1'), packet('QC1'), '-']);
});

test('the machine waits at the boot sector', () => {
  const { ask } = connect();
  expect([ask('?'), ask('p8'), ask('m7dfe,2')]).toEqual(['T05thread:1;', '007c0000', '55aa']);
});

test('registers and memory can be written, but a segment register only with its own value', () => {
  const { ask, machine } = connect();
  expect([ask('P3=78563412'), machine.cpu.registers[3], ask(`G${ask('g')}`)]).toEqual(['OK', 0x12345678, 'OK']);
  expect([ask('M500,2:abcd'), ask('m4ff,3')]).toEqual(['OK', '00abcd']);
  expect([ask('Pa=00000000'), ask('Pa=08000000'), ask('Mf0000000,1:00')]).toEqual(['OK', 'E16', 'E0e']);
});

test('a breakpoint stops a loop that is already compiled and being fast-forwarded', () => {
  const { ask, runTo, stub, machine, pc, sent } = connect();
  ask('qSupported:swbreak+');
  stub.receive(packet('c'));
  while (machine.now < 1_000_000) stub.advance(1_000_000);
  stub.receive('\x03');
  expect(sent.at(-1)).toBe(packet('T02thread:1;'));
  expect([runTo('branch'), pc()]).toEqual(['T05swbreak:;thread:1;', at('branch')]);
  expect(machine.now).toBeLessThan(1_000_010);
});

test.each([
  [2, 'watch'],
  [3, 'rwatch'],
  [4, 'awatch'],
])('a watchpoint of type %i stops after the access', (type, name) => {
  const { ask, runTo } = connect();
  runTo('loop');
  ask(`Z${type},${at('ticks')},4`);
  expect([ask('c'), ask(`m${at('ticks')},1`)]).toEqual([`T05${name}:${at('ticks')};thread:1;`, '01']);
});

test('a write watchpoint lets reads pass', () => {
  const { ask, runTo, pc } = connect();
  runTo('report');
  ask(`Z2,${at('ticks')},4`);
  ask('c');
  expect(pc()).toBe(at('frozen'));
});

test('stepping stays in the code at hand while interrupts come and go, and does not change the run', () => {
  const { ask, runTo, pc, outcome } = connect();
  runTo('loop');
  for (let step = 0; step < 13_000; step++) {
    ask('s');
    if (pc() !== at(step % 2 ? 'loop' : 'branch')) expect.fail(`step ${step} ended at ${pc()}`);
  }
  expect(ask(`m${at('ticks')},4`)).toBe('02000000');
  runTo('halt');
  expect([ask('s'), pc(), ask('s'), pc()]).toEqual(['T05thread:1;', at('woken'), 'T05thread:1;', at('report')]);
  expect(outcome()).toEqual(connect().outcome());
});

test('a breakpoint in a handler ends a step that the handler interrupts', () => {
  const { ask, runTo, pc } = connect();
  runTo('halt');
  ask('s');
  ask(`Z0,${at('tick')},1`);
  ask('s');
  expect(pc()).toBe(at('tick'));
});

test('a dead machine says why, and can still be examined', () => {
  const { ask, sent, pc } = connect();
  expect([ask('c'), sent.at(-2)]).toEqual(['T06thread:1;', packet(`O${Buffer.from('frozen\n').toString('hex')}`)]);
  expect([pc(), ask('s')]).toEqual([at('frozen'), 'T06thread:1;']);
});

test('closing the connection removes its breakpoints and watchpoints', () => {
  const { ask, stub, machine, left } = connect();
  ask(`Z0,${at('loop')},1`);
  ask(`Z2,${at('ticks')},4`);
  expect([ask('D'), left]).toEqual(['OK', ['detached']]);
  stub.close();
  expect(machine.run(10_000_000).reason).toBe('frozen');
});

test('malformed packets get short replies and leave the connection usable', () => {
  const { ask, stub } = connect();
  const random = new Random(1);
  const starts = ['m', 'M', 'p', 'P', 'G', 'Z0,', 'z2,', 'qRcmd,', 'qXfer:features:read:target.xml:', 'x'];
  const pieces = ['0', '7c00', 'ffffffff', 'ffffffffffffffffff', ',', ',', ':', '=', 'zz', '-1', 'length'];
  for (let round = 0; round < 3000; round++) {
    const tail = Array.from({ length: random.below(6) }, () => random.pick(pieces));
    expect(ask(random.pick(starts) + tail.join('')).length).toBeLessThanOrEqual(4096);
  }
  stub.receive(`$${'a'.repeat(100_000)}`);
  expect(ask('qC')).toBe('QC1');
});
