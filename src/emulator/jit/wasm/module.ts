// Encodes a WebAssembly module. Every value is an i32, and every function returns one.
import { type Code, I32, Op, unsigned } from './code.js';

export interface Signature {
  name: string;
  parameters: number;
}

export interface FunctionBody {
  locals: number;
  body: Code;
}

export interface ModuleShape {
  /** Functions from `host`, which also supplies `memory`. They come first in the numbering. */
  imports: readonly Signature[];
  /** All are exported. */
  functions: readonly Signature[];
  /** The size of a function table to export as `table`. */
  tableSize?: number;
}

/** Takes a body for each function of the shape. */
export type ModuleEncoder = (bodies: FunctionBody[]) => Uint8Array<ArrayBuffer>;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { type: 1, import: 2, function: 3, table: 4, export: 7, code: 10 } as const;
const Kind = { function: 0, table: 1, memory: 2 } as const;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
/** Type n is a function of n parameters. */
const TYPES = [0, 1, 2, 3].map((count): Code => [FUNCTION_TYPE, count, new Array(count).fill(I32), 1, I32]);

export function moduleEncoder({ imports, functions, tableSize }: ModuleShape): ModuleEncoder {
  const imported = imports.map(({ name, parameters }): Code => [text('host'), text(name), Kind.function, parameters]);
  const exported = functions.map(({ name }, index): Code => [text(name), Kind.function, imports.length + index]);
  const front = flatten([
    HEADER,
    section(Section.type, vector(TYPES)),
    section(Section.import, vector([...imported, [text('host'), text('memory'), Kind.memory, 0, 0]])),
    section(Section.function, vector(functions.map(({ parameters }) => parameters))),
    tableSize ? section(Section.table, [1, FUNCTION_REFERENCE, 0, unsigned(tableSize)]) : [],
    section(Section.export, vector(tableSize ? [...exported, [text('table'), Kind.table, 0]] : exported)),
  ]);
  return (functionBodies: FunctionBody[]): Uint8Array<ArrayBuffer> => {
    const bodies = functionBodies.map(({ locals, body }) => flatten([1, unsigned(locals), I32, body, Op.end]));
    const code = [bodies.length].concat(...bodies.flatMap((bytes) => [flatten(unsigned(bytes.length)), bytes]));
    return new Uint8Array(front.concat(flatten([Section.code, unsigned(code.length)]), code));
  };
}

function flatten(code: Code): number[] {
  const bytes: number[] = [];
  append([code], bytes);
  return bytes;
}

function append(parts: readonly Code[], bytes: number[]): void {
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (typeof part === 'number') bytes.push(part);
    else append(typeof part === 'function' ? [part()] : part, bytes);
  }
}

function section(id: number, content: Code): Code {
  const bytes = flatten(content);
  return [id, unsigned(bytes.length), bytes];
}

function vector(items: Code[]): Code {
  return [unsigned(items.length), items];
}

function text(ascii: string): Code {
  return vector(Array.from(ascii, (character) => character.charCodeAt(0)));
}
