import { expect, test } from 'vitest';
import { Random } from '../../helpers/random.js';
import { packet, tickingGuest } from './connect.js';

// Counts down while a fast timer interrupts, waits for one more tick, prints the number of ticks and freezes.
const { guest, at, connect } = tickingGuest(`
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
        iret`);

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

test("the kernel's code can be read before it is loaded, and then as it is in memory", () => {
  const { ask, runTo } = connect({ kernel: guest.elf });
  expect([connect().ask(`m${at('halt')},2`), ask(`m${at('halt')},2`)]).toEqual(['0000', 'f4fa']);
  runTo('main');
  expect([ask(`M${at('halt')},1:90`), ask(`m${at('halt')},2`)]).toEqual(['OK', '90fa']);
});

test('a file of symbols is offered once, under any name', () => {
  const { ask } = connect({ symbolFile: '/a "#b"/é' });
  expect([ask('c'), ask('c')]).toEqual(['T05library:;thread:1;', 'T06thread:1;']);
  expect(ask('qXfer:libraries:read::0,fff')).toContain('name="/a &#34;#b&#34;/\xc3\xa9"'.replaceAll('#', '}\x03'));
});

test('the monitor shows registers, and names its commands', () => {
  const { monitor, runTo } = connect({ commands: { 'info more': (cpu) => `more at ${cpu}` } });
  expect([monitor(' info  more'), monitor('info mem')]).toEqual(['more at 0\n', 'PG disabled\n']);
  expect(monitor('constructor')).toContain('info mem, info more, info registers, time');
  runTo('branch');
  expect(monitor('info registers')).toMatch(
    /ECX=000f423f[\s\S]*CPL=0[\s\S]*\nCS =0008 00000000 ffffffff 00cf9b00 DPL=0\n/,
  );
});

test('the memory map joins pages that have the same rights, large and small', () => {
  const { monitor, outcome } = tickingGuest(`
        movl $0x83, 0x10000
        movl $0x11007, 0x10004
        movl $0x11001, 0x10008
        movl $0x87, 0x10ffc
        movl $3, 0x11000
        movl $5, 0x11004
        movl $6, 0x11008
        mov $0x10, %eax; mov %eax, %cr4
        mov $0x10000, %eax; mov %eax, %cr3
        mov $0x80000011, %eax; mov %eax, %cr0
tick:   hlt`).connect();
  outcome();
  expect(monitor('info mem').trim().split('\n')).toEqual([
    '0000000000000000-0000000000401000 0000000000401000 -rw',
    '0000000000401000-0000000000402000 0000000000001000 ur-',
    '0000000000800000-0000000000802000 0000000000002000 -r-',
    '00000000ffc00000-0000000100000000 0000000000400000 urw',
  ]);
});
