// Runs a block that is not yet worth compiling. It is a small interpreter, put together from the same translations as
// compiled code: most of a boot is such code, and JavaScript is at its slowest in a process's first second.

import { PAGE_MASK } from '../../../memory/layout.js';
import {
  add,
  below,
  type Code,
  constant,
  equal,
  get,
  isZero,
  less,
  load,
  loadWord,
  mask,
  Op,
  or,
  plus,
  select,
  set,
  shiftLeft,
  store,
  storeWord,
  subtract,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import type { FunctionBody } from '../../../wasm/module.js';
import { EAX, EDX, ESP, type Instruction, REGISTERS } from '../../cpu/instruction.js';
import { RUNNER_STOPS, SHORTCUT_BASE, State } from '../../layout.js';
import { callService } from '../host/services.js';
import { translationOf } from '../instructions/index.js';
import { noteCall, noteJump } from '../regions/jump-targets.js';
import { Emitter, Local } from '../translate/emitter.js';
import { findPlace, withinSegment } from '../translate/operands.js';
import { FORMS, LATCHES } from './forms.js';
import { Field, recordAt, Where } from './record-layout.js';

const USES_ACCUMULATOR: ReadonlySet<string> = new Set(['mul', 'div', 'idiv']);

export function writeRunner(): FunctionBody {
  const emitter = new Emitter({ id: 0, user: undefined, useWindows: false });
  new RunnerWriter(emitter).write();
  return { body: emitter.finish([]), locals: emitter.localCount };
}

class RunnerWriter {
  private readonly pc: number;
  private readonly next: number;
  /** From a linear address in the block's page to its place in host memory. */
  private readonly toHost: number;
  private readonly record: number;
  /** The memory operand's offset, and later its place. */
  private readonly address: number;
  private readonly places: number[];

  constructor(private readonly emitter: Emitter) {
    [this.pc, this.next, this.toHost, this.record, this.address, ...this.places] = Array.from({ length: 7 }, () =>
      emitter.newLocal(),
    );
  }

  write(): void {
    const { emitter, pc, next } = this;
    emitter.emit(set(next, loadWord(State.eip)));
    emitter.moveTo(get(next), 0);
    const place = findPlace(emitter, get(next), 1, false);
    emitter.emit(set(this.toHost, subtract(plus(get(place), SHORTCUT_BASE), get(next))));
    emitter.nest(Op.loop, this, () => {
      emitter.moveTo(get(pc), 1);
      emitter.emit([set(pc, get(next)), set(Local.budget, plus(get(Local.budget), -1))]);
      emitter.giveUpIf(or(less(get(Local.budget), ZERO), load(1, mask(get(pc), PAGE_MASK), RUNNER_STOPS)));
      this.findRecord();
      emitter.giveUpIf(below(constant(FORMS.length - 1), this.field(Field.form)));
      emitter.emit(set(next, add(get(pc), this.field(Field.length))));
      this.findOperands();
      emitter.choose(this.field(Field.form), FORMS, (form) => this.writeForm(form));
    });
  }

  private findRecord(): void {
    const { emitter, record } = this;
    const place = emitter.hold(add(get(this.pc), get(this.toHost)));
    emitter.emit(set(record, recordAt(place)));
    const differences = [0, 4, 8].map((offset) => xor(load(4, place, offset), load(4, get(record), offset)));
    emitter.when(
      [...differences, isZero(this.field(Field.length))].reduce((left, right) => or(left, right)),
      () => {
        emitter.hold(callService('writeRecord', place));
      },
    );
  }

  private findOperands(): void {
    const { emitter, address } = this;
    const part = (field: number): Code => load(4, this.field(field), 0);
    const scaled = shiftLeft(part(Field.index), this.field(Field.scale));
    emitter.emit(set(address, add(add(part(Field.base), scaled), load(4, get(this.record), Field.displacement))));
    const size = this.field(Field.size);
    emitter.when(size, () => {
      const linear = emitter.hold(withinSegment(emitter, this.field(Field.segment), get(address), size));
      emitter.choose(this.field(Field.writes), [false, true], (write) => {
        emitter.emit(set(address, plus(get(findPlace(emitter, linear, { later: size }, write)), SHORTCUT_BASE)));
      });
    });
    for (const [operand, field] of [Field.first, Field.second].entries()) {
      const where = this.field(field);
      const other = select(equal(where, constant(Where.memory)), get(address), plus(get(this.record), Field.immediate));
      emitter.emit(set(this.places[operand], select(below(where, constant(Where.memory)), where, other)));
    }
  }

  private writeForm(form: Instruction): void {
    const { emitter, next, places } = this;
    const { mnemonic } = form;
    const operands = [form.first, form.second].filter(({ kind }) => kind !== 'none');
    const implied = operands.length === 0 ? REGISTERS : USES_ACCUMULATOR.has(mnemonic) ? [EAX, EDX] : [ESP];
    emitter.moveTo(get(this.pc), 1);
    emitter.facts.flagKind = undefined;
    emitter.writtenRegisters = 0;
    emitter.emit(implied.map((register) => set(register, loadWord(register))));
    for (const [index, { size }] of operands.entries()) {
      // What `lea` wants is the operand's address, which the translation takes from the latch.
      const isAddress = mnemonic === 'lea' && index === 1;
      emitter.emit(set(LATCHES[index], isAddress ? get(places[index]) : load(size, get(places[index]), 0)));
    }
    if (form.third.kind !== 'none') emitter.emit(set(LATCHES[2], load(4, get(this.record), Field.immediate)));
    const target = get(LATCHES[0]);
    const isRelative = equal(this.field(Field.first), constant(Where.immediate));
    const outcome = translationOf(form)(emitter, form, get(next));

    const isWritten = (register: number): boolean => ((emitter.writtenRegisters >> register) & 1) !== 0;
    emitter.emit(implied.filter(isWritten).map((register) => storeWord(register, get(register))));
    for (const [index, { size, register }] of operands.entries()) {
      if (isWritten(register)) emitter.emit(store(size, get(places[index]), 0, get(register)));
    }
    if (!outcome) emitter.branch(this);
    else if (mnemonic === 'stos') emitter.jumpOut(select(outcome, get(this.pc), get(next)));
    else if (mnemonic === 'jcc') emitter.jumpOut(add(get(next), select(outcome, target, ZERO)));
    else {
      const slot = emitter.temporary();
      if (mnemonic !== 'ret') {
        emitter.when(isRelative, () => {
          if (mnemonic === 'call') emitter.emit(noteCall(add(target, get(next)), get(next), slot));
          emitter.jumpOut(add(target, get(next)));
        });
      }
      emitter.emit(noteJump(get(this.pc), outcome, slot));
      emitter.jumpOut(outcome);
    }
  }

  private field(offset: number): Code {
    return load(1, get(this.record), offset);
  }
}
