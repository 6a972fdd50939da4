// Translates each instruction, apart from where it goes next.
import {
  and,
  belowOrEqual,
  type Code,
  constant,
  get,
  isZero,
  loadWord,
  mask,
  or,
  plus,
  select,
  set,
  storeWord,
  wide,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { CSRS, numberAllows, SSTATUS } from '../../cpu/csrs.js';
import { Privilege, Slot, Status } from '../../cpu/hart.js';
import type { Instruction, InstructionOf } from '../../cpu/instruction.js';
import { writesCsr } from '../../cpu/interpreter.js';
import { Shared } from '../../layout.js';
import { type Member, placeOf } from './accesses.js';
import { ATOMICS, OPERATIONS, WORD_LOGIC } from './arithmetic.js';
import { type Emitter, Local, WideLocal } from './emitter.js';

/** Holds the target of `jalr`. */
export const TARGET = WideLocal.scratch + 3;
const OLD = WideLocal.scratch + 1;
const OPERAND = WideLocal.scratch + 2;

/** The bits of `sstatus` that compiled code may change, and those that it leaves to the interpreter. */
const SIMPLE_STATUS = Status.SIE | Status.SPIE | Status.SPP;
const OTHER_STATUS = Status.FS | Status.SUM | Status.MXR;

/** Compiled code never runs with `mstatus.TVM` set, so that bit is no concern here. */
export function isCompilable(instruction: Instruction, privilege: number): boolean {
  switch (instruction.kind) {
    case 'jal':
      // In a kernel, a jump to itself may be the machine's end.
      return instruction.immediate !== 0 || privilege === Privilege.user;
    case 'csr': {
      const [number, writes] = [instruction.immediate, writesCsr(instruction)];
      const csr = CSRS.get(number);
      const isPlain = number === SSTATUS || (writes ? csr?.mask : csr?.slot) !== undefined;
      return isPlain && numberAllows(number, privilege, writes);
    }
    case 'system':
      return instruction.name === 'sfence.vma' && privilege !== Privilege.user;
    default:
      return !['lr', 'sc', 'mark', 'illegal'].includes(instruction.kind);
  }
}

/** `takesTurns` if the machine has several harts. */
export function translate(
  emitter: Emitter,
  instruction: Instruction,
  member: Member | undefined,
  takesTurns: boolean,
): void {
  const { rd, rs1, rs2, immediate, size, length } = instruction;
  const place = (): [Code, number] => placeOf(emitter, member as Member, rs1, immediate);
  switch (instruction.kind) {
    case 'compute': {
      const right = instruction.hasImmediate ? wide.constant(immediate) : emitter.register(rs2);
      // Staying in 32 bits lets V8 drop the sign extensions between one word operation and the next.
      const areWords = (emitter.words >> rs1) & (emitter.words >> rs2) & 1;
      const onWords = areWords ? WORD_LOGIC[instruction.name] : undefined;
      emitter.setRegister(rd, (onWords ?? OPERATIONS[instruction.name])(emitter.register(rs1), right));
      if (onWords || instruction.name.endsWith('w')) emitter.words |= 1 << rd;
      break;
    }
    case 'auipc':
      emitter.setRegister(rd, wide.constant(emitter.pc + immediate));
      break;
    case 'load':
      emitter.setRegister(rd, wide.loadSized(size, instruction.name === 'signed', ...place()));
      break;
    case 'store':
      emitter.emit(wide.storeSized(size, ...place(), emitter.register(rs2)));
      break;
    case 'jalr':
      emitter.emit(set(TARGET, wide.and(wide.add(emitter.register(rs1), wide.constant(immediate)), wide.constant(-2))));
      emitter.setRegister(rd, wide.constant(emitter.pc + length));
      break;
    case 'jal':
      emitter.setRegister(rd, wide.constant(emitter.pc + length));
      break;
    case 'atomic':
      emitter.emit(emitter.giveUpIf(mask(wide.low(emitter.register(rs1)), size - 1)));
      updateAtomically(emitter, instruction, place(), takesTurns);
      break;
    case 'fence':
      if (takesTurns) countAtomic(emitter);
      break;
    case 'csr':
      accessCsr(emitter, instruction);
      break;
  }
}

function updateAtomically(
  emitter: Emitter,
  { name, rd, rs2, size }: InstructionOf<'atomic'>,
  place: [Code, number],
  takesTurns: boolean,
): void {
  const operand = emitter.register(rs2);
  emitter.emit(
    set(OPERAND, size === 4 ? wide.fromSigned(wide.low(operand)) : operand),
    set(OLD, wide.loadSized(size, true, ...place)),
  );
  if (takesTurns && name === 'swap' && rs2 !== 0) {
    const isBlocked = and(wide.equal(get(OLD), get(OPERAND)), isZero(wide.isZero(get(OLD))));
    emitter.emit(emitter.giveUpIf(and(isBlocked, loadWord(Shared.yieldsWhenBlocked))));
  }
  if (takesTurns) countAtomic(emitter);
  emitter.emit(wide.storeSized(size, ...place, ATOMICS[name](get(OLD), get(OPERAND))));
  emitter.setRegister(rd, get(OLD));
}

function countAtomic(emitter: Emitter): void {
  emitter.emit(
    set(Local.word, loadWord(Shared.atomicsLeft)),
    emitter.giveUpIf(belowOrEqual(get(Local.word), constant(1))),
    storeWord(Shared.atomicsLeft, plus(get(Local.word), -1)),
  );
}

function accessCsr(emitter: Emitter, instruction: InstructionOf<'csr'>): void {
  const { name, rd, rs1, immediate: number, hasImmediate } = instruction;
  const operand = hasImmediate ? wide.constant(rs1) : emitter.register(rs1);
  const cleared = wide.and(get(OLD), wide.xor(operand, wide.constant(-1)));
  const wanted = name === 'write' ? operand : name === 'set' ? wide.or(get(OLD), operand) : cleared;
  const { slot = Slot.mstatus, mask: writable = 0n } = CSRS.get(number) ?? {};
  emitter.emit(set(OLD, number === SSTATUS ? readStatus() : wide.load(ZERO, 8 * slot)));
  if (writesCsr(instruction) && number === SSTATUS) writeStatus(emitter, wide.low(wanted));
  else if (writesCsr(instruction)) emitter.emit(wide.store(ZERO, 8 * slot, wide.and(wanted, wideMask(writable))));
  emitter.setRegister(rd, get(OLD));
}

/** The halves are read apart, since a processor is slow to load more than it has just stored. */
function readStatus(): Code {
  const [low, high] = [loadWord(2 * Slot.mstatus), loadWord(2 * Slot.mstatus + 1)];
  return wide.join(mask(high, (1 << 31) | 3), mask(low, SIMPLE_STATUS | OTHER_STATUS));
}

function writeStatus(emitter: Emitter, wanted: Code): void {
  const flipped = get(Local.word);
  const old = loadWord(2 * Slot.mstatus);
  const letsInterruptIn = select(loadWord(Shared.interruptPending), mask(wanted, Status.SIE), ZERO);
  emitter.emit(
    set(Local.word, xor(old, wanted)),
    emitter.giveUpIf(or(mask(flipped, OTHER_STATUS), letsInterruptIn)),
    storeWord(2 * Slot.mstatus, xor(old, mask(flipped, SIMPLE_STATUS))),
  );
}

function wideMask(bits: bigint): Code {
  const half = (shift: bigint): Code => constant(Number(BigInt.asIntN(32, bits >> shift)));
  return wide.join(half(32n), half(0n));
}
