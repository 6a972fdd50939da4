// What compiled C code does on RISC-V. A frame pointer points just above the saved return address and frame pointer.
import type { CodeSurvey, Instruction, MachineCode, StackLink } from '../machine-code.js';
import type { Position, Processor } from '../processor.js';
import { decode } from './cpu/decoder.js';
import { Register } from './cpu/hart.js';
import { type Instruction as Decoded, lengthOf } from './cpu/instruction.js';

export class RiscvCode implements MachineCode {
  readonly wordSize = 8;

  instructionAt(processor: Processor, address: number): Instruction | undefined {
    const decoded = decodeAt((at) => processor.peek(at, 2), address);
    if (!decoded) return undefined;
    const { kind, rd, length, immediate } = decoded;
    if (kind === 'jal' && rd !== 0) return { length, kind: 'call', target: address + immediate };
    return { length, kind: kind === 'jalr' && rd !== 0 ? 'call' : kind === 'branch' ? 'branch' : 'other' };
  }

  *unwind(processor: Processor, { pc, framePointer }: Position): Iterable<StackLink> {
    const pointerAt = (at: number): number => (processor.peek(at + 4, 4) ?? 0) * 2 ** 32 + (processor.peek(at, 4) ?? 0);
    for (let [address, base] = [pc, framePointer]; address > 0; ) {
      yield { address, base };
      [address, base] = [pointerAt(base - 8) - 1, pointerAt(base - 16)];
    }
  }

  survey({ address, bytes }: { address: number; bytes: Uint8Array }, largeFrame: number): CodeSurvey {
    const survey: CodeSurvey = { calls: [], growths: [] };
    for (let offset = 0; offset + 1 < bytes.length; offset += 2) {
      const { kind, name, rd, rs1, immediate } = decodeAt((at) => bytes[at] | (bytes[at + 1] << 8), offset) as Decoded;
      if (kind === 'jal' && rd !== 0)
        survey.calls.push({ address: address + offset, target: address + offset + immediate });
      if (kind === 'compute' && name === 'add' && rd === Register.sp && rs1 === rd && -immediate >= largeFrame) {
        survey.growths.push({ address: address + offset, bytes: () => -immediate });
      }
    }
    return survey;
  }
}

function decodeAt(half: (address: number) => number | undefined, address: number): Decoded | undefined {
  const low = half(address);
  if (low === undefined) return undefined;
  return decode(lengthOf(low) === 2 ? low : low | ((half(address + 2) ?? 0) << 16));
}
