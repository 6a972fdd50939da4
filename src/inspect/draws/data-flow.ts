// Follows where values come from, an instruction at a time. A value is kept as a sum of its sources, which is all
// that adding up tickets and walking past them needs; any other arithmetic makes a new source.
import type { Cpu } from '../../emulator/x86/cpu/cpu.js';
import { conditionHolds } from '../../emulator/x86/cpu/flags.js';
import { EAX, EBP, EDX, ESP, type Instruction, NO_REGISTER, type Operand } from '../../emulator/x86/cpu/instruction.js';
import type { KernelMemory } from '../memory.js';
import { constant, isTicketSum, type Source, sum, type Value } from './values.js';

export interface FlowListener {
  /** The source of what is read from memory that no traced instruction wrote. None for a plain number. */
  loaded(address: number, size: number): Source | undefined;
  stored(address: number, value: Value): void;
  /** A decision was taken on the sign of `difference`. */
  tested(difference: Value): void;
  /** Gives the remainder's value. */
  divided(divisor: Value): Value;
}

interface Cell {
  size: number;
  /** What memory held after the store. If it no longer does, untraced code has written there. */
  bits: number | undefined;
  value: Value;
}

/** These leave no value behind that matters here. */
const WITHOUT_RESULT = /^(nop|jmp|call|ret|leave|cli|sti|hlt|cld|std|out|pushf|popf|bt)$/;

export class DataFlow {
  /** Set once a value may have gone where this cannot follow, as into the floating-point unit, or come from a device. */
  lostTrack: boolean = false;
  private readonly registers: (Value | undefined)[] = [];
  private readonly cells: Map<number, Cell> = new Map();
  private flags?: Value;
  private pc: number = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly memory: KernelMemory,
    private readonly listener: FlowListener,
  ) {}

  register(index: number): Value {
    const [known, number] = [this.registers[index], this.cpu.registers[index]];
    return known?.number === number ? known : constant(number);
  }

  setRegister(index: number, value: Value): void {
    const number = this.cpu.registers[index];
    // A copy that comes out as another number was cut down on the way.
    this.registers[index] = value.number === number ? value : { ...value, number, cutIn: value.narrowHome };
  }

  /** The word at `address`, such as an argument on the stack. */
  word(address: number): Value {
    return this.load(address, 4);
  }

  forget(address: number): void {
    this.cells.delete(address);
  }

  /** What lies below the stack pointer belongs to calls that are over. */
  forgetDeadFrames(): void {
    const top = this.cpu.registers[ESP] >>> 0;
    for (const address of this.cells.keys()) if (address < top && top - address < 4096) this.cells.delete(address);
  }

  /** Reads the operands of the instruction that is about to run. Call the answer once it has. */
  before(instruction: Instruction): () => void {
    const { mnemonic, first, second, third, opcode } = instruction;
    const { cpu } = this;
    this.pc = cpu.pc;
    const set = this.writerOf(first);
    const compute = (make: (number: number) => Value): (() => void) => {
      return (): void => {
        this.flags = make(first.kind === 'register' ? cpu.registers[first.register] : this.peek(first));
        set(this.flags);
      };
    };
    const linear = (...parts: [Value, number][]): (() => void) => compute((number) => sum(number, this.pc, parts));
    if (mnemonic === 'jcc' || mnemonic === 'setcc' || mnemonic === 'cmovcc') {
      if (this.flags) this.listener.tested(this.flags);
      const moves = mnemonic === 'cmovcc' && conditionHolds(opcode & 15, cpu.flags);
      const value = moves ? this.read(second) : mnemonic === 'setcc' ? constant(0) : undefined;
      return (): void => value && set(value);
    }
    if (WITHOUT_RESULT.test(mnemonic)) return (): void => {};
    switch (mnemonic) {
      case 'mov':
      case 'movzx':
      case 'movsx':
        return set.bind(undefined, this.read(second));
      case 'cwde':
        return this.setRegister.bind(this, EAX, this.register(EAX));
      case 'cdq':
        return (): void => this.setRegister(EDX, constant(0));
      case 'push': {
        const value = this.read(first);
        return (): void => this.store(cpu.registers[ESP] >>> 0, 4, value);
      }
      case 'pop':
        return set.bind(undefined, this.word(cpu.registers[ESP] >>> 0));
      case 'lea': {
        const [base, index] = [second.register, second.index].map((at) =>
          at === NO_REGISTER ? constant(0) : this.register(at),
        );
        const value = sum(cpu.offsetOf(second), this.pc, [
          [base, 1],
          [index, 1 << second.scale],
          [constant(second.value), 1],
        ]);
        return set.bind(undefined, value);
      }
      case 'add':
      case 'adc':
      case 'sub':
      case 'sbb':
        return linear([this.read(first), 1], [this.read(second), mnemonic.startsWith('ad') ? 1 : -1]);
      case 'inc':
      case 'dec':
        return linear([this.read(first), 1]);
      case 'neg':
        return linear([this.read(first), -1]);
      case 'cmp':
      case 'test': {
        const [left, right] = [this.read(first), this.read(second)];
        const parts: [Value, number][] = [
          [left, 1],
          [right, -1],
        ];
        this.flags = mnemonic === 'test' ? left : sum(left.number - right.number, undefined, parts);
        return (): void => {};
      }
      case 'div':
      case 'idiv': {
        const [dividend, divisor] = [this.register(EAX), this.read(first)];
        return (): void => {
          this.setRegister(EAX, this.mixed(cpu.registers[EAX], [divisor, dividend]));
          const mayBeDraw = dividend.terms.length > 0 || this.lostTrack;
          this.setRegister(EDX, mayBeDraw ? this.listener.divided(divisor) : this.mixed(cpu.registers[EDX], [divisor]));
        };
      }
      case 'mul':
      case 'imulWide': {
        const factors = [this.register(EAX), this.read(first)];
        return (): void => {
          for (const half of [EAX, EDX]) this.setRegister(half, this.mixed(cpu.registers[half], factors));
        };
      }
    }
    if ((opcode >= 0xd8 && opcode <= 0xdf) || mnemonic === 'rdtsc' || mnemonic === 'in') this.lostTrack = true;
    if (first.kind !== 'register' && (first.kind !== 'memory' || this.lostTrack)) return (): void => {};
    const clears = mnemonic === 'xor' && second.kind === 'register' && first.register === second.register;
    const inputs = clears ? [] : (third.kind === 'none' ? [first, second] : [second, third]).map((it) => this.read(it));
    if (mnemonic === 'shl' && inputs[1].terms.length === 0) return linear([inputs[0], 2 ** inputs[1].number]);
    if (mnemonic === 'imul') {
      const [plain, other] = inputs[0].terms.length === 0 ? inputs : inputs.toReversed();
      if (plain.terms.length === 0) return linear([other, plain.number]);
    }
    return compute((number) => this.mixed(number, inputs));
  }

  private mixed(number: number, inputs: Value[]): Value {
    const sources = inputs.flatMap(({ terms }) => terms.map(({ source }) => source));
    if (sources.length === 0) return constant(number);
    const inherited = sources.map((source) => (source.kind === 'chance' ? source.range : undefined));
    const range = [...inputs, ...inherited].find((value) => value && isTicketSum(value));
    const isDetermined = sources.every((it) => it.kind === 'tickets' || (it.kind === 'chance' && it.isDetermined));
    return { number, terms: [{ source: { kind: 'chance', pc: this.pc, range, isDetermined }, factor: 1, added: [] }] };
  }

  private read(operand: Operand): Value {
    if (operand.kind === 'memory') return this.load(this.addressOf(operand), operand.size);
    if (operand.kind !== 'register') return constant(operand.value);
    return operand.size === 1 && operand.register >= 4 ? constant(0) : this.register(operand.register);
  }

  private peek(operand: Operand): number {
    return this.memory.read(this.addressOf(operand), { size: operand.size, signed: true }) ?? 0;
  }

  /** The address is taken now, since the instruction may change the registers that it is made of. */
  private writerOf(operand: Operand): (value: Value) => void {
    if (operand.kind === 'memory') return this.store.bind(this, this.addressOf(operand), operand.size);
    const isWhole = operand.kind === 'register' && operand.size === 4;
    return (value: Value): void => (isWhole ? this.setRegister(operand.register, value) : undefined);
  }

  private addressOf(operand: Operand): number {
    return (this.cpu.segments[operand.segment].base + this.cpu.offsetOf(operand)) >>> 0;
  }

  private load(address: number, size: number): Value {
    const bits = this.memory.read(address, { size, signed: size === 4 });
    const cell = this.cells.get(address);
    if (cell?.size === size && cell.bits === bits) return cell.value;
    const source = this.listener.loaded(address, size);
    return { number: bits ?? 0, terms: source ? [{ source, factor: 1, added: [] }] : [] };
  }

  private store(address: number, size: number, stored: Value): void {
    const bits = this.memory.read(address, { size, signed: size === 4 });
    const { pc } = this;
    const value = size === 4 ? stored : { ...stored, narrowHome: { address, pc, ebp: this.cpu.registers[EBP] } };
    const isCounted = value.terms.length === 0 && this.cells.get(address)?.value.number === value.number - 1;
    this.cells.set(address, { size, bits, value: isCounted ? { ...value, countedAt: pc } : value });
    this.listener.stored(address, value);
  }
}
