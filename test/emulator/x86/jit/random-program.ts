// Random programs that keep running: %ebx points into the arena, %ebp and %esp into the stack, and the rest is fair game.
import { stagedGuest } from './stage.js';

const REGISTERS = {
  l: ['%eax', '%ecx', '%edx', '%esi', '%edi'],
  w: ['%ax', '%cx', '%dx', '%si', '%di'],
  b: ['%al', '%ah', '%cl', '%ch', '%dl', '%dh'],
};
const EDGES = [0, 1, 2, -1, -2, 0x7f, 0x80, 0xff, 0x7fff, 0x8000, 0x7fffffff, 0x80000000];
export const CONDITIONS = 'o no b ae e ne be a s ns p np l ge le g'.split(' ');
const FUNCTIONS = 4;

const inKernel = (text) => `.if RING == 0\n${text}\n.endif`;
const SYSTEM_STATEMENTS = [
  'int $SYSTEM_CALL',
  'int $SYSTEM_CALL',
  'push %ds\npop %es',
  'push %gs\npush $0\npop %gs\npop %gs',
  'push $0x33\npop %fs\nadd %fs:ARENA - 0x6d230000, %edx',
  'mov %ss, %esi\nmov %esi, %ss',
  inKernel('mov %cr3, %esi\nmov %esi, %cr3'),
  inKernel('invlpg (%ebx)'),
  inKernel('add APIC + 0x200 + 0x10, %edx\nadd APIC + 0x30, %edx\nadd APIC + 0x30, %edx'),
  inKernel('mov $0x3ff, %edx\nout %al, (%dx)\nin (%dx), %al'),
  // The disk answers within the block, and an interrupt that is sent with interrupts off must wait for them.
  inKernel('mov $0x1f7, %edx\nmov $0x20, %al\nout %al, (%dx)\nmov $60, %ecx\n9: loop 9b\nin (%dx), %al'),
  inKernel('pushf\ncli\nmovl $0x40000 + TIMER, APIC + 0x300\nadd %eax, %edx\npopf'),
];

export function randomGuest(random) {
  const ring = random.pick([0, 3]);
  // Some stack frames lie across a page boundary.
  const stackSkew = random.pick([-0x100, 0x30, 0x72]);
  return stagedGuest(randomProgram(random), { ring, stackSkew, timerCount: 2000 + random.below(20_000) });
}

/** Many short functions, called in turn, so that every kind of statement is reached however many of them fault. */
export function variedGuest(random, ring) {
  const writer = new ProgramWriter(random);
  const kinds = writer.simpleStatements().length;
  const strings = ['movs', 'stos', 'cmps', 'scas', 'lods'].flatMap((name) => [name, `rep ${name}`, `repne ${name}`]);
  const bodies = [
    ...Array.from({ length: 3 * kinds }, (_, index) => writer.simpleStatements()[index % kinds]()),
    ...Array.from({ length: 10 }, () => writer.floatingPoint()),
    ...strings.map((instruction) => writer.string(instruction)),
    ...SYSTEM_STATEMENTS,
  ];
  const functions = bodies.map(
    (body, index) =>
      `varied${index}: enter $0x40, $0\n${writer.simple()}\n${body}\npushf\npop %esi\nadd %esi, sum\nleave\nret`,
  );
  const program = `mov $ARENA + 0x1000, %ebx
    1: incl turn; cmpl $${bodies.length}, turn; jb 2f; movl $0, turn
    2: mov turn, %esi; call *table(, %esi, 4); jmp 1b
    table: .long ${bodies.map((_, index) => `varied${index}`)}
    ${functions.join('\n')}
    .data; turn: .long 0; sum: .long 0`;
  return stagedGuest(program, { ring, timerCount: 500 + random.below(500) });
}

function randomProgram(random) {
  const writer = new ProgramWriter(random);
  const functions = Array.from({ length: FUNCTIONS }, (_, index) => writer.function(index));
  return ['mov $ARENA + 0x1000, %ebx', 'forever: call function0', 'jmp forever', ...functions].join('\n');
}

class ProgramWriter {
  labels = 0;
  current = 0;

  constructor(readonly random) {}

  function(index) {
    this.current = index;
    // Most functions lie across a page boundary.
    const padding = `.balign 4096\n.skip ${4096 - this.random.below(400)}`;
    const prologue = 'push %ebp\nmov %esp, %ebp\nsub $0x40, %esp';
    return [padding, `function${index}:`, prologue, this.statements(12, 0), 'leave\nret'].join('\n');
  }

  statements(count, depth) {
    const next = () => (depth < 3 && this.random.oneIn(4) ? this.compound(depth + 1) : this.simple());
    return Array.from({ length: 1 + this.random.below(count) }, next).join('\n');
  }

  compound(depth) {
    const { random } = this;
    const [first, second] = [`label${this.labels++}`, `label${this.labels++}`];
    const body = () => this.statements(4, depth);
    const jump = () => `j${random.pick(CONDITIONS)}`;
    const counter = `-${0x20 + 4 * depth}(%ebp)`;
    const start = `movl $${1 + random.below(12)}, ${counter}`;
    const callee = `function${this.current + 1 + random.below(FUNCTIONS - this.current - 1)}`;
    const calls = [() => `call ${callee}`, () => `push $${callee}\ncall *(%esp)\npop %esi`];
    return random.pick([
      () => `${jump()} ${first}\n${body()}\n${first}:`,
      () => `${jump()} ${first}\n${body()}\njmp ${second}\n${first}: ${body()}\n${second}:`,
      () => `${start}\n${first}: ${body()}\ndecl ${counter}\njg ${first}`,
      // A loop with two entrances.
      () =>
        `${start}\n${jump()} ${second}\n${first}: ${body()}\n${second}: ${body()}\nsubl $1, ${counter}\njg ${first}`,
      () => `pushl ${this.operand('l')}\n${body()}\npopl ${this.operand('l')}`,
      () => `pusha\n${body()}\npopa`,
      () => `pushf\n${body()}\npopf`,
      // Code that rewrites an immediate just ahead of itself, and data that shares a page with code.
      () => `andl $1, %eax\nmov %al, ${first} + 1\n${body()}\n${first}: mov $0, %edx`,
      () => `jmp ${second}\n${first}: .long 0\n${second}: add %eax, ${first}\nxor ${first}, %edx`,
      // A callee that returns somewhere else.
      () => `call ${first}\nnop\njmp ${second}\n${first}: ${jump()} 1f\nincl (%esp)\n1: ret\n${second}:`,
      // A table of jumps, and recursion.
      () =>
        `mov %eax, %esi\nand $3, %esi\njmp *${first}(, %esi, 4)\n${first}: .long ${first}a, ${second}, ${second}b, ${first}a\n${first}a: ${body()}\n${second}: ${body()}\n${second}b:`,
      () =>
        `${start}\ncall ${first}\njmp ${second}\n${first}: decl ${counter}\njl ${first}r\n${body()}\ncall ${first}\n${this.simple()}\n${first}r: ret\n${second}:`,
      ...(this.current < FUNCTIONS - 1 ? calls : []),
    ])();
  }

  simple() {
    return this.random.pick(this.simpleStatements())();
  }

  simpleStatements() {
    const { random } = this;
    const size = random.pick(['l', 'l', 'l', 'w', 'b']);
    const wide = random.pick(['l', 'l', 'w']);
    const any = (words) => random.pick(words.split(' '));
    const binary = () => any('mov mov add adc sub sbb and or xor cmp test') + size;
    const condition = random.pick(CONDITIONS);
    return [
      () => `${binary()} ${this.register(size)}, ${this.operand(size)}`,
      () => `${binary()} ${this.operand(size)}, ${this.register(size)}`,
      () => `${binary()} $${this.immediate(size)}, ${this.operand(size)}`,
      () => `${binary()} $${this.immediate(size)}, ${this.operand(size)}`,
      () => `${any('inc dec neg not mul imul')}${size} ${this.operand(size)}`,
      () =>
        `${any('shl shr sar rol ror rcr')}${size} ${random.oneIn(3) ? '%cl' : `$${random.below(34)}`}, ${this.operand(size)}`,
      () => `${any('xchg xadd cmpxchg')}${size} ${this.register(size)}, ${this.operand(size)}`,
      () => `imul${wide} ${this.operand(wide)}, ${this.register(wide)}`,
      () => `mov${any('z s')}b${wide} ${this.operand('b')}, ${this.register(wide)}`,
      () =>
        `${any('shld shrd')}l ${random.oneIn(3) ? '%cl' : `$${random.below(34)}`}, ${this.register('l')}, ${this.operand('l')}`,
      () => `${any('bt bts btr btc')}${wide} $${random.below(40)}, ${this.operand(wide)}`,
      () => `${any('bt bts btr btc')} ${this.register(wide)}, ${this.register(wide)}\nbswap ${this.register('l')}`,
      () => `${any('bsf bsr')}${wide} ${this.operand(wide)}, ${this.register(wide)}`,
      () =>
        `and $0x7f, %eax\nsub $40, %eax\n${any('bt bts btr btc')} %${wide === 'l' ? 'eax' : 'ax'}, ${this.nearPageEnd()}(%ebx)`,
      () => `${any('cwtd cbtw xor\t%edx,%edx')}\norl $0x21, %ecx\n${any('div idiv')} ${any('%cl %cx')}`,
      () => this.floatingPoint(),
      () => random.pick(SYSTEM_STATEMENTS),
      () => `set${condition} ${this.operand('b')}`,
      () => `cmov${condition} ${this.operand(wide)}, ${this.register(wide)}`,
      () => `lea ${this.immediate('l')}(${this.register('l')}, ${this.register('l')}, 4), ${this.register(wide)}`,
      () => `${any('cltd xor\t%edx,%edx')}\norl $1, %esi\n${any('div idiv')} %esi`,
      () => any('cltd cwtl cbtw cwtd stc clc cmc lahf sahf nop rdtsc'),
      () => this.string(`${random.pick(['rep', 'rep', 'repne', ''])} ${any('movs movs stos stos cmps scas lods')}`),
      () =>
        `lea -8(%ebp), %edi\nlea -${4 * random.below(6)}(%ebp), %esi\nmov $2, %ecx\n${any('movsl movsb rep\tstosl')}`,
      // A store to a stack slot through another register.
      () => `lea -${4 + 4 * random.below(6)}(%ebp), %edi\nadd %eax, (%edi)`,
      () => '.if RING == 0\nadd APIC + 0x390, %edx\n.endif',
      () => '.if RING == 0\ncli\nadd %eax, %edx\nsti\n.endif',
    ];
  }

  /** The stack mostly stays within its eight registers. */
  floatingPoint() {
    const any = (words) => this.random.pick(words.split(' '));
    const memory = () => this.random.pick([`-${this.random.pick([12, 16, 24])}(%ebp)`, `${this.nearPageEnd()}(%ebx)`]);
    const load = () => `${any('fildl fildl fildll filds flds fldl fldt')} ${memory()}`;
    const work = () =>
      this.random.pick([
        () => `${any('fadd fsub fsubr fmul fdiv fdivr fcomi fcmovb')} %st(1), %st`,
        () => `${any('fiaddl fimull fidivs fmuls faddl fcoml')} ${memory()}`,
        () => any('fsqrt fabs fchs fxch frndint fnstsw\t%ax fwait'),
        () => `orw $0x3f, -2(%ebp)\nfldcw -2(%ebp)`,
      ])();
    const store = () => `${any('fstps fstpl fstpt fistps fistpl fistpll')} ${memory()}`;
    return [this.random.oneIn(4) ? 'fninit' : '', load(), load(), work(), work(), store(), store()].join('\n');
  }

  string(instruction) {
    const { random } = this;
    const pointers = `lea ${this.nearPageEnd()}(%ebx), %esi\nlea ${this.nearPageEnd()}(%ebx), %edi`;
    return `and $0xff, %ecx\n${pointers}\n${random.pick(['cld', 'cld', 'std'])}\n${instruction}${random.pick(['l', 'w', 'b'])}\ncld`;
  }

  register(size) {
    return this.random.pick(REGISTERS[size]);
  }

  operand(size) {
    const { random } = this;
    const slot = () => `-${4 + 4 * random.below(6) + (random.oneIn(8) ? random.below(4) : 0)}(%ebp)`;
    return random.pick([
      () => this.register(size),
      () => this.register(size),
      slot,
      slot,
      () => `${this.nearPageEnd()}(%ebx)`,
      () => (random.oneIn(2) ? `ARENA + ${0x1000 + this.nearPageEnd()}` : `%gs:${random.below(0x3ffc)}`),
    ])();
  }

  nearPageEnd() {
    return this.random.below(6) * 0x1000 + this.random.below(24) - 12;
  }

  immediate(size) {
    const value = this.random.oneIn(2) ? this.random.pick(EDGES) : this.random.word();
    return size === 'l' ? value | 0 : value & (size === 'w' ? 0xffff : 0xff);
  }
}
