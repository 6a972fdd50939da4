// Recognises a loop that fills or copies memory. It is one block: additions, a store, perhaps a load before it, and a
// branch. Every address in it moves along a straight line from trip to trip.
import type { Comparison, Instruction } from '../../cpu/instruction.js';
import type { Block } from '../region.js';

const LONGEST_BODY = 12;
const OPPOSITES: Readonly<Record<Comparison, Comparison>> = {
  eq: 'ne',
  ne: 'eq',
  lt: 'ge',
  ge: 'lt',
  ltu: 'geu',
  geu: 'ltu',
};

/** A value in trip n: `first + sign * second + constant + n * stride`, by what those two registers held before trip 0. */
export interface Line {
  first: number;
  second: number;
  sign: number;
  constant: number;
  stride: number;
}

export interface BulkPlan {
  /** The instructions in a trip. */
  length: number;
  store: Instruction;
  load: Instruction | undefined;
  target: Line;
  source: Line;
  /** The loop goes on while this holds between `left` and `right`. */
  staysIf: Comparison;
  left: Line;
  right: Line;
  /** The results of word operations. They stay on their lines only while they fit in 32 bits. */
  words: Line[];
  /** The registers that carry a value from trip to trip. */
  steps: { register: number; stride: number }[];
  /** What a trip leaves in each register that it sets, apart from the one that it loads. */
  results: { register: number; line: Line }[];
}

/** For a block that goes back to itself. */
export function planBulk(block: Block): BulkPlan | undefined {
  const body = block.instructions.map(({ instruction }) => instruction);
  const branch = body[body.length - 1];
  const [stores, loads] = ['store', 'load'].map((wanted) => body.filter(({ kind }) => kind === wanted));
  const [store, load] = [stores[0], loads.at(0)];
  const hasExit = block.edges.some((edge) => edge.block !== block);
  if (body.length > LONGEST_BODY || branch.kind !== 'branch' || !hasExit || stores.length !== 1) return undefined;
  const writers = body.filter(({ rd }) => rd !== 0 && rd === store.rs2);
  const isCopy = writers.length === 1 && writers[0] === load && body.indexOf(load) < body.indexOf(store);
  if (load ? !isCopy || loads.length > 1 || load.size !== store.size : writers.length > 0) return undefined;

  const lines = linesOnEntry(body);
  const steps = lines.flatMap((line, register) => (line?.stride ? [{ register, stride: line.stride }] : []));
  const words: Line[] = [];
  let [source, target] = [lines[0], lines[0]];
  for (const { kind, name, rd, rs1, rs2, immediate, hasImmediate } of body.slice(0, -1)) {
    const operand = kind !== 'compute' || hasImmediate ? { ...NOTHING, constant: immediate } : lines[rs2];
    const line = combine(lines[rs1], operand, name.startsWith('sub') ? -1 : 1);
    if (!line) return undefined;
    if (kind === 'load') source = line;
    else if (kind === 'store') target = line;
    else if (kind !== 'compute' || !/^(add|sub)w?$/.test(name)) return undefined;
    else if (rd !== 0) lines[rd] = line;
    if (name.endsWith('w')) words.push(line);
  }
  const [left, right] = [lines[branch.rs1], lines[branch.rs2]];
  const staysIf = block.edges[0].block === block ? branch.name : OPPOSITES[branch.name];
  if (!left || !right || !source || !target || staysIf === 'eq') return undefined;
  if (Math.abs(target.stride) !== store.size || (load && source.stride !== target.stride)) return undefined;
  const written = new Set(body.filter(({ kind, rd }) => kind === 'compute' && rd !== 0).map(({ rd }) => rd));
  const results = Array.from(written, (register) => ({ register, line: lines[register] as Line }));
  return { length: body.length, store, load, target, source, staysIf, left, right, words, steps, results };
}

const NOTHING: Line = { first: 0, second: 0, sign: 1, constant: 0, stride: 0 };

/** A register starts a trip on a line if the loop only ever adds constants to it. */
function linesOnEntry(body: readonly Instruction[]): (Line | undefined)[] {
  return Array.from({ length: 32 }, (_, register) => {
    const writers = body.filter(({ rd }) => rd !== 0 && rd === register);
    const isStepped = writers.every(
      ({ kind, name, rs1, hasImmediate }) =>
        kind === 'compute' && name.startsWith('add') && hasImmediate && rs1 === register,
    );
    const stride = writers.reduce((sum, { immediate }) => sum + immediate, 0);
    return isStepped ? { ...NOTHING, first: register, stride } : undefined;
  });
}

/** Undefined if the result would depend on more than two registers. */
function combine(left: Line | undefined, right: Line | undefined, sign: number): Line | undefined {
  if (!left || !right || right.second !== 0 || (right.first !== 0 && left.second !== 0)) return undefined;
  const term = right.first === 0 ? left : { second: right.first, sign };
  const [constant, stride] = [left.constant + sign * right.constant, left.stride + sign * right.stride];
  return { first: left.first, second: term.second, sign: term.sign, constant, stride };
}
