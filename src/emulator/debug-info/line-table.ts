// Finds the source line of an address by running the programs in .debug_line (DWARF 2 to 5, section 6.2).
import { Cursor } from './cursor.js';
import { contents, type Sections, stringAt, unlessMalformed } from './elf.js';

const Lns = { extended: 0, copy: 1, advancePc: 2, advanceLine: 3, setFile: 4, constAddPc: 8, fixedAdvancePc: 9 };
const Lne = { endSequence: 1, setAddress: 2 };
const Form = { string: 0x08, udata: 0x0f, lineStrp: 0x1f };
const FORM_SIZES: Record<number, number> = { 5: 2, 6: 4, 7: 8, 11: 1, 14: 4, 30: 16 };
const Lnct = { path: 1, folder: 2 };
const MOST_RANGES = 500_000;

interface Header {
  lineBase: number;
  lineRange: number;
  /** How many operands each standard opcode takes; special opcodes start at this array's length. */
  operands: number[];
  files: string[];
}

interface Row {
  address: number;
  file: number;
  line: number;
}

export interface Place {
  /** From the top of the tree, such as `kernel/proc.c`. */
  file: string;
  line: number;
}

/** The instructions from `start` up to `end` come from this place. */
export interface LineRange extends Place {
  start: number;
  end: number;
}

export class LineTable {
  /** In the order of their addresses. */
  readonly ranges: LineRange[] = [];
  private readonly filesByOffset: Map<number, string[]> = new Map();

  /** A damaged program ends the reading. Those before it are kept. */
  constructor(sections: Sections) {
    const table = new Cursor(contents(sections, '.debug_line'));
    unlessMalformed(() => {
      while (!table.done && this.ranges.length < MOST_RANGES) {
        const { offset } = table;
        const unit = new Cursor(table.take(table.fixed(4)));
        const header = readHeader(unit, contents(sections, '.debug_line_str'));
        this.filesByOffset.set(offset, header.files);
        runProgram(unit, header, this.ranges);
      }
    }, undefined);
    this.ranges.sort((a, b) => a.start - b.start);
  }

  placeOf(address: number): Place | undefined {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.ranges[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    const range: LineRange | undefined = this.ranges[low - 1];
    return range && address < range.end ? { file: range.file, line: range.line } : undefined;
  }

  /** The name of a file of the program at that offset in the section. */
  fileName(offset: number, index: number): string | undefined {
    return this.filesByOffset.get(offset)?.[index];
  }
}

function readHeader(unit: Cursor, strings: Uint8Array): Header {
  const version = unit.fixed(2);
  if (version >= 5) unit.take(2);
  const header = new Cursor(unit.take(unit.fixed(4)));
  header.take(version >= 4 ? 3 : 2);
  const lineBase = (header.fixed(1) << 24) >> 24;
  const lineRange = header.fixed(1);
  const operands = [0, ...header.take(header.fixed(1) - 1)];
  if (version >= 5) {
    const folders = readEntries(header, strings).map(({ name }) => name);
    const files = readEntries(header, strings).map(({ name, folder }) => pathInTree(name, folders, folder));
    return { lineBase, lineRange, operands, files };
  }
  const folders = [''];
  for (let name = header.string(); name !== ''; name = header.string()) folders.push(name);
  const files = [''];
  for (let name = header.string(); name !== ''; name = header.string()) {
    files.push(pathInTree(name, folders, header.leb()));
    for (let field = 0; field < 2; field++) header.leb();
  }
  return { lineBase, lineRange, operands, files };
}

function readEntries(header: Cursor, strings: Uint8Array): { name: string; folder: number }[] {
  const formats = Array.from({ length: header.fixed(1) }, () => ({ content: header.leb(), form: header.leb() }));
  const entries: { name: string; folder: number }[] = [];
  for (let count = formats.length > 0 ? header.leb() : 0; count > 0; count--) {
    const entry = { name: '', folder: 0 };
    for (const { content, form } of formats) {
      let value: string | number;
      if (form === Form.string) value = header.string();
      else if (form === Form.lineStrp) value = stringAt(strings, header.fixed(4));
      else if (form === Form.udata) value = header.leb();
      else value = header.take(FORM_SIZES[form] ?? -1)[0];
      if (content === Lnct.path && typeof value === 'string') entry.name = value;
      if (content === Lnct.folder && typeof value === 'number') entry.folder = value;
    }
    entries.push(entry);
  }
  return entries;
}

/** The first folder is the one that the compiler ran in. A file outside that keeps only its name. */
function pathInTree(name: string, folders: string[], folder: number): string {
  const given = folder === 0 || name.startsWith('/') ? name : `${folders[folder] ?? ''}/${name}`;
  const path = folders[0] && given.startsWith(`${folders[0]}/`) ? given.slice(folders[0].length + 1) : given;
  const parts: string[] = [];
  let isOutside = path.startsWith('/');
  for (const part of path.split('/')) {
    if (part === '..') isOutside ||= parts.pop() === undefined;
    else if (part !== '.' && part !== '') parts.push(part);
  }
  return isOutside ? name.slice(name.lastIndexOf('/') + 1) : parts.join('/');
}

function runProgram(program: Cursor, { lineBase, lineRange, operands, files }: Header, ranges: LineRange[]): void {
  let row: Row = { address: 0, file: 1, line: 1 };
  let previous: Row | undefined;
  while (!program.done && ranges.length < MOST_RANGES) {
    const opcode = program.fixed(1);
    let emits = opcode === Lns.copy;
    let ends = false;
    if (opcode >= operands.length) {
      row.address += Math.floor((opcode - operands.length) / lineRange);
      row.line += lineBase + ((opcode - operands.length) % lineRange);
      emits = true;
    } else if (opcode === Lns.extended) {
      const body = new Cursor(program.take(program.leb()));
      const extended = body.fixed(1);
      if (extended === Lne.setAddress) row.address = body.fixed(4);
      emits = ends = extended === Lne.endSequence;
    } else if (opcode === Lns.advancePc) row.address += program.leb();
    else if (opcode === Lns.advanceLine) row.line += program.leb(true);
    else if (opcode === Lns.setFile) row.file = program.leb();
    else if (opcode === Lns.constAddPc) row.address += Math.floor((255 - operands.length) / lineRange);
    else if (opcode === Lns.fixedAdvancePc) row.address += program.fixed(2);
    else for (let operand = 0; operand < operands[opcode]; operand++) program.leb();
    if (!emits) continue;
    if (previous && previous.address < row.address) {
      const { address: start, file, line } = previous;
      ranges.push({ start, end: row.address, file: files[file] ?? '?', line });
    }
    previous = ends ? undefined : { ...row };
    if (ends) row = { address: 0, file: 1, line: 1 };
  }
}
