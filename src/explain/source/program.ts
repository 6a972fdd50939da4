// The part of a kernel that the student worked on: its functions, variables and macros, and which lines are theirs.
import type { Work } from '../../build/work.js';
import type { Course } from '../../course/open.js';
import { textOf } from '../../course/tree.js';
import type { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import type { ProcessTable } from '../../inspect/process-table.js';
import { parse, type Syntax } from './syntax.js';

/** Enough of a type to tell which expressions can stand in for each other. `process` points to a slot of the table. */
export type Kind = 'number' | 'process' | 'pointer' | 'other';

export interface Variable {
  name: string;
  kind: Kind;
  /** Its name, where it is declared. */
  node: Syntax;
  declaration: Syntax;
  initial?: Syntax;
  /** It keeps its value between calls: it is global or static. */
  isLasting: boolean;
  /** Where it can be named. */
  scope: Syntax;
}

export const LOOPS = ['for_statement', 'while_statement', 'do_statement'];
const MOST_FILES = 40;

export class Program {
  /** By name. Only these can be edited. */
  readonly functions: Map<string, Syntax> = new Map();
  readonly macros: Map<string, Syntax> = new Map();
  readonly variables: Variable[] = [];
  /** The members of a process that the student added, and that hold a number: "tickets", or "lottery.tickets". */
  readonly newMembers: string[];

  /** Their lines may differ from the course's, but only in layout and comments. */
  readonly untouched: Syntax[] = [];

  private constructor(
    readonly work: Work,
    readonly table: ProcessTable,
    readonly info: DebugInfo,
    files: Syntax[],
    /** The functions as the course gave them. */
    readonly originals: Map<string, Syntax>,
  ) {
    for (const file of files) {
      const functions = file.find('function_definition').filter((node) => !node.around('function_definition'));
      if (functions.some((node) => isInKernel(node, info)))
        for (const node of functions) this.functions.set(functionName(node), node);
      for (const macro of file.find('preproc_def', 'preproc_function_def'))
        this.macros.set(macro.field('name')?.text ?? '', macro);
      for (const node of file.find('declaration', 'parameter_declaration')) this.declare(node, file);
    }
    for (const [name, definition] of this.functions) {
      const original = originals.get(name);
      if (original && tokensOf(original) === tokensOf(definition)) this.untouched.push(definition);
    }
    this.newMembers = table.type.members
      .filter(({ place }) => place && this.isOwnLine(place.file, place.line))
      .flatMap(({ name, type }) =>
        type.kind === 'integer'
          ? [name]
          : type.members.filter((inner) => inner.type.kind === 'integer').map((inner) => `${name}.${inner.name}`),
      );
  }

  /** Reads the kernel's files that were edited, and the scheduler's in any case. */
  static async read(work: Work & { course: Course }, info: DebugInfo, table: ProcessTable): Promise<Program> {
    const compiled = new Set(info.routines.map(({ place }) => place?.file));
    const home = info.routines.find(({ name }) => name === table.names.scheduler)?.place?.file ?? '';
    const edited = [...work.ownLines.keys()].filter((path) => compiled.has(path) || path.endsWith('.h'));
    const paths = [...new Set([home, ...edited])].filter((path) => work.tree.has(path)).slice(0, MOST_FILES);
    const parseAll = (loopMacros?: string[]): Promise<(Syntax | undefined)[]> =>
      Promise.all(paths.map((path) => parse(path, textOf(work.tree.get(path)), loopMacros)));
    const plain = await parseAll();
    const macros = plain.flatMap((file) => file?.find('preproc_function_def') ?? []);
    const loops = macros.filter((macro) => isLoopHead(macro.field('value')?.text.trim() ?? ''));
    const files = loops.length > 0 ? await parseAll(loops.map((macro) => macro.children[0].text)) : plain;
    const starts = await Promise.all(paths.map((path) => parse(path, textOf(work.course.files.get(path)))));
    const originals = work.course.unknownStart ? [] : starts.flatMap((file) => file?.find('function_definition') ?? []);
    return new Program(
      work,
      table,
      info,
      files.flatMap((file) => file ?? []),
      new Map(originals.map((node) => [functionName(node), node])),
    );
  }

  isOwnLine(file: string, line: number): boolean {
    const isIn = (node: Syntax): boolean => node.line <= line && line <= node.lastLine && node.source.path === file;
    return (this.work.ownLines.get(file)?.includes(line) ?? false) && !this.untouched.some(isIn);
  }

  isOwn({ source, line }: Syntax): boolean {
    return this.isOwnLine(source.path, line);
  }

  /** The variable that a name means at `where`. */
  variable(name: string, where: Syntax): Variable | undefined {
    return this.variables.findLast((variable) => variable.name === name && isVisible(variable, where));
  }

  /** The locals that can be named at `where`, and the student's own globals. */
  variablesAt(where: Syntax): Variable[] {
    return this.variables.filter(
      (variable) =>
        isVisible(variable, where) &&
        (variable.scope.parent !== undefined || this.isOwn(variable.node)) &&
        this.variable(variable.name, where) === variable,
    );
  }

  variablesIn(node: Syntax): Variable[] {
    return node.find('identifier').flatMap((name) => this.variable(name.text, name) ?? []);
  }

  /** The variable that a declarator, an assignment or a `++` gives a value. */
  targetOf(node: Syntax): Variable | undefined {
    if (node.is('init_declarator')) return this.variables.find(({ initial }) => initial?.parent === node);
    const target = (node.field('left') ?? node.field('argument'))?.bare;
    return target?.is('identifier') ? this.variable(target.text, target) : undefined;
  }

  /** A guess where the text does not say. An edit that rests on a wrong guess fails to compile, and is left out. */
  kindOf(expression: Syntax): Kind {
    const node = expression.is('parenthesized_expression') ? expression.bare : expression;
    const kindOfField = (role: string): Kind => this.kindOf(node.field(role) ?? node.children[0]);
    if (node.text === this.work.course.conventions.runningProcess) return 'process';
    switch (node.type) {
      case 'number_literal':
      case 'sizeof_expression':
      case 'unary_expression':
        return 'number';
      case 'identifier':
        return this.variable(node.text, node)?.kind ?? (node.text === node.text.toUpperCase() ? 'number' : 'other');
      case 'field_expression': {
        const owner = this.variable(node.children[0].text, node);
        if ((node.role === 'argument' && node.parent?.is('subscript_expression')) || owner?.kind === 'pointer')
          return 'other';
        const kind = this.table.member(memberOf(node) ?? '')?.type.kind;
        return kind === 'integer' || this.newMembers.map(lastPart).includes(memberOf(node) ?? '')
          ? 'number'
          : memberOf(node) === 'parent'
            ? 'process'
            : 'other';
      }
      case 'binary_expression':
        return node.operator === '+' || node.operator === '-' ? kindOfField('left') : 'number';
      case 'conditional_expression':
        return kindOfField('consequence');
      case 'update_expression':
        return kindOfField('argument');
      case 'cast_expression':
        return node.find('abstract_pointer_declarator').length > 0 ? 'pointer' : 'number';
      case 'call_expression': {
        const callee = this.functions.get(calleeOf(node));
        if (callee) return this.resultOf(callee);
        return calleeOf(node) === this.table.names.generator ? 'number' : 'other';
      }
      default:
        return 'other';
    }
  }

  resultOf(definition: Syntax): Kind {
    return this.kindOfDeclarator(definition.field('type'), definition.field('declarator'));
  }

  /** These functions, and all that they call. */
  reachedFrom(...names: string[]): Set<Syntax> {
    const reached = new Set(names.flatMap((name) => this.functions.get(name) ?? []));
    for (const definition of reached) {
      for (const call of definition.find('call_expression')) {
        const callee = this.functions.get(calleeOf(call));
        if (callee) reached.add(callee);
      }
    }
    return reached;
  }

  /** Whether the code calls a function of this name, itself or through others. */
  calls(node: Syntax, name: string | undefined): boolean {
    const direct = node.find('call_expression').map(calleeOf);
    const indirect = [...this.reachedFrom(...direct)].flatMap((each) => each.find('call_expression').map(calleeOf));
    return [...direct, ...indirect].includes(name ?? '');
  }

  private declare(declaration: Syntax, file: Syntax): void {
    const definition = declaration.around('function_definition');
    const isParameter = declaration.is('parameter_declaration');
    if (isParameter && !definition?.field('declarator')?.contains(declaration)) return;
    const scope = declaration.around('compound_statement', 'for_statement', 'function_definition') ?? file;
    const isLasting = !definition || declaration.children.some(({ text }) => text === 'static' || text === 'extern');
    for (const whole of declaration.children.filter(({ role }) => role === 'declarator')) {
      const declarator = whole.is('init_declarator') ? whole.field('declarator') : whole;
      const [node] = declarator?.find('identifier') ?? [];
      const isFunction = declarator?.find('function_declarator').length;
      if (!node || (isFunction && !definition)) continue;
      const kind = isFunction ? 'other' : this.kindOfDeclarator(declaration.field('type'), declarator);
      const initial = whole.field('value');
      this.variables.push({ name: node.text, kind, node, declaration, initial, isLasting, scope });
    }
  }

  private kindOfDeclarator(type: Syntax | undefined, declarator: Syntax | undefined): Kind {
    const isPlain = (node: Syntax | undefined): boolean => node?.is('identifier', 'function_declarator') ?? false;
    if (isPlain(declarator)) {
      const isNumber = type?.is('primitive_type', 'sized_type_specifier', 'type_identifier') && type.text !== 'void';
      return isNumber ? 'number' : 'other';
    }
    if (!declarator?.is('pointer_declarator') || !isPlain(declarator.field('declarator'))) return 'other';
    return type?.field('name')?.text === this.table.type.name ? 'process' : 'pointer';
  }
}

export function functionName(definition: Syntax | undefined): string {
  return definition?.field('declarator')?.find('identifier')[0]?.text ?? '';
}

export function lastPart(path: string): string {
  return path.slice(path.lastIndexOf('.') + 1);
}

export function calleeOf(call: Syntax): string {
  return call.field('function')?.text ?? '';
}

/** "state", for `p->state`. */
export function memberOf(node: Syntax | undefined): string | undefined {
  return node?.bare.field('field')?.text;
}

export function hasMember(node: Syntax, ...members: (string | undefined)[]): boolean {
  return node.find('field_identifier').some(({ text }) => members.includes(text));
}

export function writesIn(node: Syntax): Syntax[] {
  return node.find('assignment_expression', 'update_expression', 'init_declarator');
}

/** Whether a statement adds to a variable, or takes from it. */
export function accumulates(write: Syntax, variable: Variable | undefined): boolean {
  const isRead = write
    .field('right')
    ?.find('identifier')
    .some(({ text }) => text === variable?.name);
  return variable !== undefined && !write.is('init_declarator') && (write.operator !== '=' || Boolean(isRead));
}

/** The member that an assignment or a `++` changes. */
export function memberWritten(write: Syntax | undefined): string | undefined {
  const isWrite = write?.is('assignment_expression', 'update_expression');
  return isWrite ? memberOf(write?.field('left') ?? write?.field('argument')) : undefined;
}

/** "for (...)", with no statement after it. */
function isLoopHead(text: string): boolean {
  let depth = 0;
  const end = [...text].findIndex(
    (character) => (character === '(' && ++depth < 0) || (character === ')' && --depth === 0),
  );
  return /^(for|while)\b/.test(text) && end === text.length - 1;
}

function tokensOf(definition: Syntax): string {
  return definition
    .find()
    .map((node) => (node.children.length > 0 ? `${node.children.length}${node.type}${node.operator}` : node.text))
    .join();
}

function isVisible({ scope, node }: Variable, where: Syntax): boolean {
  const isInHeader = !scope.parent && scope.source !== where.source && scope.source.path.endsWith('.h');
  return isInHeader || (scope.contains(where) && node.start <= where.start);
}

function isInKernel(definition: Syntax, info: DebugInfo): boolean {
  const name = functionName(definition);
  return info.routines.some((routine) => routine.name === name && routine.place?.file === definition.source.path);
}
