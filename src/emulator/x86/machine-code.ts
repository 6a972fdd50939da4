// Reads i386 code as gcc writes it. The courses keep the chain of frame pointers at every level of optimisation.
import { viewOf } from '../debug-info/elf.js';
import type { Symbols } from '../debug-info/symbols.js';
import type { CodeSurvey, Instruction, MachineCode, StackLink } from '../machine-code.js';
import type { Position, Processor } from '../processor.js';
import type { Cpu } from './cpu/cpu.js';
import { decode } from './cpu/decoder.js';

const Opcode = {
  pushEbp: 0x55,
  subConstant: 0x81,
  constantFromEsp: 0xec,
  subRegister: 0x29,
  registerFromEsp: 0xc4,
  call: 0xe8,
};

export class X86Code implements MachineCode {
  readonly wordSize = 4;

  constructor(private readonly cpu: Cpu) {}

  instructionAt(processor: Processor, address: number): Instruction | undefined {
    const decoded = decode((offset) => processor.peek(address + offset, 1) ?? 0, 4);
    if (!decoded) return undefined;
    const { length, mnemonic, first } = decoded;
    if (mnemonic !== 'call') return { length, kind: mnemonic === 'jcc' ? 'branch' : 'other' };
    return {
      length,
      kind: 'call',
      target: first.kind === 'relative' ? (address + length + first.value) >>> 0 : undefined,
    };
  }

  *unwind(processor: Processor, { pc, stackPointer, framePointer }: Position, symbols: Symbols): Iterable<StackLink> {
    const start = symbols.codeAt(pc)?.address;
    const hasPushed = start === pc - 1 && processor.peek(start, 1) === Opcode.pushEbp;
    // Until a function has set up its frame, EBP is still its caller's. So it is after a call to where no code is.
    if (start === undefined || start === pc || hasPushed) {
      const base = hasPushed ? stackPointer : stackPointer - 4;
      yield { address: pc, base };
      yield { address: (processor.peek(base + 4, 4) ?? 0) - 1, base: framePointer };
    } else yield { address: pc, base: framePointer };
    for (let frame = framePointer; ; ) {
      const [next, returnAddress] = [processor.peek(frame, 4), processor.peek(frame + 4, 4)];
      if (next === undefined || returnAddress === undefined) return;
      yield { address: returnAddress - 1, base: next };
      frame = next;
    }
  }

  // The code is searched as bytes, which is much quicker than decoding it.
  survey({ address: start, bytes }: { address: number; bytes: Uint8Array }, largeFrame: number): CodeSurvey {
    const view = viewOf(bytes);
    const offsetsOf = (opcode: number): number[] => {
      const offsets: number[] = [];
      for (let at = bytes.indexOf(opcode); at >= 0 && at + 6 <= bytes.length; at = bytes.indexOf(opcode, at + 1)) {
        offsets.push(at);
      }
      return offsets;
    };
    const byConstant = offsetsOf(Opcode.subConstant)
      .filter((at) => bytes[at + 1] === Opcode.constantFromEsp && view.getInt32(at + 2, true) >= largeFrame)
      .map((at) => ({ address: start + at, bytes: () => view.getInt32(at + 2, true) }));
    const byRegister = offsetsOf(Opcode.subRegister)
      .filter((at) => (bytes[at + 1] & ~0x38) === Opcode.registerFromEsp)
      .map((at) => ({ address: start + at, bytes: () => this.cpu.registers[(bytes[at + 1] >> 3) & 7] }));
    const calls = offsetsOf(Opcode.call).map((at) => ({
      address: start + at,
      target: (start + at + 5 + view.getInt32(at + 1, true)) >>> 0,
    }));
    return { calls, growths: [...byConstant, ...byRegister].sort((a, b) => a.address - b.address) };
  }
}
