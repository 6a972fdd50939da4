// A board on its own, with a clock that the test moves.
import { Board } from '../../../../src/emulator/x86/devices/board.js';

export const SECOND = 600_000_000;

export function bench({ disks = [], seed = 1 } = {}) {
  const clock = { now: 0 };
  const output = [];
  const board = new Board({ disks, seed, clock, onConsole: (byte) => output.push(byte) });
  const selectIoApic = (register) => board.writeMemory(0xfec00000, 4, register);
  const rig = {
    board,
    clock,
    output,
    in: (port) => board.readPort(port, 1),
    out(port, ...values) {
      for (const value of values) board.writePort(port, 1, value);
    },
    readApic: (offset) => board.readMemory(0xfee00000 + offset, 4) >>> 0,
    writeApic: (offset, value) => board.writeMemory(0xfee00000 + offset, 4, value),
    eoi: () => rig.writeApic(0xb0, 0),
    readIoApic(register) {
      selectIoApic(register);
      return board.readMemory(0xfec00010, 4) >>> 0;
    },
    writeIoApic(register, value) {
      selectIoApic(register);
      board.writeMemory(0xfec00010, 4, value);
    },
    route: (pin, entry) => rig.writeIoApic(0x10 + 2 * pin, entry),
    wait(instructions) {
      const end = clock.now + instructions;
      while (board.nextEvent <= end) {
        clock.now = board.nextEvent;
        board.advance();
      }
      clock.now = end;
    },
    /** The vector that the CPU would take now, if any. */
    take: () => (board.interruptPending ? board.acknowledge() : undefined),
    /** Makes COM1 raise IRQ 4 until its byte is read. */
    raiseCom1() {
      rig.out(0x3f9, 1);
      board.type(Uint8Array.of(65));
      rig.wait(SECOND / 1000);
    },
  };
  return rig;
}
