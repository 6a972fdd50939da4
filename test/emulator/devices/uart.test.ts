import { expect, test } from 'vitest';
import { CHARACTER_TIME } from '../../../src/emulator/devices/uart.js';
import { bench, SECOND } from '../x86/devices/bench.js';

const [DATA, IER, IIR, LCR, MCR, LSR, MSR, SCR] = Array.from({ length: 8 }, (_, index) => 0x3f8 + index);

test('output leaves at once, and the transmitter is always ready', () => {
  const pc = bench();
  pc.out(DATA, 104, 105);
  expect([pc.output, pc.in(LSR)]).toEqual([[104, 105], 0x60]);
});

test('with DLAB set the first two ports are the divisor', () => {
  const pc = bench();
  pc.out(LCR, 0x80);
  pc.board.writePort(DATA, 2, 0x0130);
  expect([pc.board.readPort(DATA, 2), pc.output]).toEqual([0x0130, []]);
  pc.out(LCR, 0x03);
  expect(pc.in(IER)).toBe(0);
});

test('each typed byte comes one character time after the last was read, however late that is', () => {
  const pc = bench();
  pc.board.type(Uint8Array.of(1, 2));
  pc.board.type(Uint8Array.of(3));
  pc.wait(SECOND);
  expect([pc.board.unreadInput, pc.in(DATA)]).toEqual([3, 1]);
  for (const byte of [2, 3]) {
    pc.wait(CHARACTER_TIME - 1);
    expect(pc.in(LSR) & 1).toBe(0);
    pc.wait(1);
    expect([pc.in(LSR) & 1, pc.in(DATA)]).toEqual([1, byte]);
  }
  expect([pc.board.unreadInput, pc.board.nextEvent]).toEqual([0, Infinity]);
});

test('received data outranks an empty transmitter, which reading the IIR clears', () => {
  const pc = bench();
  pc.raiseCom1();
  pc.out(IER, 3);
  expect([pc.in(IIR), pc.in(DATA), pc.in(IIR), pc.in(IIR)]).toEqual([4, 65, 2, 1]);
});

test('each byte sent is a new transmitter interrupt', () => {
  const pc = bench();
  pc.out(0x21, 0xef);
  pc.out(IER, 2);
  for (const byte of [65, 66]) {
    expect(pc.take()).toBe(0x0c);
    pc.out(0x20, 0x20);
    pc.out(DATA, byte);
  }
});

test('loopback returns output and the modem lines, through a FIFO of sixteen', () => {
  const pc = bench();
  pc.out(IIR, 1);
  pc.out(MCR, 0x1a);
  pc.out(DATA, ...Array.from({ length: 20 }, (_, index) => index + 1));
  const received = [];
  while (pc.in(LSR) & 1) received.push(pc.in(DATA));
  expect([received.length, received.at(-1), pc.in(MSR), pc.in(IIR), pc.output]).toEqual([16, 16, 0x90, 0xc1, []]);
});

test('the scratch register keeps a byte', () => {
  const pc = bench();
  pc.out(SCR, 0x5a);
  expect(pc.in(SCR)).toBe(0x5a);
});
