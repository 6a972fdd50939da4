// Names the addresses in a kernel or a program. A damaged or hostile file only means that there are no names.
import { contents, readSections, Sections, stringAt, unlessMalformed, viewOf } from './elf.js';
import { LineTable, type Place } from './line-table.js';

/** The size of a symbol's record, and the offsets in it. */
const FIELDS = { 4: { bytes: 16, address: 4, size: 8, info: 12 }, 8: { bytes: 24, address: 8, size: 16, info: 4 } };
const MOST_SYMBOLS = 100_000;
const KINDS = ['label', 'object', 'function'] as const;

export interface ElfSymbol {
  name: string;
  kind: (typeof KINDS)[number];
  address: number;
  size: number;
}

export class Symbols {
  readonly sections: Sections;
  readonly all: ElfSymbol[];
  private lineTable?: LineTable;

  constructor(elf: Uint8Array | Sections) {
    this.sections = elf instanceof Sections ? elf : unlessMalformed(() => readSections(elf), new Sections());
    this.all = readSymbols(this.sections);
  }

  get wordSize(): number {
    return this.sections.wordSize;
  }

  get lines(): LineTable {
    this.lineTable ??= new LineTable(this.sections);
    return this.lineTable;
  }

  named(name: string): ElfSymbol | undefined {
    return this.all.find((symbol) => symbol.name === name);
  }

  covers(address: number): boolean {
    return this.codeAt(address) !== undefined;
  }

  placeOf(address: number): Place | undefined {
    return this.lines.placeOf(address);
  }

  /** Such as "scheduler+0x3c (proc.c:290)", or nothing. A return address belongs to the call before it. */
  describe(address: number, isReturnAddress: boolean = false): string {
    const inside = isReturnAddress ? address - 1 : address;
    const symbol = this.codeAt(inside) ?? this.codeAt(address);
    if (!symbol) return '';
    const offset = address === symbol.address ? '' : `+0x${(address - symbol.address).toString(16)}`;
    const place = this.placeOf(inside);
    return `${symbol.name}${offset}${place ? ` (${place.file}:${place.line})` : ''}`;
  }

  /** The function around an address, or else the assembly label before it, which has no size of its own. */
  codeAt(address: number): ElfSymbol | undefined {
    const text = this.sections.get('.text');
    if (!text || address < text.address || address >= text.address + text.bytes.length) return undefined;
    let label: ElfSymbol | undefined;
    for (const symbol of this.all) {
      if (symbol.address > address || symbol.kind === 'object') continue;
      if (symbol.kind === 'function' && address < symbol.address + symbol.size) return symbol;
      if (symbol.address >= (label?.address ?? text.address)) label = symbol;
    }
    return label;
  }

  /** The variable around an address. */
  objectAt(address: number): ElfSymbol | undefined {
    return this.all.find((it) => it.kind === 'object' && it.address <= address && address < it.address + it.size);
  }
}

function readSymbols(sections: Sections): ElfSymbol[] {
  const at = FIELDS[sections.wordSize];
  const table = viewOf(contents(sections, '.symtab').subarray(0, MOST_SYMBOLS * at.bytes));
  const names = contents(sections, '.strtab');
  const symbols: ElfSymbol[] = [];
  for (let entry = 0; entry + at.bytes <= table.byteLength; entry += at.bytes) {
    const [name, address, size] = [0, at.address, at.size].map((field) => table.getUint32(entry + field, true));
    const kind: ElfSymbol['kind'] | undefined = KINDS[table.getUint8(entry + at.info) & 0xf];
    const text = kind && name !== 0 ? stringAt(names, name) : '';
    // An assembler marks stretches of code and data with symbols such as `$x`.
    if (kind && text !== '' && !text.startsWith('$')) symbols.push({ name: text, kind, address, size });
  }
  return symbols;
}
