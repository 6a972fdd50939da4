// Packs instruction forms into a guest, and compares what two machines made of them.
import { readFileSync } from 'node:fs';
import { buildGuest, TRAPS } from '../helpers/guest.js';
import type { Random } from '../helpers/random.js';
import type { Outcome } from '../helpers/run-guest.js';
import { edgyWord, type Form, INPUT_WORDS, LOCKABLE, WINDOW } from './instruction-forms.js';

const ROUNDS = 12;
const CODE = 0x51200000;
const RESULTS = 0x1000000;
const POOL_WORDS = 0x4000;
/** Not a divisor of the page size, so that some instructions cross pages. */
const SLOT = 29;
const FIELDS = [
  ...'cr2 eax ecx edx ebx ebp esi edi ds es fs gs vector error eip cs eflags esp ss'.split(' '),
  ...Array.from({ length: 16 }, (_, n) => `window[${n}]`),
];
const SHIFTS = /^(r[oc][lr]|sh[lr]d?|sar)$/;
const [CF, PF, AF, ZF, SF, OF] = [0x01, 0x04, 0x10, 0x40, 0x80, 0x800];

export class InstructionGuest {
  readonly disk: Uint8Array;
  private readonly pool: Uint32Array;
  private readonly starts: number[];

  constructor(
    private readonly forms: Form[],
    random: Random,
  ) {
    const pool = new Uint32Array(POOL_WORDS);
    // Repeats make equal operands common.
    for (let n = 0; n < POOL_WORDS; n++)
      pool[n] = n > 16 && random.oneIn(6) ? pool[n - 1 - random.below(16)] : edgyWord(random);
    this.pool = pool;
    this.starts = forms.map(() => random.below(POOL_WORDS - ROUNDS * INPUT_WORDS));
    const code = new Uint8Array(forms.length * SLOT).fill(0xcc);
    const table = forms.flatMap(({ bytes, pins }, n) => {
      code.set(bytes, n * SLOT + 2);
      const pinWords = [...pins].flatMap(([word, { mask, addend }]) => [word, mask, addend]);
      return [CODE + n * SLOT + 2, 4 * this.starts[n], ...pinWords, -1];
    });
    const symbols = Object.entries({ ROUNDS, CODE, RESULTS, WINDOW, INPUT_WORDS }).map((pair) => pair.join(' = '));
    this.disk = buildGuest({
      assembly: [...symbols, TRAPS, readFileSync(new URL('instruction-harness.S', import.meta.url))].join('\n'),
      files: { code, pool: new Uint8Array(pool.buffer), forms: new Uint8Array(Uint32Array.from(table).buffer) },
    }).disk;
  }

  get caseCount() {
    return this.forms.length * ROUNDS;
  }

  results(outcome: Outcome): Uint32Array {
    return new Uint32Array(outcome.read(RESULTS, 4 * FIELDS.length * this.caseCount).slice().buffer);
  }

  /** The mnemonics that ran to their end at least once. */
  completed(results: Uint32Array): Set<string> {
    const vector = (form: number, round: number) =>
      results[(form * ROUNDS + round) * FIELDS.length + FIELDS.indexOf('vector')];
    const rounds = [...Array(ROUNDS).keys()];
    return new Set(
      this.forms.filter((_, n) => rounds.some((round) => vector(n, round) === 3)).map(({ row }) => row.mnemonic),
    );
  }

  /** Describes the first difference for each row of the opcode table. */
  differences(expected: Uint32Array, actual: Uint32Array): string[] {
    const found = new Map<unknown, string>();
    for (let at = 0; at < expected.length; at++) {
      if (expected[at] === actual[at]) continue;
      const run = Math.floor(at / FIELDS.length);
      const index = Math.floor(run / ROUNDS);
      const form = this.forms[index];
      const field = FIELDS[at % FIELDS.length];
      const input = this.input(index, run % ROUNDS);
      const ignored = ignoredBits(field, form, input[1]);
      if (((expected[at] ^ actual[at]) & ~ignored) === 0 || found.has(form.row)) continue;
      const ending = (all: Uint32Array) =>
        `${hex(all[at])} (trap ${all[run * FIELDS.length + FIELDS.indexOf('vector')]})`;
      found.set(
        form.row,
        `${form.row.mnemonic} ${Buffer.from(form.bytes).toString('hex')} on ${input.slice(0, 9).map(hex).join(' ')}: ` +
          `${field} should be ${ending(expected)}, not ${ending(actual)}`,
      );
    }
    return [...found.values()];
  }

  private input(index: number, round: number): number[] {
    const start = this.starts[index] + round * INPUT_WORDS;
    return [...this.pool.subarray(start, start + INPUT_WORDS)].map((word, n) => {
      const { mask, addend } = this.forms[index].pins.get(n) ?? { mask: -1, addend: 0 };
      return ((word & mask) + addend) >>> 0;
    });
  }
}

function ignoredBits(field: string, form: Form, ecx: number): number {
  if (field === 'eflags') return undefinedFlags(form, ecx);
  if (/^[c-gs]s$/.test(field)) return 0xffff0000;
  const { mnemonic } = form.row;
  // QEMU leaves a code segment's accessed bit clear when `iret` loads it.
  if (mnemonic === 'lar' && /^e..$/.test(field)) return 0x100;
  // QEMU reads before it writes, so its page fault lacks the write bit. A system case has the right code.
  return field === 'error' && (LOCKABLE.includes(mnemonic) || SHIFTS.test(mnemonic) || mnemonic === 'arpl') ? 2 : 0;
}

/** From the "Flags Affected" sections of Intel's manual. */
function undefinedFlags({ row, operandSize, immediate }: Form, ecx: number): number {
  const name = row.mnemonic;
  if (/^(and|or|xor|test)$/.test(name)) return AF;
  if (/mul/.test(name)) return SF | ZF | AF | PF;
  if (/div/.test(name)) return CF | PF | AF | ZF | SF | OF;
  if (/^bt/.test(name)) return OF | SF | AF | PF;
  if (/^bs[fr]$/.test(name)) return CF | OF | SF | AF | PF;
  if (/^da[as]$/.test(name)) return OF;
  if (/^aa[as]$/.test(name)) return OF | SF | ZF | PF;
  if (/^aa[md]$/.test(name)) return OF | AF | CF;
  if (!SHIFTS.test(name)) return 0;

  const count = (row.operands.includes('CL') ? ecx : immediate) & 31;
  const overflow = count > 1 ? OF : 0;
  if (count === 0 || name[0] === 'r') return overflow;
  const width = row.operands[0] === 'Eb' ? 8 : 8 * operandSize;
  return overflow | AF | (/^sh[lr]$/.test(name) && count >= width ? CF : 0);
}

function hex(word: number) {
  return word.toString(16);
}
