// Reads .debug_info into a tree of entries (DWARF 2 to 5, section 7.5). It knows forms, and nothing of their meaning.
import { Cursor } from './cursor.js';
import { contents, type Sections, stringAt, unlessMalformed, viewOf } from './elf.js';

export interface Entry {
  tag: number;
  /** A reference is the offset of its entry in the section, and a block is its bytes. */
  attributes: Map<number, number | string | Uint8Array>;
  children: Entry[];
  /** The unit that holds it; a unit has none. */
  unit?: Entry;
}

export interface Entries {
  units: Entry[];
  byOffset: Map<number, Entry>;
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: { name: number; form: number; constant: number }[];
}

const At = { highPc: 0x12, strOffsetsBase: 0x72, addrBase: 0x73 };
const Form = { address: 0x01, string: 0x08, sdata: 0x0d, strp: 0x0e, lineStrp: 0x1f, implicitConst: 0x21 };
const REFERENCE_FORMS = [0x11, 0x12, 0x13, 0x14, 0x15];
const ADDRESS_INDEX_FORMS = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];
const STRING_INDEX_FORMS = [0x1a, 0x25, 0x26, 0x27, 0x28];
const LEB_FORMS = [0x0d, 0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23];
/** By their size in bytes. */
const FIXED_FORMS = [
  [0, [0x19, 0x21]],
  [1, [0x0b, 0x0c, 0x11, 0x25, 0x29]],
  [2, [0x05, 0x12, 0x26, 0x2a]],
  [3, [0x27, 0x2b]],
  [4, [0x06, 0x0e, 0x10, 0x13, 0x17, 0x1f, 0x28, 0x2c]],
  [8, [0x07, 0x14, 0x20]],
  [16, [0x1e]],
] as const;
const SIZE_OF_FORM = new Map<number, number>(FIXED_FORMS.flatMap(([size, forms]) => forms.map((form) => [form, size])));
/** A block's form, and the form of the length before it. */
const BLOCK_FORMS = new Map([
  [0x03, 0x05],
  [0x04, 0x06],
  [0x09, 0x0f],
  [0x0a, 0x0b],
  [0x18, 0x0f],
]);
/** An operation that takes its address from .debug_addr, and the one that holds it. */
const Op = { address: 0x03, addressIndex: 0xa1 };
const AT_LOCATION = 0x02;
const AT_LOW_PC = 0x11;
/** A hostile file could otherwise make every byte cost a pass over a long list. A whole real kernel needs a fifth. */
const MOST_STEPS = 1e6;
const DEEPEST_NESTING = 100;

/** A damaged unit ends the reading. Those before it are kept. */
export function readEntries(sections: Sections): Entries {
  const reader = new EntryReader(sections);
  unlessMalformed(() => reader.readUnits(), undefined);
  return reader;
}

class EntryReader implements Entries {
  readonly units: Entry[] = [];
  readonly byOffset: Map<number, Entry> = new Map();
  private steps: number = 0;
  private unitStart: number = 0;

  constructor(private readonly sections: Sections) {}

  readUnits(): void {
    const info = new Cursor(contents(this.sections, '.debug_info'));
    while (!info.done) {
      this.unitStart = info.offset;
      const unit = new Cursor(info.take(info.fixed(4)));
      const version = unit.fixed(2);
      if (version >= 5) unit.take(2);
      const abbreviations = this.readAbbreviations(unit.fixed(4));
      if (version < 5) unit.take(1);
      this.units.push(...this.readTree(unit, abbreviations).slice(0, 1));
    }
  }

  private readTree(unit: Cursor, abbreviations: Map<number, Abbreviation>): Entry[] {
    const top: Entry[] = [];
    const open: Entry[] = [];
    while (!unit.done) {
      this.step();
      const offset = this.unitStart + 4 + unit.offset;
      const code = unit.leb();
      if (code === 0) {
        open.pop();
        continue;
      }
      const abbreviation = abbreviations.get(code);
      if (!abbreviation || open.length > DEEPEST_NESTING) throw new RangeError('The debug data is malformed.');
      const entry: Entry = { tag: abbreviation.tag, attributes: new Map(), children: [], unit: open[0] };
      this.readAttributes(unit, abbreviation, entry);
      this.byOffset.set(offset, entry);
      (open.at(-1)?.children ?? top).push(entry);
      if (abbreviation.hasChildren) open.push(entry);
    }
    return top;
  }

  private readAbbreviations(offset: number): Map<number, Abbreviation> {
    const table = new Cursor(contents(this.sections, '.debug_abbrev').subarray(offset));
    const abbreviations = new Map<number, Abbreviation>();
    for (let code = table.leb(); code !== 0; code = table.leb()) {
      const abbreviation: Abbreviation = { tag: table.leb(), hasChildren: table.fixed(1) !== 0, attributes: [] };
      for (;;) {
        this.step();
        const [name, form] = [table.leb(), table.leb()];
        if (name === 0) break;
        abbreviation.attributes.push({ name, form, constant: form === Form.implicitConst ? table.leb(true) : 1 });
      }
      abbreviations.set(code, abbreviation);
    }
    return abbreviations;
  }

  private readAttributes(unit: Cursor, abbreviation: Abbreviation, entry: Entry): void {
    const { attributes } = entry;
    for (const { name, form, constant } of abbreviation.attributes) {
      this.step();
      let value = SIZE_OF_FORM.get(form) === 0 ? constant : readValue(unit, form, this.sections.wordSize);
      if (typeof value === 'number') value = this.resolve(form, value, entry.unit);
      // Since DWARF 4 the end of a function is its length.
      if (name === At.highPc && form !== Form.address) value = Number(attributes.get(AT_LOW_PC)) + Number(value);
      if (name === AT_LOCATION && value instanceof Uint8Array) value = this.withAddress(value, entry.unit);
      attributes.set(name, value);
    }
  }

  private resolve(form: number, value: number, unit: Entry | undefined): number | string {
    if (REFERENCE_FORMS.includes(form)) return this.unitStart + value;
    if (form === Form.strp) return stringAt(contents(this.sections, '.debug_str'), value);
    if (form === Form.lineStrp) return stringAt(contents(this.sections, '.debug_line_str'), value);
    // A unit's own attributes come before those that say where its tables are, and nothing needs them.
    if (unit && ADDRESS_INDEX_FORMS.includes(form)) return this.indexed('.debug_addr', unit, At.addrBase, value);
    if (!unit || !STRING_INDEX_FORMS.includes(form)) return value;
    const offset = this.indexed('.debug_str_offsets', unit, At.strOffsetsBase, value);
    return stringAt(contents(this.sections, '.debug_str'), offset);
  }

  private withAddress(expression: Uint8Array, unit: Entry | undefined): Uint8Array {
    if (!unit || expression[0] !== Op.addressIndex) return expression;
    const index = new Cursor(expression.subarray(1)).leb();
    const plain = Uint8Array.of(Op.address, 0, 0, 0, 0);
    viewOf(plain).setUint32(1, this.indexed('.debug_addr', unit, At.addrBase, index), true);
    return plain;
  }

  private indexed(section: string, unit: Entry, base: number, index: number): number {
    const offset = Number(unit.attributes.get(base) ?? 0) + (base === At.addrBase ? this.sections.wordSize : 4) * index;
    return viewOf(contents(this.sections, section)).getUint32(offset, true);
  }

  private step(): void {
    if (++this.steps > MOST_STEPS) throw new RangeError('Too much debug data.');
  }
}

function readValue(unit: Cursor, form: number, wordSize: number): number | string | Uint8Array {
  if (form === Form.string) return unit.string();
  if (LEB_FORMS.includes(form)) return unit.leb(form === Form.sdata);
  const lengthForm = BLOCK_FORMS.get(form);
  if (lengthForm !== undefined) return unit.take(Number(readValue(unit, lengthForm, wordSize)));
  return unit
    .take(form === Form.address ? wordSize : (SIZE_OF_FORM.get(form) ?? -1))
    .reduceRight((value, byte) => value * 256 + byte, 0);
}
