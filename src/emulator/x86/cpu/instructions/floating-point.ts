// Connects the x87 to the CPU's registers and memory.
import { Cr0 } from '../../memory/paging.js';
import type { Cpu } from '../cpu.js';
import { Fault, invalidOpcode, Vector } from '../faults.js';
import type { FpuHost } from '../fpu/operations.js';
import { EAX, type Operand } from '../instruction.js';
import type { Handlers } from './handler.js';

export const floatingPoint = {
  fwait(cpu) {
    if ((cpu.cr0 & Cr0.TS) !== 0 && (cpu.cr0 & Cr0.MP) !== 0) throw new Fault(Vector.noFpu);
  },

  x87(cpu, { opcode, modrm, first, operandSize }) {
    if ((cpu.cr0 & (Cr0.EM | Cr0.TS)) !== 0) throw new Fault(Vector.noFpu);
    if (!cpu.fpu.execute(opcode, modrm, new OperandHost(cpu, first), operandSize)) throw invalidOpcode();
  },
} satisfies Handlers;

class OperandHost implements FpuHost {
  constructor(
    private readonly cpu: Cpu,
    private readonly operand: Operand,
  ) {}

  get eflags(): number {
    return this.cpu.eflags;
  }

  set eflags(value: number) {
    this.cpu.flags = value;
  }

  read(length: number): Uint8Array {
    const start = this.cpu.offsetOf(this.operand);
    const bytes = new Uint8Array(length);
    for (let index = 0; index < length; index++) bytes[index] = this.cpu.load(this.operand.segment, start + index, 1);
    return bytes;
  }

  write(bytes: Uint8Array): void {
    const start = this.cpu.offsetOf(this.operand);
    this.cpu.checkStore(this.operand.segment, start, bytes.length);
    for (const [index, byte] of bytes.entries()) this.cpu.store(this.operand.segment, start + index, 1, byte);
  }

  setAx(value: number): void {
    this.cpu.setRegister(EAX, 2, value);
  }
}
