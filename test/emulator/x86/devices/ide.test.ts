import { expect, test } from 'vitest';
import { LATENCY } from '../../../../src/emulator/x86/devices/ide.js';
import { bench } from './bench.js';

const [READY, HAS_DATA, BUSY, FAILED] = [0x50, 0x58, 0xd0, 0x41];
const [READ, WRITE, READ_MULTIPLE, WRITE_MULTIPLE, SET_MULTIPLE, IDENTIFY] = [0x20, 0x30, 0xc4, 0xc5, 0xc6, 0xec];

/** Each word of sector n holds `first` + n. */
const image = (sectors, first = 0) =>
  new Uint8Array(Int32Array.from({ length: sectors * 128 }, (_, word) => first + (word >> 7)).buffer);

function channel(disks = [image(300), image(4, 1000)]) {
  const pc = bench({ disks });
  pc.route(14, 46);
  const ide = {
    ...pc,
    disks,
    status: () => pc.in(0x1f7),
    issue(command, sector = 0, count = 1, device = 0xe0) {
      for (const [index, value] of [count, sector, sector >> 8, sector >> 16, device, command].entries()) {
        pc.out(0x1f2 + index, value & 0xff);
      }
    },
    /** The distinct words of each sector. */
    drain: (sectors = 1) => [...new Set(Array.from({ length: 128 * sectors }, () => pc.board.readPort(0x1f0, 4)))],
    fill(value, sectors = 1) {
      for (let word = 0; word < 128 * sectors; word++) pc.board.writePort(0x1f0, 4, value);
    },
    read(sector, device = 0xe0) {
      ide.issue(READ, sector, 1, device);
      pc.wait(LATENCY);
      return ide.drain();
    },
  };
  return ide;
}

test('a read is busy for a moment, then interrupts with its data', () => {
  const ide = channel();
  ide.issue(READ, 258);
  expect([ide.status(), ide.take()]).toEqual([BUSY, undefined]);
  ide.wait(LATENCY);
  expect([ide.take(), ide.status(), ide.drain(), ide.status()]).toEqual([46, HAS_DATA, [258], READY]);
});

test('the device register chooses the disk', () => {
  expect(channel().read(2, 0xf0)).toEqual([1002]);
});

test('a missing second disk has status zero and ignores commands', () => {
  const ide = channel([image(1)]);
  ide.issue(READ, 0, 1, 0xf0);
  expect([ide.status(), ide.board.nextEvent]).toEqual([0, Infinity]);
});

test('a write interrupts once it is done, reads back, and leaves the image alone', () => {
  const ide = channel();
  ide.issue(WRITE, 7);
  expect([ide.status(), ide.take()]).toEqual([HAS_DATA, undefined]);
  ide.fill(-2);
  ide.wait(LATENCY);
  expect([ide.take(), ide.status(), ide.read(7), ide.read(8)]).toEqual([46, READY, [-2], [8]]);
  expect(Buffer.compare(ide.disks[0], image(300))).toBe(0);
});

test('each command interrupts, even if the status was never read', () => {
  const ide = channel();
  for (const sector of [1, 2]) {
    ide.read(sector);
    expect(ide.take()).toBe(46);
    ide.eoi();
  }
});

test('a count of zero reads 256 sectors, with an interrupt for each', () => {
  const ide = channel();
  ide.issue(READ, 10, 0);
  for (let sector = 10; sector < 266; sector++) {
    ide.wait(LATENCY);
    expect([ide.take(), ide.status(), ide.drain()]).toEqual([46, HAS_DATA, [sector]]);
    ide.eoi();
  }
  expect(ide.status()).toBe(READY);
});

test('READ MULTIPLE and WRITE MULTIPLE move blocks, the last one short', () => {
  const ide = channel();
  ide.issue(SET_MULTIPLE, 0, 2);
  ide.issue(WRITE_MULTIPLE, 4, 3);
  for (const sectors of [2, 1]) {
    ide.fill(-sectors, sectors);
    ide.wait(LATENCY);
  }
  ide.issue(READ_MULTIPLE, 5, 3);
  ide.wait(LATENCY);
  expect([ide.drain(2), ide.status()]).toEqual([[-2, -1], BUSY]);
  ide.wait(LATENCY);
  expect([ide.drain(), ide.status()]).toEqual([[7], READY]);
});

test('a CHS address counts sectors from one, 63 to a track', () => {
  expect(channel().read(5, 0xa2)).toEqual([2 * 63 + 4]);
});

test('the end of an image that stops inside a sector reads as zeros', () => {
  expect(channel([image(2, 5).subarray(0, 600)]).read(1)).toEqual([6, 0]);
});

test('IDENTIFY gives the model and the size', () => {
  const ide = channel();
  ide.issue(IDENTIFY);
  const words = Uint16Array.from({ length: 256 }, () => ide.board.readPort(0x1f0, 2));
  const model = Buffer.from(words.slice(27, 47).buffer).swap16().toString().trim();
  expect([model, words[60], words[61], ide.status()]).toEqual(['HW4 HARDDISK', 300, 0, READY]);
});

test.each([
  ['a read past the end', READ, 300, 1],
  ['a write past the end', WRITE, 300, 1],
  ['an unknown command', 0xc8, 0, 1],
  ['a block size that is no power of two', SET_MULTIPLE, 0, 3],
])('%s is aborted, and the next command works', (_, command, sector, count) => {
  const ide = channel();
  ide.issue(command, sector, count);
  ide.fill(1);
  ide.wait(LATENCY);
  expect([ide.take(), ide.status(), ide.in(0x1f1)]).toEqual([46, FAILED, 4]);
  expect([ide.read(3), ide.status()]).toEqual([[3], READY]);
});

test('nIEN silences the interrupt', () => {
  const ide = channel();
  ide.out(0x3f6, 2);
  expect([ide.read(1), ide.take()]).toEqual([[1], undefined]);
});

test('a software reset abandons the transfer', () => {
  const ide = channel();
  ide.issue(READ, 9, 5);
  ide.out(0x3f6, 4);
  expect(ide.in(0x3f6)).toBe(0x80);
  ide.out(0x3f6, 0);
  expect([ide.status(), ide.in(0x1f1), ide.board.nextEvent, ide.drain()]).toEqual([READY, 1, Infinity, [0]]);
});
