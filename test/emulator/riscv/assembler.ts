// A small assembler, so that these tests need no cross compiler. It shares nothing with the emulator's decoder.
import { Virt } from '../../../src/emulator/riscv/virt.js';

export const RAM = 0x8000_0000;
export const [zero, ra, sp, gp, tp, t0, t1, t2, s0, s1, a0, a1, a2, a3, a4, a5, a6, a7] = Array.from(
  { length: 18 },
  (_, index) => index,
);
export const [t3, t4, t5, t6] = [28, 29, 30, 31];

export const Csr = {
  sstatus: 0x100,
  sie: 0x104,
  stvec: 0x105,
  sscratch: 0x140,
  sepc: 0x141,
  scause: 0x142,
  stval: 0x143,
  sip: 0x144,
  stimecmp: 0x14d,
  satp: 0x180,
  mstatus: 0x300,
  medeleg: 0x302,
  mideleg: 0x303,
  mie: 0x304,
  mtvec: 0x305,
  mcounteren: 0x306,
  menvcfg: 0x30a,
  mepc: 0x341,
  mcause: 0x342,
  mtval: 0x343,
  pmpcfg0: 0x3a0,
  pmpaddr0: 0x3b0,
  time: 0xc01,
  mhartid: 0xf14,
};
export const Word = {
  ecall: 0x73,
  sret: 0x1020_0073,
  mret: 0x3020_0073,
  wfi: 0x1050_0073,
  sfence: 0x1200_0073,
  fence: 0x0ff0_000f,
  nop: 0x13,
  mark: 0x4100_2013,
};

const family = (names: string, encode: (funct3: number) => number) =>
  Object.fromEntries(names.split(' ').flatMap((name, funct3) => (name === '-' ? [] : [[name, encode(funct3)]])));
const at =
  (opcode: number, funct7 = 0) =>
  (funct3: number) =>
    (funct7 << 25) | (funct3 << 12) | opcode;

export const REGISTER_FORMS = {
  ...family('add sll slt sltu xor srl or and', at(0x33)),
  ...family('sub - - - - sra', at(0x33, 32)),
  ...family('mul mulh mulhsu mulhu div divu rem remu', at(0x33, 1)),
  ...family('addw sllw - - - srlw', at(0x3b)),
  ...family('subw - - - - sraw', at(0x3b, 32)),
  ...family('mulw - - - divw divuw remw remuw', at(0x3b, 1)),
};
export const IMMEDIATE_FORMS = { ...family('addi - slti sltiu xori - ori andi', at(0x13)), addiw: 0x1b };
export const SHIFTS = {
  ...family('- slli - - - srli', at(0x13)),
  ...family('- slliw - - - srliw', at(0x1b)),
  srai: at(0x13, 32)(5),
  sraiw: at(0x1b, 32)(5),
};
export const LOADS = family('lb lh lw ld lbu lhu lwu', at(0x03));
export const STORES = family('sb sh sw sd', at(0x23));
export const BRANCHES = family('beq bne - - blt bge bltu bgeu', at(0x63));
const ATOMIC_CODES = { amoadd: 0, amoswap: 1, lr: 2, sc: 3, amoxor: 4, amoor: 8, amoand: 12 };
export const ATOMICS = Object.fromEntries(
  Object.entries({ ...ATOMIC_CODES, amomin: 16, amomax: 20, amominu: 24, amomaxu: 28 }).flatMap(([name, code]) => [
    [`${name}.w`, at(0x2f, code << 2)(2)],
    [`${name}.d`, at(0x2f, code << 2)(3)],
  ]),
);
const CSR_FORMS = family('- csrrw csrrs csrrc - csrrwi csrrsi csrrci', at(0x73));
const WITH_REGISTERS = { ...REGISTER_FORMS, ...ATOMICS };
const WITH_IMMEDIATE = { ...IMMEDIATE_FORMS, ...SHIFTS, ...LOADS, ...CSR_FORMS, jalr: 0x67 };

export interface Label {
  address?: number;
}

/** Builds an image that is loaded at the start of RAM. */
export class Assembler {
  private readonly halves: number[] = [];
  private readonly fixes: (() => void)[] = [];

  get address() {
    return RAM + 2 * this.halves.length;
  }

  half(bits: number) {
    this.halves.push(bits & 0xffff);
    return this;
  }

  word(...words: number[]) {
    for (const bits of words) this.half(bits).half(bits >>> 16);
    return this;
  }

  /** `op('addi', rd, rs1, 5)`, `op('ld', rd, base, offset)`, `op('sd', source, base, offset)`, `op('csrrw', rd, rs1, csr)`. */
  op(name: string, first: number, second: number, third = 0) {
    if (name in STORES)
      return this.word(STORES[name] | ((third >> 5) << 25) | (first << 20) | (second << 15) | ((third & 31) << 7));
    const form = WITH_REGISTERS[name] ?? WITH_IMMEDIATE[name];
    if (form === undefined) throw new Error(`no instruction ${name}`);
    return this.word(form | (third << 20) | (second << 15) | (first << 7));
  }

  li(rd: number, value: number | bigint) {
    const wanted = BigInt.asIntN(64, BigInt(value));
    const low = Number(BigInt.asIntN(12, wanted));
    if (wanted === BigInt(low)) return this.op('addi', rd, zero, low);
    if (wanted === BigInt.asIntN(32, wanted))
      return this.word(((Number(wanted) - low) & ~0xfff) | (rd << 7) | 0x37).op('addiw', rd, rd, low);
    this.li(rd, (wanted - BigInt(low)) >> 12n);
    return this.op('slli', rd, rd, 12).op('addi', rd, rd, low);
  }

  /** Goes through t6. */
  setCsr(csr: number, value: number | bigint | Label) {
    if (typeof value === 'object') this.la(t6, value);
    else this.li(t6, value);
    return this.op('csrrw', zero, t6, csr);
  }

  readCsr(rd: number, csr: number) {
    return this.op('csrrs', rd, zero, csr);
  }

  place(label: Label = {}) {
    label.address = this.address;
    return label;
  }

  align(size: number) {
    while (this.address % size !== 0) this.half(1);
    return this;
  }

  la(rd: number, label: Label) {
    this.refer(label, (distance) => ((distance + 0x800) & ~0xfff) | (rd << 7) | 0x17);
    return this.refer(label, (distance) => ((distance + 4) << 20) | (rd << 15) | (rd << 7) | 0x13);
  }

  branch(name: string, left: number, right: number, label: Label) {
    return this.refer(label, (distance) => {
      if (Math.abs(distance) >= 4096) throw new Error('the branch is too far');
      const scattered =
        ((distance >> 12) << 31) | ((distance & 0x7e0) << 20) | ((distance & 0x1e) << 7) | ((distance & 0x800) >> 4);
      return BRANCHES[name] | (right << 20) | (left << 15) | scattered;
    });
  }

  jump(label: Label, link = zero) {
    return this.refer(label, (distance) => {
      const scattered =
        ((distance >> 20) << 31) | ((distance & 0x7fe) << 20) | ((distance & 0x800) << 9) | (distance & 0xff000);
      return scattered | (link << 7) | 0x6f;
    });
  }

  ret() {
    return this.op('jalr', zero, ra, 0);
  }

  /** Goes through t5 and t6. */
  print(text: string) {
    this.li(t5, 0x1000_0000);
    for (const character of text) this.li(t6, character.charCodeAt(0)).op('sb', t6, t5, 0);
    return this;
  }

  powerOff() {
    return this.li(t5, 0x10_0000).li(t6, 0x5555).op('sw', t6, t5, 0);
  }

  /** Leaves machine mode for a label, with all traps delegated, and the supervisor's timer ready for use. */
  enter(mode: 'user' | 'supervisor', label: Label) {
    this.setCsr(Csr.medeleg, 0xffff)
      .setCsr(Csr.mideleg, 0x222)
      .setCsr(Csr.menvcfg, 1n << 63n)
      .setCsr(Csr.mcounteren, 7);
    return this.setCsr(Csr.mstatus, mode === 'user' ? 0 : 0x800)
      .setCsr(Csr.mepc, label)
      .word(Word.mret);
  }

  /** The image as an ELF file. `data` are more segments, by physical address. */
  elf(data: [address: number, bytes: Uint8Array][] = []) {
    for (const fix of this.fixes) fix();
    const segments = [[RAM, new Uint8Array(Uint16Array.from(this.halves).buffer)], ...data] as typeof data;
    const header = Buffer.alloc(64 + 56 * segments.length);
    header.set([0x7f, 0x45, 0x4c, 0x46, 2, 1, 1]);
    header.writeUInt16LE(243, 18);
    header.writeBigUInt64LE(64n, 32);
    header.writeUInt16LE(56, 54);
    header.writeUInt16LE(segments.length, 56);
    let offset = header.length;
    for (const [index, [address, { length }]] of segments.entries()) {
      for (const [field, value] of [1, offset, address, address, length, length].entries()) {
        header.writeBigUInt64LE(BigInt(value), 64 + 56 * index + 8 * field);
      }
      offset += length;
    }
    return Buffer.concat([header, ...segments.map(([, bytes]) => bytes)]);
  }

  private refer(label: Label, encode: (distance: number) => number) {
    const [index, from] = [this.halves.length, this.address];
    this.fixes.push(() => {
      const bits = encode(label.address - from);
      this.halves.splice(index, 2, bits & 0xffff, bits >>> 16);
    });
    return this.word(0);
  }
}

/** A machine with the program that `write` makes. Its console is collected in `output`. */
export function boot(write: (code: Assembler) => void, options = {}) {
  const code = new Assembler();
  write(code);
  const machine = Object.assign(new Virt({ kernel: code.elf(), disks: [], seed: 1, ...options }), { output: '' });
  machine.onConsole = (byte) => {
    machine.output += String.fromCharCode(byte);
  };
  return machine;
}
