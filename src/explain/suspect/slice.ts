// Which code can bear on which part of the homework, by the calls between functions and the flow of data. It only orders
// the experiments and chooses the words: whether a line is at fault, an experiment decides.
import type { KernelNames } from '../../course/traits/kernel-names.js';
import {
  calleeOf,
  functionName,
  hasMember,
  LOOPS,
  lastPart,
  memberWritten,
  type Program,
  type Variable,
  writesIn,
} from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { type Edit, statementOf, type Topic } from './edit.js';

export class Slice {
  readonly names: KernelNames;
  /** The member of a process that holds its tickets, and the student's other members. */
  readonly tickets: string | undefined;
  readonly counters: string[];
  /** The scheduler, the handler of settickets and that of getpinfo, each with all that it calls. */
  readonly draw: Set<Syntax>;
  readonly call: Set<Syntax>;
  readonly pinfo: Set<Syntax>;
  /** The scheduler's helpers that compute numbers without a look at any process: a generator and its seeding. */
  readonly generators: Set<Syntax>;
  /** The expressions that say how many values a draw has. */
  readonly ranges: Syntax[];
  /** The variables and functions whose values flow into a range. */
  readonly total: Set<Variable | Syntax> = new Set();
  /** The student's globals that the scheduler uses and other code changes, such as a total kept between draws. */
  readonly kept: Set<string>;
  /** In each range that is made of one variable and constants, that variable. It should hold the runnable tickets. */
  readonly totalsDrawn: Syntax[];
  /** Where the scheduler writes to an array of the student's. */
  readonly arrayStores: Syntax[];
  /** The student's globals that getpinfo reads. */
  private readonly reported: string[];

  constructor(
    readonly program: Program,
    readonly defaultTickets: number,
    readonly inherits: boolean,
  ) {
    const { calls, conventions, kernel } = program.work.course;
    const handlerOf = (call: string | undefined): Set<Syntax> =>
      program.reachedFrom(conventions.calls.handler.prefix + call);
    this.names = kernel;
    this.tickets = program.table.tickets && lastPart(program.table.tickets.name);
    this.counters = program.newMembers.map(lastPart).filter((name) => name !== this.tickets);
    this.draw = program.reachedFrom(kernel.scheduler);
    this.call = handlerOf(calls.settickets);
    this.pinfo = handlerOf(calls.getpinfo);
    this.reported = [...this.pinfo].flatMap((each) => this.lastingIn(each));
    this.generators = new Set([...this.draw].filter((definition) => this.isGenerator(definition)));
    this.ranges = [...this.draw].filter((each) => !this.generators.has(each)).flatMap((each) => this.rangesIn(each));
    const elsewhere = [...program.functions.values()].filter((definition) => !this.draw.has(definition));
    const changed = elsewhere.flatMap(writesIn).flatMap((write) => this.lastingIn(write.children[0]));
    const used = [...this.draw].filter((each) => !this.generators.has(each)).flatMap((each) => this.lastingIn(each));
    this.kept = new Set(used.filter((name) => changed.includes(name)));
    for (const range of this.ranges) this.followBack(range);
    const targets = [...this.draw].flatMap(writesIn).map((write) => write.children[0]);
    this.arrayStores = targets.filter((target) => {
      const array = target.is('subscript_expression') ? program.variable(target.children[0].text, target) : undefined;
      return (
        array?.node.parent?.field('size') &&
        program.isOwn(array.node) &&
        !target.isBroken &&
        !array.declaration.is('parameter_declaration')
      );
    });
    const inflows = [...this.total].flatMap((source) =>
      'kind' in source ? this.valuesGivenTo(source) : source.find('return_statement'),
    );
    const isCompared = (node: Syntax): boolean => /^[<>=!]=?$/.test(node.around('binary_expression')?.operator ?? '');
    const givesTickets = (value: Syntax): boolean =>
      value.find('identifier', 'field_identifier').some((name) => name.text === this.tickets && !isCompared(name));
    const isOfTickets = this.kept.size > 0 || inflows.some(givesTickets);
    this.totalsDrawn = (isOfTickets ? this.ranges : []).flatMap((range) => {
      const kept = range.find('field_expression').filter(({ text }) => this.kept.has(text));
      const names = range.find('identifier');
      if (kept.length === 1 && names.length === 1) return kept;
      const isPlain = names.length === 1 && writesIn(range).length === 0 && program.kindOf(names[0]) === 'number';
      return isPlain && program.variable(names[0].text, range) ? names : [];
    });
  }

  topicsOf({ node, topic }: Pick<Edit, 'node' | 'topic'>): Topic[] {
    if (topic) return [topic];
    const [home, statement] = [homeOf(node), statementOf(node)];
    if (!home) return ['draw', 'call', 'birth', 'pinfo'];
    const written = writesIn(statement).map(memberWritten);
    const isMaker = [this.names.create, this.names.fork].includes(functionName(home));
    const isBirth = written.includes(this.tickets) || (isMaker && !hasMember(statement, ...this.counters));
    const isCall = this.call.has(home) || (this.call.size === 0 && written.includes(this.tickets));
    const isSmall = statement.find('expression_statement', 'declaration').length <= 1;
    const isReported =
      hasMember(statement, ...this.counters) || this.lastingIn(statement).some((name) => this.reported.includes(name));
    const isPinfo = this.pinfo.has(home) || (isSmall && isReported);
    const isDraw =
      this.draw.has(home) ||
      this.touchesKept(statement) ||
      (this.kept.size > 0 && isBirth) ||
      !(isBirth || isCall || isPinfo);
    const topics: (Topic | false)[] = [isDraw && 'draw', isCall && 'call', isBirth && 'birth', isPinfo && 'pinfo'];
    return topics.filter((each) => each !== false);
  }

  /** C for the tickets of a process, wherever the kernel keeps them. */
  ticketsOf(owner: string): string {
    const path = this.program.table.tickets?.name ?? '';
    return this.program.newMembers.includes(path) ? owner + path : `hw4_tickets_of(${pointerTo(owner)})`;
  }

  dropsTicketWrite({ kind, node }: Edit): boolean {
    return kind === 'drop' && writesIn(node).some((write) => memberWritten(write) === this.tickets);
  }

  /** The same, in code that has no business with tickets. */
  takesTickets(edit: Edit): boolean {
    const home = homeOf(edit.node);
    if (!home || this.draw.has(home) || this.call.has(home)) return false;
    return this.dropsTicketWrite(edit) && ![this.names.create, this.names.fork].includes(functionName(home));
  }

  /** Where a total should hold the runnable tickets: at a draw and, if it is kept between draws, at a test against zero. */
  isTotalDue(node: Syntax): boolean {
    if (this.totalsDrawn.includes(node)) return true;
    const isTested =
      node.role === 'left' &&
      /^[<>=!]=?$/.test(node.parent?.operator ?? '') &&
      node.parent?.is('binary_expression') &&
      node.parent.children[1].text === '0';
    const isTotal = (total: Syntax): boolean => total.text === node.text && homeOf(total) === homeOf(node);
    return this.kept.size > 0 && Boolean(isTested) && this.totalsDrawn.some(isTotal) && !this.innerLoopOf(node);
  }

  writesTotal(node: Syntax): boolean {
    return node.is('assignment_expression') && this.totalsDrawn.some(({ text }) => text === node.children[0].text);
  }

  touchesKept(node: Syntax): boolean {
    return node.find('identifier', 'field_expression').some(({ text }) => this.kept.has(text));
  }

  /** Whether the code calls the course's generator or the student's own. */
  drawsNumber(node: Syntax): boolean {
    return node.find('call_expression').some((call) => {
      const callee = this.program.functions.get(calleeOf(call));
      if (callee) return this.generators.has(callee) && this.program.resultOf(callee) === 'number';
      return calleeOf(call) === this.names.generator;
    });
  }

  /** A local that stands where a generator's number should, and is worked out anew for each draw without one. */
  isFreshSeed(variable: Variable): boolean {
    const folded = this.ranges.flatMap(({ parent }) =>
      parent?.is('binary_expression') ? this.program.variablesIn(parent.children[0]) : [],
    );
    const values = this.valuesGivenTo(variable);
    const hasMemory = values.some((value) => this.drawsNumber(value) || this.lastingIn(value).length > 0);
    return folded.includes(variable) && !variable.isLasting && !hasMemory;
  }

  /** Whether a statement does nothing but seed a generator. */
  seeds(statement: Syntax): boolean {
    const [call] = statement.is('expression_statement') ? statement.children : [];
    const name = call?.is('call_expression') ? calleeOf(call) : undefined;
    const callee = this.program.functions.get(name ?? '');
    return (
      name !== undefined &&
      (name === this.names.seeder ||
        (callee !== undefined && this.generators.has(callee) && this.program.resultOf(callee) === 'other'))
    );
  }

  /** Code of the student's that seems to have nothing to do with the lottery, such as another homework's. */
  isAside({ node, topic }: Edit): boolean {
    const home = homeOf(node);
    if (!home || topic || [this.draw, this.call, this.pinfo].some((part) => part.has(home))) return false;
    const isReported = this.lastingIn(home).some((name) => this.reported.includes(name));
    return !isReported && !this.touchesKept(home) && !hasMember(home, this.tickets, ...this.counters);
  }

  /** Whether the code hands the CPU to a process. */
  switches(node: Syntax): boolean {
    return this.program.calls(node, this.names.switchTo);
  }

  /** The loop around a node, unless that is the one that the scheduler never leaves. */
  innerLoopOf(node: Syntax): Syntax | undefined {
    const loop = node.is(...LOOPS) ? node : node.around(...LOOPS);
    const isMain = functionName(homeOf(node)) === this.names.scheduler && !loop?.around(...LOOPS);
    const isEndless = !loop?.field('condition') || loop.field('condition')?.bare.is('number_literal', 'true');
    return isMain && isEndless ? undefined : loop;
  }

  private isGenerator(definition: Syntax): boolean {
    const { program, names } = this;
    const reached = [...program.reachedFrom(functionName(definition))];
    const looksAtProcess = reached.some(
      (each) => hasMember(each, 'state', this.tickets) || each.text.includes(`${this.tickets}[`),
    );
    const isSelfContained =
      program.resultOf(definition) === 'number' &&
      program
        .variablesIn(definition)
        .every((each) => !each.isLasting && !each.declaration.is('parameter_declaration')) &&
      writesIn(definition).length > 1 &&
      definition.find('call_expression', 'subscript_expression', 'field_expression').length === 0;
    const computes = reached.some((each) =>
      writesIn(each).some((write) => this.lastingIn(write.children[0]).length > 0),
    );
    return (
      !looksAtProcess &&
      !this.switches(definition) &&
      (computes || isSelfContained || program.calls(definition, names.generator))
    );
  }

  private rangesIn(definition: Syntax): Syntax[] {
    const draws = definition.find('call_expression').filter((call) => this.drawsNumber(call));
    const folds = definition
      .find('binary_expression', 'assignment_expression')
      .filter(({ operator = '', children: [left, right] }) => {
        if (!/^[%&*]=?$/.test(operator)) return false;
        return this.drawsNumber(left) || (!operator.startsWith('*') && this.program.variablesIn(right).length > 0);
      });
    const ranges = [
      ...draws.map((call) => call.field('arguments')?.children.at(-1)),
      ...folds.map((node) => node.field('right')),
    ];
    return ranges.flatMap((range) => (range && this.program.kindOf(range) !== 'pointer' ? [range] : []));
  }

  private followBack(expression: Syntax): void {
    const { program, total } = this;
    for (const name of expression.find('identifier').filter(({ role }) => role !== 'index')) {
      const source = name.role === 'function' ? program.functions.get(name.text) : program.variable(name.text, name);
      if (
        !source ||
        total.has(source) ||
        ('kind' in source && (source.kind === 'process' || source.kind === 'pointer'))
      )
        continue;
      if (!('kind' in source) && this.generators.has(source)) continue;
      total.add(source);
      const inflows = 'kind' in source ? this.valuesGivenTo(source) : source.find('return_statement');
      for (const inflow of inflows) if (!this.drawsNumber(inflow)) this.followBack(inflow);
    }
  }

  private valuesGivenTo(variable: Variable): Syntax[] {
    const { program } = this;
    const writes = writesIn(variable.scope).filter((write) => program.targetOf(write) === variable);
    const home = functionName(variable.declaration.is('parameter_declaration') ? variable.scope : undefined);
    const position = variable.declaration.parent?.children.indexOf(variable.declaration) ?? 0;
    const calls = [...this.draw]
      .flatMap((each) => each.find('call_expression'))
      .filter((call) => calleeOf(call) === home);
    return [
      ...writes.flatMap((write) => write.field('right') ?? write.field('value') ?? []),
      ...calls.flatMap((call) => call.field('arguments')?.children[position] ?? []),
    ];
  }

  /** The student's globals, and their members in the course's, such as `ptable.total`. */
  private lastingIn(node: Syntax): string[] {
    const { program } = this;
    const variables = program.variablesIn(node).filter((each) => each.isLasting && program.isOwn(each.node));
    const members = node.find('field_expression').filter((access) => {
      const isWhole = !access.parent?.is('subscript_expression', 'field_expression', 'pointer_expression');
      return (
        isWhole &&
        program.isOwn(access) &&
        access.text !== this.names.table &&
        access.operator === '.' &&
        program.variable(access.children[0].text, access)?.isLasting
      );
    });
    return [...variables.map(({ name }) => name), ...members.map(({ text }) => text)];
  }
}

export function homeOf(node: Syntax): Syntax | undefined {
  return node.around('function_definition');
}

/** For `p->state` and `table[i].tickets` alike, what stands before the member: "p->" or "table[i].". */
export function ownerOf(access: Syntax): string {
  const [whole] = access.children;
  return access.operator === '.' && whole.is('field_expression') ? ownerOf(whole) : `${whole.text}${access.operator}`;
}

/** The ways in which a function speaks of a process, as far as they mean the same at `where`. */
export function ownersAt(program: Program, where: Syntax): string[] {
  const home = homeOf(where);
  const accesses = (home?.find('field_expression') ?? []).filter((access) => {
    const isOfProcess = ['state', 'pid', ...program.newMembers.map(lastPart)].includes(
      access.field('field')?.text ?? '',
    );
    return (
      isOfProcess &&
      !(access.role === 'argument' && access.parent?.is('subscript_expression')) &&
      writesIn(access).length === 0 &&
      meansTheSame(program, access, where)
    );
  });
  const pointers = program.variablesAt(where).filter(({ kind, isLasting }) => kind === 'process' && !isLasting);
  return [...new Set([...accesses.map(ownerOf), ...pointers.map(({ name }) => `${name}->`)])];
}

/** The process as a pointer, given its owner. */
export function pointerTo(owner: string): string {
  return owner.endsWith('->') ? owner.slice(0, -2) : `&${owner.slice(0, -1)}`;
}

/** Whether each name in the code would still name a variable at `where`. */
export function meansTheSame(program: Program, node: Syntax, where: Syntax): boolean {
  return program
    .variablesIn(node)
    .every((each) => node.contains(each.node) || program.variable(each.name, where)?.kind === each.kind);
}
