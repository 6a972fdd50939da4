// Random guests that use all that compiled code treats specially: paging, both modes, a fast timer, calls, locks,
// loops that can be skipped, and stores to code and to page tables. They run for ever, and step over their own faults.
import { Random } from '../../helpers/random.js';
import {
  Assembler,
  ATOMICS,
  BRANCHES,
  Csr,
  gp,
  IMMEDIATE_FORMS,
  type Label,
  LOADS,
  RAM,
  REGISTER_FORMS,
  ra,
  SHIFTS,
  STORES,
  s0,
  s1,
  sp,
  t3,
  t4,
  t5,
  t6,
  tp,
  Word,
  zero,
} from './assembler.js';

const PAGE = 4096;
const [ROOT, MIDDLE, LEAVES] = [0, 1, 2].map((page) => RAM + 0x10_0000 + page * PAGE);
const FRAMES = RAM + 0x20_0000;
/** Virtual pages from here on: some are missing, read-only, aliases or out of order. The kernel sees all RAM at RAM. */
export const DATA = 0x1_0000;
export const DATA_PAGES = 12;
/** The kernel's code again, for user mode. */
export const USER_CODE = 0xc000_0000;
/** The stretches of RAM that a guest can change. */
export const WRITTEN: [number, number][] = [
  [RAM, 0x1_0000],
  [ROOT, 3 * PAGE],
  [FRAMES, DATA_PAGES * PAGE],
];

const entry = (address: number, flags: number) => BigInt((address / PAGE) * 1024 + flags);
const [V, R, W, X, U, AD] = [1, 2, 4, 8, 16, 0xc0];
const SUM = 1 << 18;
/** Free for any value. sp and s0 point at data, s1 counts trips, gp and tp are the trap handler's, t3 to t6 are for set-up. */
const FREE = [0, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19];
const EDGES = [0n, 1n, -1n, 2n ** 31n, 2n ** 31n - 1n, -(2n ** 31n), 2n ** 32n - 1n, 2n ** 63n, 2n ** 63n - 1n];

export function randomProgram(seed: number) {
  return new Writer(new Random(seed)).write();
}

class Writer {
  private readonly code = new Assembler();
  private readonly functions: Label[] = [];
  /** Instructions that the guest may rewrite. */
  private readonly patches: Label[] = [];
  private readonly places: number[] = [];
  private readonly isUser: boolean;

  constructor(private readonly random: Random) {
    this.isUser = random.oneIn(2);
  }

  write() {
    const { code, random, isUser } = this;
    const [handler, kernel, main]: Label[] = [{}, {}, {}];
    code.setCsr(Csr.stvec, handler).enter('supervisor', kernel);
    this.writeHandler(handler);
    for (let count = 0; count < 6; count++) this.writeFunction();
    code.place(kernel);
    code
      .setCsr(Csr.satp, (8n << 60n) | BigInt(ROOT / PAGE))
      .setCsr(Csr.stimecmp, 0)
      .setCsr(Csr.sie, 0x20);
    code
      .la(t3, main)
      .li(t4, isUser ? USER_CODE - RAM : 0)
      .op('add', t3, t3, t4);
    code
      .op('csrrw', zero, t3, Csr.sepc)
      .setCsr(Csr.sstatus, SUM | 0x20 | (isUser ? 0 : 0x100))
      .word(Word.sret);
    code.place(main);
    code.li(sp, this.dataAddress() & ~7).li(s0, this.dataAddress());
    for (let count = 0; count < 40; count++) this.statement(2);
    code.jump(main);
    const kernelFile = code.elf([
      [ROOT, this.tables()],
      [FRAMES, random.bytes(3 * PAGE)],
    ]);
    return { kernel: kernelFile, places: this.places.map((address) => address + (isUser ? USER_CODE - RAM : 0)) };
  }

  private tables() {
    const tables = new BigUint64Array(3 * 512);
    tables[0] = entry(MIDDLE, V);
    tables[2] = entry(RAM, V | R | W | X | AD);
    tables[3] = entry(RAM, V | R | W | X | U);
    tables[512] = entry(LEAVES, V);
    for (let page = 0; page < DATA_PAGES; page++) tables[1024 + DATA / PAGE + page] = this.dataEntry(page);
    return new Uint8Array(tables.buffer);
  }

  private dataEntry(page: number) {
    const { random } = this;
    const flags = random.oneIn(7) ? random.pick([0, V | R | U, V | R | W]) : V | R | W | U | random.pick([0, 0x40, AD]);
    return entry(FRAMES + PAGE * (random.oneIn(4) ? random.below(DATA_PAGES) : page), flags);
  }

  /** Sets the timer again, or steps over the instruction that trapped. All that can trap have four bytes. */
  private writeHandler(handler: Label) {
    const { code, random } = this;
    const fault: Label = {};
    code.align(4).place(handler);
    code.readCsr(gp, Csr.scause).branch('bge', gp, zero, fault);
    code
      .readCsr(gp, Csr.time)
      .li(tp, random.pick([30, 300, 3000]))
      .op('add', gp, gp, tp);
    code.op('csrrw', zero, gp, Csr.stimecmp).word(Word.sret);
    code.place(fault);
    code
      .readCsr(tp, Csr.stval)
      .readCsr(gp, Csr.sepc)
      .op('addi', gp, gp, 4)
      .op('csrrw', zero, gp, Csr.sepc)
      .word(Word.sret);
  }

  /** The return address is kept in a register of the function's own, since stores go anywhere. */
  private writeFunction() {
    const { code, random } = this;
    const [label, saved] = [code.place(), 20 + this.functions.length];
    code.op('addi', saved, ra, 0).op('addi', sp, sp, -32).op('sd', saved, sp, 24).op('sd', s0, sp, 16);
    for (let count = random.below(6); count >= 0; count--) this.statement(0);
    code
      .op('ld', this.free(), sp, 16)
      .op('addi', sp, sp, 32)
      .op('addi', ra, saved, random.oneIn(6) ? 4 : 0)
      .ret();
    this.functions.push(label);
  }

  /** `depth` is how many levels of loops it may have. */
  private statement(depth: number) {
    const { code, random } = this;
    this.places.push(code.address);
    const simple = [
      this.compute,
      this.compute,
      this.access,
      this.access,
      this.choice,
      this.call,
      this.system,
      this.change,
    ];
    const loops = [this.loop, this.countedLoop, this.bulkLoop, this.lock];
    random.pick(depth > 0 && random.oneIn(3) ? loops : simple).call(this, depth);
  }

  private compute() {
    const { code, random } = this;
    if (random.oneIn(3)) code.li(this.free(), this.value());
    for (let count = random.below(5); count >= 0; count--) {
      const shift = this.name(SHIFTS);
      const kind = random.below(8);
      if (kind < 4) code.op(this.name(REGISTER_FORMS), this.free(), this.free(), this.free());
      else if (kind < 6) code.op(this.name(IMMEDIATE_FORMS), this.free(), this.free(), random.below(4096) - 2048);
      else if (kind < 7) code.op(shift, this.free(), this.free(), random.below(shift.endsWith('w') ? 32 : 64));
      // c.addi, which also moves what follows off its alignment.
      else code.half(0x0001 | (this.free() << 7) | (random.below(32) << 2));
    }
  }

  private access() {
    const { code, random } = this;
    const base = random.pick([sp, s0, t3, t3, this.free()]);
    if (base === t3) code.li(t3, this.dataAddress());
    for (let count = random.below(5); count >= 0; count--) {
      const name = this.name(random.pick([LOADS, LOADS, STORES, STORES, ATOMICS]));
      if (name in ATOMICS) code.op(name, this.free(), base, name.startsWith('lr') ? 0 : this.free());
      else code.op(name, this.free(), base, random.oneIn(8) ? random.below(4096) - 2048 : 8 * random.below(12) - 48);
      if (base === t3 && random.oneIn(4)) code.op('addi', t3, t3, 8 * random.below(9) - 32);
    }
  }

  private choice() {
    const { code, random } = this;
    const [otherwise, end]: Label[] = [{}, {}];
    code.branch(this.name(BRANCHES), this.free(), this.free(), otherwise);
    random.pick([this.compute, this.access]).call(this);
    if (random.oneIn(2)) code.jump(end);
    code.place(otherwise);
    random.pick([this.compute, this.access, this.call]).call(this);
    code.place(end);
  }

  /** A function may return past the instruction after its call. */
  private call() {
    const { code, random, functions } = this;
    if (functions.length === 0) return;
    if (random.oneIn(3)) {
      const chosen: Label = {};
      code
        .la(t3, random.pick(functions))
        .branch('blt', this.free(), this.free(), chosen)
        .la(t3, random.pick(functions));
      code.place(chosen);
      code.op('jalr', ra, t3, random.below(2));
    } else code.jump(random.pick(functions), ra);
    code.op('addi', 5, 5, 1);
  }

  private system() {
    const { code, random } = this;
    const kind = random.below(5);
    if (kind === 0) code.word(random.pick([Word.ecall, Word.fence, Word.sfence, Word.mark]));
    else if (kind === 1)
      code.op(random.pick(['csrrw', 'csrrs', 'csrrc', 'csrrwi']), this.free(), this.free(), Csr.sscratch);
    else if (kind === 2)
      code.readCsr(this.free(), random.pick([Csr.sstatus, Csr.satp, Csr.sip, Csr.time, Csr.mstatus]));
    else {
      code.li(t4, random.pick([2, 2, 2, SUM, 1 << 19])).op('csrrc', this.free(), t4, Csr.sstatus);
      this.access();
      code.op('csrrs', zero, t4, Csr.sstatus);
    }
  }

  /** Rewrites an instruction or a page table's entry. */
  private change() {
    const { code, random, patches } = this;
    const kind = random.below(5);
    if (kind < 2) {
      patches.push(code.place());
      code.op('addi', 6, 6, 1);
    } else if (kind === 2) {
      const next: Label = {};
      // The immediate takes one of two values, so that versions of the code come back. The second store finds the page
      // unguarded, and so enters it in the TLB.
      code
        .la(t3, random.pick([next, ...patches.slice(-1)]))
        .op('lbu', t4, t3, 3)
        .op('xori', t4, t4, 1);
      for (let count = random.below(2); count >= 0; count--) code.op('sb', t4, t3, 3);
      code.place(next);
      code.op('addi', 6, 6, 1);
    } else if (kind === 3) {
      const page = random.below(DATA_PAGES);
      code.li(t3, LEAVES + 8 * (DATA / PAGE + page) + (this.isUser ? USER_CODE - RAM : 0));
      code.li(t4, this.dataEntry(page)).op('sd', t4, t3, 0);
      this.access();
    }
  }

  private loop(depth: number) {
    const { code, random } = this;
    const counter = depth === 2 ? s1 : 27;
    const [top, middle, end]: Label[] = [{}, {}, {}];
    code.li(counter, 1 + random.below(12));
    // Entering in the middle as well gives the loop two ways in.
    if (random.oneIn(4)) code.branch('blt', this.free(), this.free(), middle);
    code.place(top);
    this.compute();
    code.place(middle);
    for (let count = random.below(3); count >= 0; count--) this.statement(depth - 1);
    code.op('addi', counter, counter, -1).branch('beq', counter, zero, end).jump(top).place(end);
  }

  /** The counter is in a register or in memory, and may wrap. A second one ends the loop if nothing else does. */
  private countedLoop() {
    const { code, random } = this;
    const level = (counter: number, limit: number, guard: number, most: number, inner?: () => void) => {
      const [step, trips] = [random.pick([1, 1, 2, 7, -1, -3]), 1 + random.below(most)];
      const start = random.pick([0, 0, 5, -40, 2 ** 31 - 50, -(2 ** 31) + 50, 2 ** 32 - 50]);
      const [load, store, slot] = [
        ...random.pick([
          ['lw', 'sw'],
          ['ld', 'sd'],
        ]),
        4 * random.below(6),
      ] as [string, string, number];
      const isInMemory = random.oneIn(2);
      const end: Label = {};
      code
        .li(counter, start)
        .li(limit, random.oneIn(4) ? 100 : start + step * trips)
        .li(guard, 2 * most);
      if (isInMemory) code.op(store, counter, sp, slot);
      const top = code.place();
      inner?.();
      if (isInMemory) code.op(load, counter, sp, slot);
      code.op(random.pick(['addi', 'addiw']), counter, counter, step);
      if (isInMemory) code.op(store, counter, sp, slot);
      if (random.oneIn(2))
        code.op(random.pick(['add', 'addw', 'sub', 'subw', 'mulw', 'and']), 10, random.pick([10, counter]), limit);
      if (random.oneIn(4)) code.op('slliw', 11, counter, random.below(32));
      code.op('addi', guard, guard, -1).branch('beq', guard, zero, end);
      const [less, notLess] = random.pick([
        ['blt', 'bge'],
        ['bltu', 'bgeu'],
        ['bne', 'bne'],
      ]);
      code.branch(step > 0 ? less : notLess, counter, limit, top).place(end);
    };
    code.li(10, random.below(9));
    if (random.oneIn(3)) level(12, 13, 14, 20, () => level(t3, t4, t6, 40));
    else level(t3, t4, t6, 1500);
  }

  private bulkLoop() {
    const { code, random } = this;
    const width = random.below(4);
    const stride = random.pick([1, 1, -1]) << width;
    const isPage = random.oneIn(4);
    const trips = isPage ? PAGE >> width : 1 + random.below(random.pick([40, 1200]));
    const target = isPage
      ? DATA + PAGE * random.below(DATA_PAGES) + (stride < 0 ? PAGE + stride : 0)
      : this.dataAddress();
    const source = random.oneIn(2) ? target + random.below(64) - 32 : this.dataAddress();
    const [isCopy, isCounted, early] = [random.oneIn(2), random.oneIn(3), random.oneIn(2)];
    code
      .li(t3, target)
      .li(t4, source)
      .li(t5, isCounted ? trips : target + stride * trips);
    code.li(t6, random.oneIn(2) ? -1 : this.value());
    const top = code.place();
    const advance = () => code.op('addi', t3, t3, stride).op('addi', t4, t4, stride);
    if (early) advance();
    if (isCopy) code.op(Object.keys(LOADS)[width + (width < 3 ? 4 * random.below(2) : 0)], t6, t4, early ? -stride : 0);
    code.op(Object.keys(STORES)[width], t6, t3, early ? -stride : 0);
    if (!early) advance();
    if (random.oneIn(3)) code.op(random.pick(['sub', 'subw', 'add']), 15, t3, t4);
    if (isCounted) code.op('addiw', t5, t5, -1).branch(random.pick(['bne', 'blt', 'bltu']), zero, t5, top);
    else if (stride > 0) code.branch(random.pick(['bne', 'blt', 'bltu']), t3, t5, top);
    else code.branch(random.pick(['bne', 'bge', 'bgeu']), t3, t5, top);
  }

  /** Gives up after some tries, since a stray store may leave the lock taken. */
  private lock() {
    const { code } = this;
    const taken: Label = {};
    code.li(t5, DATA + 64).li(t6, 30);
    const again = code.place();
    code.li(t4, 1).op('amoswap.w', t4, t5, t4).branch('beq', t4, zero, taken).op('addi', t6, t6, -1);
    code.branch('bne', t6, zero, again).place(taken);
    this.compute();
    code.word(Word.fence).op('amoswap.w', zero, t5, zero);
  }

  private dataAddress() {
    const { random } = this;
    const offset = random.pick([
      8 * random.below(512),
      8 * random.below(512),
      random.below(PAGE),
      PAGE - random.below(24),
      0,
    ]);
    return DATA + PAGE * random.below(DATA_PAGES) + offset;
  }

  private value() {
    const { random } = this;
    return random.oneIn(2) ? random.pick(EDGES) : (BigInt(random.word()) << 32n) | BigInt(random.word());
  }

  private free() {
    return this.random.pick(FREE);
  }

  private name(forms: object) {
    return this.random.pick(Object.keys(forms));
  }
}
