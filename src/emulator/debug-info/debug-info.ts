// A program's types, variables and functions as the compiler saw them. Unlike a search of the source, this is not
// fooled by comments, macros or `#if 0`. Damaged or hostile data only means fewer answers.
import { Cursor } from './cursor.js';
import { unlessMalformed } from './elf.js';
import { type Entries, type Entry, readEntries } from './entries.js';
import type { Place } from './line-table.js';
import { Symbols } from './symbols.js';

export interface Type {
  kind: 'integer' | 'float' | 'pointer' | 'enum' | 'array' | 'struct' | 'other';
  /** Without `struct`, and with every typedef looked through. */
  name: string;
  size: number;
  signed: boolean;
  members: Member[];
  values: Map<string, number>;
  /** An array's element, and how many there are. */
  element?: Type;
  count?: number;
}

export interface Declaration {
  name: string;
  type: Type;
  place?: Place;
}

export interface Member extends Declaration {
  offset: number;
  /** The width of a bit field. */
  bits?: number;
}

/** It has a fixed `address`, or lies at `frameOffset` from the frame pointer, or else is kept in registers. */
export interface Variable extends Declaration {
  address?: number;
  frameOffset?: number;
}

export interface Routine {
  name: string;
  start: number;
  end: number;
  place?: Place;
  parameters: Variable[];
  /** Those of its inner blocks too. */
  locals: Variable[];
}

const Tag = {
  array: 0x01,
  enumeration: 0x04,
  parameter: 0x05,
  block: 0x0b,
  member: 0x0d,
  pointer: 0x0f,
  structure: 0x13,
  union: 0x17,
  base: 0x24,
  subprogram: 0x2e,
  variable: 0x34,
};
/** typedef, const, volatile, restrict and _Atomic. */
const ALIAS_TAGS = [0x16, 0x26, 0x35, 0x37, 0x47];
const At = {
  location: 0x02,
  name: 0x03,
  byteSize: 0x0b,
  bitSize: 0x0d,
  lines: 0x10,
  lowPc: 0x11,
  highPc: 0x12,
  constant: 0x1c,
  upperBound: 0x2f,
  origin: 0x31,
  count: 0x37,
  memberLocation: 0x38,
  file: 0x3a,
  line: 0x3b,
  encoding: 0x3e,
  frameBase: 0x40,
  specification: 0x47,
  type: 0x49,
  linkageName: 0x6e,
  oldLinkageName: 0x2007,
};
const Op = { address: 0x03, plusConstant: 0x23, ebp: 0x55, fromEbp: 0x75, fromFrameBase: 0x91 };
const Encoding = { float: 4, signed: 5, signedChar: 6 };
/** gcc's frame base is the stack before the call: on x86 two words above the frame pointer, on RISC-V at it. */
const CALL_FRAME = { 4: 8, 8: 0 };
const DEEPEST_TYPE = 20;
const UNKNOWN: Type = { kind: 'other', name: '', size: 0, signed: false, members: [], values: new Map() };

export class DebugInfo extends Symbols {
  private readonly entries: Entries = readEntries(this.sections);
  private readonly types: Map<Entry, Type> = new Map();
  private readonly topLevel: Entry[] = this.entries.units.flatMap(({ children }) => children);
  private knownRoutines?: Routine[];
  private knownStatics?: Variable[];

  get routines(): Routine[] {
    this.knownRoutines ??= this.topLevel
      .filter(({ tag, attributes }) => tag === Tag.subprogram && attributes.has(At.lowPc))
      .map((entry) => this.routineOf(entry));
    return this.knownRoutines;
  }

  /** Every variable with a fixed address, those inside functions too. */
  get statics(): Variable[] {
    this.knownStatics ??= [
      ...this.topLevel.filter(({ tag }) => tag === Tag.variable).map((entry) => this.variableOf(entry, 0)),
      ...this.routines.flatMap(({ locals }) => locals),
    ].filter(({ address }) => address !== undefined);
    return this.knownStatics;
  }

  /** The names of the variables that are declared as offsets in a segment, such as with `asm("%gs:4")`. */
  get segmentVariables(): string[] {
    const inSegment = ({ attributes }: Entry): boolean =>
      /%[fg]s:/.test(`${attributes.get(At.linkageName) ?? attributes.get(At.oldLinkageName)}`);
    return this.topLevel.filter(inSegment).map(nameOf);
  }

  routineAt(address: number): Routine | undefined {
    return this.routines.find(({ start, end }) => start <= address && address < end);
  }

  /** A mere declaration of the structure does not count. */
  struct(name: string): Type | undefined {
    const entry = this.topLevel.find(
      ({ tag, attributes, children }) => tag === Tag.structure && attributes.get(At.name) === name && children.length,
    );
    return entry && this.typeOf(entry, 0);
  }

  private routineOf(entry: Entry): Routine {
    const frameBase = entry.attributes.get(At.frameBase);
    const base = frameBase instanceof Uint8Array && frameBase[0] === Op.ebp ? 0 : CALL_FRAME[this.sections.wordSize];
    const within = ({ children }: Entry, wanted: number): Variable[] =>
      children.flatMap((child) => {
        if (child.tag === Tag.block) return within(child, wanted);
        return child.tag === wanted ? [this.variableOf(child, base)] : [];
      });
    const { name, place } = this.declarationOf(entry, 0);
    const [start, end] = [numberIn(entry, At.lowPc) ?? 0, numberIn(entry, At.highPc) ?? 0];
    return { name, place, start, end, parameters: within(entry, Tag.parameter), locals: within(entry, Tag.variable) };
  }

  private variableOf(entry: Entry, frameBase: number): Variable {
    const variable: Variable = this.declarationOf(entry, 0);
    const [operation, operand] = expressionIn(entry, At.location) ?? [];
    if (operation === Op.address) variable.address = operand;
    if (operation === Op.fromEbp) variable.frameOffset = operand;
    if (operation === Op.fromFrameBase) variable.frameOffset = Number(operand) + frameBase;
    return variable;
  }

  /** A definition may leave its name and type to an earlier declaration. */
  private declarationOf(entry: Entry, depth: number): Declaration {
    const earlier = this.follow(entry, At.specification) ?? this.follow(entry, At.origin) ?? entry;
    const holderOf = (attribute: number): Entry => (entry.attributes.has(attribute) ? entry : earlier);
    const line = numberIn(holderOf(At.line), At.line);
    const lines = entry.unit && numberIn(entry.unit, At.lines);
    const file = this.lines.fileName(lines ?? -1, numberIn(holderOf(At.file), At.file) ?? -1);
    return {
      name: nameOf(holderOf(At.name)),
      type: this.typeOf(this.follow(holderOf(At.type), At.type), depth + 1),
      place: file && line ? { file, line } : undefined,
    };
  }

  private typeOf(entry: Entry | undefined, depth: number): Type {
    if (!entry || depth > DEEPEST_TYPE) return UNKNOWN;
    const known = this.types.get(entry);
    if (known) return known;
    // A type that contains itself is damage, and must not be followed round.
    this.types.set(entry, UNKNOWN);
    const type = this.readType(entry, depth);
    this.types.set(entry, type);
    return type;
  }

  private readType(entry: Entry, depth: number): Type {
    const inner = (): Type => this.typeOf(this.follow(entry, At.type), depth + 1);
    const type = { ...UNKNOWN, name: nameOf(entry), size: numberIn(entry, At.byteSize) ?? 0 };
    const encoding = numberIn(entry, At.encoding);
    switch (entry.tag) {
      case Tag.base:
        if (encoding === Encoding.float) return { ...type, kind: 'float', signed: true };
        return { ...type, kind: 'integer', signed: encoding === Encoding.signed || encoding === Encoding.signedChar };
      case Tag.pointer:
        return { ...type, kind: 'pointer', size: this.wordSize };
      case Tag.enumeration: {
        const values = entry.children.map((child) => [nameOf(child), numberIn(child, At.constant) ?? 0] as const);
        return { ...type, kind: 'enum', values: new Map(values) };
      }
      case Tag.array:
        return entry.children.slice(0, DEEPEST_TYPE).reduceRight((element: Type, range) => {
          const count = numberIn(range, At.count) ?? (numberIn(range, At.upperBound) ?? -1) + 1;
          return { ...type, kind: 'array', element, count, size: count * element.size };
        }, inner());
      case Tag.structure:
      case Tag.union: {
        const members = entry.children.filter(({ tag }) => tag === Tag.member);
        return { ...type, kind: 'struct', members: members.map((member) => this.memberOf(member, depth)) };
      }
      default:
        return ALIAS_TAGS.includes(entry.tag) ? inner() : UNKNOWN;
    }
  }

  private memberOf(entry: Entry, depth: number): Member {
    const offset = numberIn(entry, At.memberLocation) ?? expressionIn(entry, At.memberLocation)?.[1] ?? 0;
    return { ...this.declarationOf(entry, depth), offset, bits: numberIn(entry, At.bitSize) };
  }

  private follow(entry: Entry, attribute: number): Entry | undefined {
    return this.entries.byOffset.get(numberIn(entry, attribute) ?? -1);
  }
}

function nameOf({ attributes }: Entry): string {
  const name = attributes.get(At.name);
  return typeof name === 'string' ? name : '';
}

function numberIn({ attributes }: Entry, attribute: number): number | undefined {
  const value = attributes.get(attribute);
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}

/** An expression of one operation, with its operand. */
function expressionIn({ attributes }: Entry, attribute: number): [number, number] | undefined {
  const bytes = attributes.get(attribute);
  if (!(bytes instanceof Uint8Array)) return undefined;
  return unlessMalformed((): [number, number] | undefined => {
    const cursor = new Cursor(bytes);
    const operation = cursor.fixed(1);
    const operand = operation === Op.address ? cursor.fixed(4) : cursor.leb(operation !== Op.plusConstant);
    // An address of 64 bits has four more bytes, all zero.
    if (operation === Op.address && bytes.length === 9) cursor.take(4);
    return cursor.done ? [operation, operand] : undefined;
  }, undefined);
}
