// Reads i386 code as gcc writes it. The courses keep the chain of frame pointers at every level of optimisation.
import { viewOf } from '../debug-info/elf.js';
import type { Symbols } from '../debug-info/symbols.js';
import type { CodeSurvey, Instruction, MachineCode, StackLink } from '../machine-code.js';
import type { Position, Processor } from '../processor.js';
import type { Cpu } from './cpu/cpu.js';
import { decode } from './cpu/decoder.js';

const Opcode = { pushEbp: 0x55, subConstantFromEsp: 0xec81, subRegister: 0x29, intoEsp: 0xc4, call: 0xe8 };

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
    const { calls, growths }: CodeSurvey = { calls: [], growths: [] };
    for (let offset = 0; offset + 6 <= bytes.length; offset++) {
      const address = start + offset;
      const [first, second] = [bytes[offset], bytes[offset + 1]];
      if (view.getUint16(offset, true) === Opcode.subConstantFromEsp) {
        const size = view.getInt32(offset + 2, true);
        if (size >= largeFrame) growths.push({ address, bytes: () => size });
      } else if (first === Opcode.subRegister && (second & ~0x38) === Opcode.intoEsp) {
        growths.push({ address, bytes: () => this.cpu.registers[(second >> 3) & 7] });
      } else if (first === Opcode.call) {
        calls.push({ address, target: (address + 5 + view.getInt32(offset + 1, true)) >>> 0 });
      }
    }
    return { calls, growths };
  }
}
