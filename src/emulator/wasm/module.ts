// Encodes a WebAssembly module. Every parameter is an i32, and every function returns one.

import { HOST_MEMORY_SIZE } from '../memory/layout.js';
import { type Code, I32, I64, Op, UNLIKELY, unsigned } from './code.js';

export interface Signature {
  name: string;
  parameters: number;
}

export interface FunctionBody {
  locals: number;
  /** The 64-bit locals, which come last. */
  wideLocals?: number;
  body: Code;
}

export interface ModuleOptions {
  /** The size of a table of functions to export as `table`. */
  tableSize?: number;
  /** How many unused functions there are, and how many others come before them. */
  padding?: number;
  paddingAt?: number;
}

/** Every function is exported. */
export type ModuleEncoder = (
  functions: (Signature & FunctionBody)[],
  options?: ModuleOptions,
) => Uint8Array<ArrayBuffer>;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { custom: 0, type: 1, import: 2, function: 3, table: 4, export: 7, code: 10 } as const;
const Kind = { function: 0, table: 1, memory: 2 } as const;
const HAS_MAXIMUM = 1;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const HINTS_NAME = text('metadata.code.branch_hint');
const UNUSED_BODY = [3, 0, Op.unreachable, Op.end];
/** Type n is a function of n parameters. */
const TYPES = [0, 1, 2, 3].map((count): Code => [FUNCTION_TYPE, count, new Array(count).fill(I32), 1, I32]);

/**
 * The padding for the module whose first region has this number. V8 starts every module at a page boundary, and unless
 * they are staggered their entrances share a few cache lines.
 */
export function staggerOf(region: number): number {
  return (region * 13) % 101;
}

/** The imports are functions from `host`, which also supplies `memory`. They come first in the numbering. */
export function moduleEncoder(imports: readonly Signature[]): ModuleEncoder {
  let front: Uint8Array | undefined;
  return (
    functions: (Signature & FunctionBody)[],
    { tableSize, padding = 0, paddingAt = 0 }: ModuleOptions = {},
  ): Uint8Array<ArrayBuffer> => {
    front ??= encodeFront(imports);
    const bodies = functions.map(({ locals, wideLocals = 0, body }) =>
      encode([2, unsigned(locals), I32, unsigned(wideLocals), I64, body, Op.end]),
    );
    const numberOf = (index: number): Code => unsigned(imports.length + (index < paddingAt ? 0 : padding) + index);
    const padded = (filler: Code, items: Code[]): Code =>
      vector(items.toSpliced(paddingAt, 0, ...new Array(padding).fill(filler)));
    const exported = functions.map(({ name }, index): Code => [text(name), Kind.function, numberOf(index)]);
    const hinted = bodies.map(({ hints }, index): Code => [numberOf(index), vector(hints)]);
    return encode([
      front,
      section(
        Section.function,
        padded(
          0,
          functions.map(({ parameters }) => parameters),
        ),
      ),
      tableSize ? section(Section.table, [1, FUNCTION_REFERENCE, 0, unsigned(tableSize)]) : [],
      section(Section.export, vector(tableSize ? [...exported, [text('table'), Kind.table, 0]] : exported)),
      section(Section.custom, [HINTS_NAME, vector(hinted)]),
      section(
        Section.code,
        padded(
          UNUSED_BODY,
          bodies.map(({ bytes }) => [unsigned(bytes.length), bytes]),
        ),
      ),
    ]).bytes;
  };
}

function encodeFront(imports: readonly Signature[]): Uint8Array {
  const functions = imports.map(({ name, parameters }): Code => [text('host'), text(name), Kind.function, parameters]);
  // With a maximum, V8 knows that no call moves the memory.
  const pages = unsigned(HOST_MEMORY_SIZE >> 16);
  const memory = [text('host'), text('memory'), Kind.memory, HAS_MAXIMUM, pages, pages];
  return encode([HEADER, section(Section.type, vector(TYPES)), section(Section.import, vector([...functions, memory]))])
    .bytes;
}

/** Shared by all encodings, none of which begins within another. */
let buffer = new Uint8Array(1 << 16);

function encode(code: Code): { bytes: Uint8Array<ArrayBuffer>; hints: Code[] } {
  for (;;) {
    const hints: Code[] = [];
    const length = append([code], 0, hints);
    if (length <= buffer.length) return { bytes: buffer.slice(0, length), hints };
    buffer = new Uint8Array(2 * length);
  }
}

/** Gives the position after the parts. What does not fit the buffer is counted, but not written. */
function append(parts: readonly Code[], start: number, hints: Code[]): number {
  let at = start;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (part === UNLIKELY) hints.push([unsigned(at), 1, 0]);
    else if (typeof part === 'number') buffer[at++] = part;
    else if (Array.isArray(part)) at = append(part, at, hints);
    else if (typeof part === 'function') at = append([part()], at, hints);
    else {
      if (at + part.length <= buffer.length) buffer.set(part as Uint8Array, at);
      at += part.length;
    }
  }
  return at;
}

function section(id: number, content: Code): Code {
  const { bytes } = encode(content);
  return [id, unsigned(bytes.length), bytes];
}

function vector(items: Code[]): Code {
  return [unsigned(items.length), items];
}

function text(ascii: string): Code {
  return vector(ascii.split('').map((character) => character.charCodeAt(0)));
}
