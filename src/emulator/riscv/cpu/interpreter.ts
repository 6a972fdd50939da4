// Runs one instruction at a time. This is the definition of the machine, and every faster way must agree with it.
import type { Cpu } from './cpu.js';
import { CSRS, MIP, numberAllows } from './csrs.js';
import { decode } from './decoder.js';
import { Cause, Exception, Unmodelled } from './exceptions.js';
import { Activity, type Hart, Privilege, Slot, Status } from './hart.js';
import type { Instruction, InstructionOf } from './instruction.js';
import { ATOMICS, COMPARISONS, OPERATIONS } from './operations.js';
import { enterHandler, returnFromMachine, returnFromSupervisor } from './traps.js';

/** `fflags`, `frm` and `fcsr`. */
const FLOATING_POINT_CSRS = [1, 2, 3];

/** Takes one unit of time, even if the instruction traps. Gives the instruction if it did not. */
export function step(cpu: Cpu): Instruction | undefined {
  const { hart } = cpu;
  const { pc } = hart;
  let instruction: Instruction | undefined;
  try {
    instruction = decode(cpu.mmu.fetch(pc));
    execute(cpu, hart, instruction, pc);
    return instruction;
  } catch (thrown) {
    if (thrown instanceof Exception) fault(cpu, hart, thrown, instruction);
    else if (thrown instanceof Unmodelled) cpu.die('unmodelled', thrown.what);
    else throw thrown;
    return undefined;
  }
}

export function isFloatingPoint({ kind, name, immediate }: Instruction): boolean {
  return name === 'floating-point' || (kind === 'csr' && FLOATING_POINT_CSRS.includes(immediate));
}

/** `csrrs` and `csrrc` with x0 or zero only read. */
export function writesCsr({ name, rs1 }: InstructionOf<'csr'>): boolean {
  return name === 'write' || rs1 !== 0;
}

function execute(cpu: Cpu, hart: Hart, instruction: Instruction, pc: number): void {
  const { slots } = hart;
  const { rd, rs1, rs2, immediate, size } = instruction;
  let next = pc + instruction.length;
  switch (instruction.kind) {
    case 'compute':
      slots[rd] = OPERATIONS[instruction.name](slots[rs1], instruction.hasImmediate ? BigInt(immediate) : slots[rs2]);
      break;
    case 'auipc':
      hart.setNumber(rd, pc + immediate);
      break;
    case 'load':
      slots[rd] = cpu.mmu.load(hart.number(rs1) + immediate, size, instruction.name === 'signed');
      break;
    case 'store':
      cpu.mmu.store(hart.number(rs1) + immediate, size, slots[rs2]);
      break;
    case 'branch':
      if (COMPARISONS[instruction.name](slots[rs1], slots[rs2])) next = pc + immediate;
      break;
    case 'jal':
      hart.setNumber(rd, next);
      next = pc + immediate;
      if (immediate === 0) jumpedToItself(cpu, hart);
      break;
    case 'jalr':
      // The target may be too large for a number.
      slots[Slot.pc] = (slots[rs1] + BigInt(immediate)) & -2n;
      if (rd !== 0) hart.setNumber(rd, next);
      cpu.now++;
      return;
    case 'atomic':
    case 'lr':
    case 'sc':
      accessAtomically(cpu, hart, instruction);
      break;
    case 'fence':
      cpu.events.synchronised(false);
      break;
    case 'csr':
      accessCsr(cpu, hart, instruction);
      break;
    case 'mark':
      if (hart.privilege !== Privilege.user) break;
      cpu.disturb();
      cpu.events.mark();
      break;
    case 'system':
      if (executeSystem(cpu, hart, instruction)) return;
      break;
    case 'illegal':
      throw illegal(hart, instruction);
  }
  hart.setNumber(0, 0);
  hart.setNumber(Slot.pc, next);
  cpu.now++;
}

function accessAtomically(cpu: Cpu, hart: Hart, instruction: Instruction): void {
  const { mmu } = cpu;
  const { slots } = hart;
  const { rd, rs1, rs2, size } = instruction;
  const address = hart.number(rs1);
  const operand = BigInt.asIntN(8 * size, slots[rs2]);
  if (hart.low(rs1) & (size - 1)) {
    throw new Exception(instruction.kind === 'lr' ? Cause.loadMisaligned : Cause.storeMisaligned, address);
  }
  let isBlocked = false;
  if (instruction.kind === 'atomic') {
    const old = mmu.loadForUpdate(address, size);
    mmu.store(address, size, ATOMICS[instruction.name](old, operand));
    slots[rd] = old;
    isBlocked = instruction.name === 'swap' && old === operand && old !== 0n;
  } else if (instruction.kind === 'lr') {
    slots[rd] = mmu.load(address, size, true);
    hart.setNumber(Slot.reservation, address + 1);
  } else {
    const succeeds = slots[Slot.reservation] === slots[rs1] + 1n;
    if (succeeds) mmu.store(address, size, operand);
    slots[rd] = succeeds ? 0n : 1n;
    hart.setNumber(Slot.reservation, 0);
  }
  cpu.events.synchronised(isBlocked);
}

function accessCsr(cpu: Cpu, hart: Hart, instruction: InstructionOf<'csr'>): void {
  const { name, rd, rs1, immediate: number } = instruction;
  const csr = CSRS.get(number);
  const writes = writesCsr(instruction);
  if (!csr || !numberAllows(number, hart.privilege, writes) || csr.isOpen?.(hart, cpu) === false) {
    throw illegal(hart, instruction);
  }
  const operand = instruction.hasImmediate ? BigInt(rs1) : hart.slots[rs1];
  const old = csr.read(hart, cpu);
  // What a device adds to `mip` must not be written back as if software had set it.
  const kept = number === MIP ? hart.slots[Slot.mip] : old;
  if (writes) csr.write(hart, name === 'write' ? operand : name === 'set' ? kept | operand : kept & ~operand, cpu);
  hart.slots[rd] = old;
}

/** Tells whether it has gone elsewhere, and counted its own time. */
function executeSystem(cpu: Cpu, hart: Hart, instruction: InstructionOf<'system'>): boolean {
  const { privilege, status } = hart;
  const requireKernel = (trapBit: number): void => {
    const isTrapped = privilege === Privilege.supervisor && status & trapBit;
    if (privilege === Privilege.user || isTrapped) throw illegal(hart, instruction);
  };
  switch (instruction.name) {
    case 'ecall':
      cpu.now++;
      enterHandler(cpu, Cause.ecall + privilege, false, 0n);
      return true;
    case 'ebreak':
      throw new Exception(Cause.breakpoint, 0);
    case 'mret':
      if (privilege !== Privilege.machine) throw illegal(hart, instruction);
      returnFromMachine(cpu);
      return true;
    case 'sret':
      requireKernel(Status.TSR);
      returnFromSupervisor(cpu);
      return true;
    case 'wfi':
      requireKernel(Status.TW);
      if (hart.low(Slot.mie) === 0) park(cpu, hart, 'wfi with every interrupt masked');
      else if (cpu.pendingInterrupts(hart) === 0) hart.setLow(Slot.activity, Activity.waiting);
      cpu.disturb();
      return false;
    case 'sfence.vma':
      // The TLB never holds an outdated entry.
      requireKernel(Status.TVM);
      return false;
  }
}

/** A panic ends in a jump to itself, and xv6 leaves interrupts as they were. Other code waits for an interrupt so. */
function jumpedToItself(cpu: Cpu, hart: Hart): void {
  const { privilege, takesInterrupts } = hart;
  const isPaging = privilege === Privilege.supervisor && hart.slots[Slot.satp] !== 0n;
  if (!takesInterrupts || (isPaging && hart.low(Slot.hasPrinted) !== 0)) park(cpu, hart, 'a jump to itself');
}

/** The others go on only if this hart never did any work: it has neither printed nor run a program. */
function park(cpu: Cpu, hart: Hart, how: string): void {
  hart.setLow(Slot.activity, Activity.parked);
  cpu.disturb();
  const hasWorked = hart.low(Slot.hasPrinted) !== 0 || hart.slots[Slot.programSatp] !== 0n;
  if (hasWorked || cpu.harts.every(({ activity }) => activity === Activity.parked)) cpu.die('frozen', how);
}

function illegal(hart: Hart, instruction: Instruction): Exception | Unmodelled {
  const isTurnedOn = isFloatingPoint(instruction) && (hart.status & Status.FS) !== 0;
  return isTurnedOn
    ? new Unmodelled('floating point')
    : new Exception(Cause.illegalInstruction, instruction.bits >>> 0);
}

function fault(cpu: Cpu, hart: Hart, exception: Exception, instruction: Instruction | undefined): void {
  const { slots, privilege } = hart;
  const before = slots[Slot.pc];
  let value = BigInt(exception.value);
  if (Math.abs(exception.value) > 2 ** 52) {
    // Such an address was rounded on its way here.
    value = instruction ? slots[instruction.rs1] + BigInt(instruction.immediate) : before;
  }
  cpu.events.fault(exception, instruction);
  cpu.now++;
  enterHandler(cpu, exception.cause, false, value);
  if (slots[Slot.pc] === before && hart.privilege === privilege) {
    cpu.die('trap-loop', `exception ${exception.cause}`);
  }
}
