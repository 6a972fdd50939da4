// Decodes the 16-bit instructions of RV64C. The lists of bit positions are those of the specification's tables.
import { Register } from './hart.js';
import { field, gather, type Instruction, instruction, type Operation, signed } from './instruction.js';

const { ra, sp } = Register;
const BETWEEN_REGISTERS: readonly (Operation | undefined)[] = ['sub', 'xor', 'or', 'and', 'subw', 'addw'];

/** Undefined for a reserved encoding. */
export function decodeCompressed(bits: number): Instruction | undefined {
  const [rd, rs2] = [field(bits, 11, 7), field(bits, 6, 2)];
  // Three bits name one of x8 to x15.
  const [upper, lower] = [8 + field(bits, 9, 7), 8 + field(bits, 4, 2)];
  const scattered = (high: number[], lowTop: number, low: number[]): number =>
    gather(bits, 12, high) | gather(bits, lowTop, low);
  const count = scattered([5], 6, [4, 3, 2, 1, 0]);
  const small = signed(count, 6);
  const compute = (name: Operation, rd: number, rs1: number, immediate: number): Instruction =>
    instruction(bits, 'compute', name, { rd, rs1, immediate, hasImmediate: true });
  const load = (size: number, rd: number, rs1: number, immediate: number): Instruction =>
    instruction(bits, 'load', 'signed', { rd, rs1, immediate, size });
  const store = (size: number, rs2: number, rs1: number, immediate: number): Instruction =>
    instruction(bits, 'store', '', { rs1, rs2, immediate, size });

  // The quadrant, then funct3.
  switch (((bits & 3) << 3) | (bits >>> 13)) {
    case 0o00: {
      const offset = gather(bits, 12, [5, 4, 9, 8, 7, 6, 2, 3]);
      return offset === 0 ? undefined : compute('add', lower, sp, offset);
    }
    case 0o02:
      return load(4, lower, upper, scattered([5, 4, 3], 6, [2, 6]));
    case 0o03:
      return load(8, lower, upper, scattered([5, 4, 3], 6, [7, 6]));
    case 0o06:
      return store(4, lower, upper, scattered([5, 4, 3], 6, [2, 6]));
    case 0o07:
      return store(8, lower, upper, scattered([5, 4, 3], 6, [7, 6]));
    case 0o10:
      return compute('add', rd, rd, small);
    case 0o11:
      return rd === 0 ? undefined : compute('addw', rd, rd, small);
    case 0o12:
      return compute('add', rd, 0, small);
    case 0o13:
      if (small === 0) return undefined;
      if (rd !== sp) return compute('add', rd, 0, small << 12);
      return compute('add', sp, sp, signed(scattered([9], 6, [4, 6, 8, 7, 5]), 10));
    case 0o14: {
      const funct2 = field(bits, 11, 10);
      if (funct2 < 2) return compute(funct2 === 0 ? 'srl' : 'sra', upper, upper, count);
      if (funct2 === 2) return compute('and', upper, upper, small);
      const name = BETWEEN_REGISTERS[scattered([2], 6, [1, 0])];
      return name && instruction(bits, 'compute', name, { rd: upper, rs1: upper, rs2: lower });
    }
    case 0o15:
      return instruction(bits, 'jal', '', {
        immediate: signed(gather(bits, 12, [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5]), 12),
      });
    case 0o16:
    case 0o17: {
      const immediate = signed(scattered([8, 4, 3], 6, [7, 6, 2, 1, 5]), 9);
      return instruction(bits, 'branch', field(bits, 13, 13) ? 'ne' : 'eq', { rs1: upper, immediate });
    }
    case 0o20:
      return compute('sll', rd, rd, count);
    case 0o22:
      return rd === 0 ? undefined : load(4, rd, sp, scattered([5], 6, [4, 3, 2, 7, 6]));
    case 0o23:
      return rd === 0 ? undefined : load(8, rd, sp, scattered([5], 6, [4, 3, 8, 7, 6]));
    case 0o24: {
      const addsOrLinks = field(bits, 12, 12) === 1;
      if (rs2 !== 0) return instruction(bits, 'compute', 'add', { rd, rs1: addsOrLinks ? rd : 0, rs2 });
      if (rd !== 0) return instruction(bits, 'jalr', '', { rd: addsOrLinks ? ra : 0, rs1: rd });
      return addsOrLinks ? instruction(bits, 'system', 'ebreak') : undefined;
    }
    case 0o26:
      return store(4, rs2, sp, gather(bits, 12, [5, 4, 3, 2, 7, 6]));
    case 0o27:
      return store(8, rs2, sp, gather(bits, 12, [5, 4, 3, 8, 7, 6]));
    case 0o04:
      return undefined;
    default:
      return instruction(bits, 'illegal', 'floating-point');
  }
}
