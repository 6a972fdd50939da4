// Edits that undo a slip of one token in the student's lines: an operator, a number, a name or a type.
import { calleeOf, memberOf, type Variable } from '../source/program.js';
import type { Syntax } from '../source/syntax.js';
import { COST, canBeCopied, type Edit, replace, rewrite } from './edit.js';
import { homeOf, ownerOf, ownersAt, type Slice } from './slice.js';

/** For each operator, what may have been meant, the likeliest first. */
const MEANT: Record<string, string[] | undefined> = {
  '<': ['<=', '>', '>=', '==', '!='],
  '<=': ['<', '>=', '>', '==', '!='],
  '>': ['>=', '<', '<=', '==', '!='],
  '>=': ['>', '<=', '<', '==', '!='],
  '==': ['!=', '<', '>', '<=', '>='],
  '!=': ['==', '<', '>', '<=', '>='],
  '&&': ['||'],
  '||': ['&&'],
  '+': ['-', '*'],
  '-': ['+'],
  '*': ['+', '/', '%'],
  '/': ['%', '*'],
  '%': ['/', '*'],
  '&': ['%', '|', '^', '&&'],
  '|': ['&', '^', '||'],
  '^': ['|', '&'],
  '<<': ['>>'],
  '>>': ['<<'],
  '=': ['+=', '-=', '^='],
  '+=': ['-=', '='],
  '-=': ['+=', '='],
  '*=': ['+=', '='],
  '/=': ['%=', '*='],
  '%=': ['/='],
  '|=': ['^=', '=', '+='],
  '&=': ['^=', '%=', '|='],
  '^=': ['='],
};
const EACH_LESS_LIKELY = 0.3;
const MOST_NAMES = 5;
/** The parser leaves the body of a macro as text. */
const TOKEN = /->|\+\+|--|&&|\|\||<<|>>|[-+<>=!^]=|[-+<>%/]|\w+/g;

export function tokenEdits(slice: Slice): Edit[] {
  const { program } = slice;
  const nodes = [...program.functions.values()].flatMap((definition) => definition.field('body')?.find() ?? []);
  const own = nodes.filter((node) => program.isOwn(node) || program.isOwn(node.children[1] ?? node));
  const families = [operatorEdits, operandEdits, numberEdits, stateEdits, nameEdits, pointerEdits];
  return [
    ...own.flatMap((node) => families.flatMap((family) => family(node, slice))),
    ...program.variables
      .filter(({ node }) => program.isOwn(node))
      .flatMap((variable) => declarationEdits(variable, slice)),
    ...macroEdits(slice, nodes),
    ...slice.arrayStores.flatMap((store) => roomierArray(store, nodes, slice)),
  ];
}

function operatorEdits(node: Syntax, slice: Slice): Edit[] {
  const { operator = '', text } = node;
  const slip = (meant: string, extra: number): Edit[] => replace(node, meant, kindFor(node), COST.slip + extra);
  if (node.is('break_statement') && node.around('for_statement', 'while_statement', 'do_statement'))
    return slip('continue;', 0.1);
  if (node.is('continue_statement')) return slip('break;', 0.1);
  if (node.is('update_expression')) return slip(text.replace(operator, operator === '++' ? '--' : '++'), 0.1);
  if (node.is('unary_expression')) return slip(node.children[0].text, 0.3);
  const [left, right] = [node.field('left'), node.field('right')];
  if (!left || !right) return [];
  const isTested = !node.parent?.is('expression_statement', 'for_statement', 'comma_expression');
  if (operator === '=' && isTested)
    return [...slip(`${left.text} == ${right.text}`, 0), ...slip(`${left.text} != ${right.text}`, 0.5)];
  if (operator === '==' && node.parent?.is('expression_statement')) return slip(`${left.text} = ${right.text}`, 0);
  const isNumeric =
    slice.program.kindOf(left) !== 'process' && slice.program.kindOf(left) !== 'pointer' && memberOf(left) !== 'state';
  const isPossible = (meant: string): boolean =>
    (operator !== '=' || (isNumeric && [left, right].some((side) => slice.program.kindOf(side) === 'number'))) &&
    (slice.program.kindOf(left) === 'number' || !'*/%'.includes(meant) || !'+-'.includes(operator)) &&
    (operator !== '-' || [left, right].some((side) => slice.program.kindOf(side) === 'number')) &&
    (meant !== '^=' || operator !== '=' || right.find('binary_expression').length > 0);
  const mask = operator === '&' && right.bare.operator === '-' ? right.bare.field('left') : undefined;
  const remainder = mask ? slip(`((${left.text}) % (${mask.text}))`, 0.1) : [];
  // `=+` for `+=` parses as an assignment of `+x`.
  const others = (MEANT[operator] ?? []).filter(isPossible).flatMap((meant, rank) => {
    const joined = node.is('assignment_expression')
      ? `${left.text} ${meant} ${right.text}`
      : `((${left.text}) ${meant} (${right.text}))`;
    const unsigned =
      right.is('unary_expression') && meant === `${right.operator}=`
        ? `${left.text} ${meant} ${right.children[0].text}`
        : joined;
    return slip(unsigned, rank * EACH_LESS_LIKELY + (/[<>]/.test(operator) ? 0 : 0.1));
  });
  return [...remainder, ...others];
}

/** One side of an operator is too much, a condition is the wrong way round, or a number is off by one. */
function operandEdits(node: Syntax, slice: Slice): Edit[] {
  const edits: Edit[] = [];
  const [left, right] = [node.field('left'), node.field('right')];
  const isOfNumbers = left && right && [left, right].every((side) => slice.program.kindOf(side) === 'number');
  if (
    node.is('binary_expression') &&
    isOfNumbers &&
    '-/%'.includes(node.operator ?? ' ') &&
    !right.is('number_literal')
  )
    edits.push(...replace(node, `((${right.text}) ${node.operator} (${left.text}))`, 'token', COST.slip + 0.7));
  if (
    node.operator === '=' &&
    left?.is('field_expression', 'identifier') &&
    right?.type === left.type &&
    isOfNumbers &&
    slice.program.variablesIn(right).length > 0
  )
    edits.push(...replace(node, `${right.text} = ${left.text}`, 'token', COST.slip + 0.5));
  const isDistance =
    node.operator === '-' && right && slice.program.kindOf(right) !== 'number' && !right.is('call_expression');
  if (node.is('binary_expression') && left && right && !isDistance && !/^[<>=!]=?$/.test(node.operator ?? '')) {
    const extra = (dropped: Syntax): number => (dropped.is('number_literal') ? 0.25 : 0.7);
    edits.push(...replace(node, left.text, kindFor(right), COST.slip + extra(right)));
    if (!left.is('field_expression') || slice.program.kindOf(left) === 'number')
      edits.push(...replace(node, right.text, kindFor(left), COST.slip + extra(left) + 0.1));
  }
  if (node.role === 'condition' && !node.bare.is('binary_expression', 'unary_expression', 'number_literal'))
    edits.push(...replace(node.bare, `!(${node.bare.text})`, 'token', COST.slip + 0.4));
  const isBound = node.role === 'right' && /^[<>]=?$/.test(node.parent?.operator ?? '');
  const isStart =
    (node.role === 'right' || node.role === 'value') &&
    node.around('for_statement')?.field('initializer')?.contains(node);
  if ((slice.ranges.includes(node) || isBound || isStart || node.role === 'index') && !node.is('number_literal')) {
    const extra = slice.ranges.includes(node) ? 0.45 : 1.3;
    for (const step of ['- 1', '+ 1'])
      edits.push(...replace(node, `((${node.text}) ${step})`, 'token', COST.slip + extra));
  }
  return edits;
}

function numberEdits(node: Syntax, slice: Slice): Edit[] {
  const isNegative = node.is('unary_expression') && node.operator === '-' && node.children[0].is('number_literal');
  if (
    !(node.is('number_literal') || isNegative) ||
    (node.parent?.operator === '-' && node.parent.is('unary_expression'))
  )
    return [];
  return otherNumbers(node, slice).flatMap(([other, cost]) => replace(node, `(${other})`, 'token', cost));
}

/** A macro of the student's gets another token, in all the places that use it. */
function macroEdits(slice: Slice, nodes: Syntax[]): Edit[] {
  const { program } = slice;
  return [...program.macros].flatMap(([name, macro]) => {
    const body = macro.field('value');
    const users = [...program.macros]
      .filter(([, other]) => other.field('value')?.text.includes(name))
      .map(([other]) => other);
    const uses = nodes.filter((node) =>
      [name, ...users].includes(node.is('identifier') ? node.text : (node.loopMacro ?? '')),
    );
    const sites = uses.flatMap((use) => rewrite(use, use.text) ?? []);
    const distinct = sites.filter((site, index) => sites.findIndex(({ node }) => node === site.node) === index);
    if (!body || !program.isOwn(macro) || distinct.length === 0) return [];
    const node = uses.find((use) => slice.topicsOf({ node: use }).includes('birth')) ?? uses[0];
    return [...body.text.split('//')[0].matchAll(TOKEN)].flatMap(({ 0: token, index }) => {
      const operators = (token === '=' ? [] : (MEANT[token] ?? []))
        .filter((other) => other !== '*')
        .map((other, rank): [string, number] => [other, COST.slip + rank * EACH_LESS_LIKELY]);
      const numbers = otherNumbers(node, slice, token).map(([other, cost]): [string, number] => [`(${other})`, cost]);
      const steps: [string, number][] =
        token === '++' || token === '--' ? [[token === '++' ? '--' : '++', COST.slip]] : [];
      return [...operators, ...numbers, ...steps, ...otherStates(token, slice)].map(([other, cost]): Edit => {
        const definition = macro
          .replacing(body, body.text.slice(0, index) + other + body.text.slice(index + token.length))
          .trim();
        const redefined = (text: string): string =>
          `\n#pragma push_macro("${name}")\n#undef ${name}\n${definition}\n${text}\n#pragma pop_macro("${name}")\n`;
        return {
          kind: kindFor(node),
          cost,
          changes: distinct.map((site) => ({ ...site, text: redefined(site.text) })),
          node,
          place: macro.place,
        };
      });
    });
  });
}

function otherNumbers(node: Syntax, slice: Slice, text: string = node.text): [number, cost: number][] {
  const value = Number(text.replace(/(?<=\w)[ul]+$| /gi, ''));
  if (Number.isNaN(value)) return [];
  const isResult = node.parent?.is('return_statement') ?? false;
  const isLimit = /^[<>]=?$/.test(node.parent?.operator ?? '') && !(Math.abs(value) <= 2);
  const others: [number, number][] = [
    [0, 0.05],
    [1, 0.15],
    [value - 1, value > 0 || isResult ? 0.2 : 1.2],
    [value + 1, 0.35],
    [isResult ? -1 : value, 0.05],
    [isLimit ? 2 ** 24 : value, 0.4],
    [isLimit ? slice.program.table.slots : value, 0.1],
  ];
  const distinct = others.filter(([other], index) => others.findIndex(([each]) => each === other) === index);
  const possible = distinct.filter(([other]) => other !== value);
  if (slice.topicsOf({ node }).includes('birth') && value !== slice.defaultTickets)
    possible.push([slice.defaultTickets, 0]);
  return possible.map(([other, extra]) => [other, COST.slip + extra]);
}

function otherStates(name: string, { names, program }: Slice): [string, cost: number][] {
  const states = [...program.table.stateMember.type.values.keys()];
  const extra = { [names.states.ready]: -0.1, [names.states.free]: 0.2 };
  return states.includes(name)
    ? states.filter((state) => state !== name).map((state) => [state, COST.slip + (extra[state] ?? 0.5)])
    : [];
}

function stateEdits(node: Syntax, slice: Slice): Edit[] {
  const { names } = slice;
  if (node.is('identifier'))
    return otherStates(node.text, slice).flatMap(([state, cost]) => replace(node, state, 'state', cost));
  const left = node.field('left');
  if (!node.is('binary_expression') || memberOf(left) !== 'state' || node.field('right')?.text === names.states.ready)
    return [];
  return ['==', '!='].flatMap((test) =>
    replace(node, `${left?.text} ${test} ${names.states.ready}`, 'state', COST.slip + 0.4),
  );
}

/** Another variable or member of the same kind. */
function nameEdits(node: Syntax, slice: Slice): Edit[] {
  const { program, tickets } = slice;
  const running = program.work.course.conventions.runningProcess;
  const isMember = node.is('field_expression') && program.kindOf(node) === 'number';
  const isRunning = node.text === running && !node.is('field_identifier');
  if (node.is('field_identifier') && node.parent?.parent?.is('subscript_expression') && slice.pinfo.size > 0) {
    const arrays = ['inuse', 'tickets', 'pid', 'ticks'];
    return arrays.includes(node.text) ? arrays.flatMap((other) => replace(node, other, 'token', COST.slip + 0.5)) : [];
  }
  if (node.is('field_expression') && memberOf(node) === 'parent')
    return replace(node, node.children[0].text, 'token', COST.slip + 0.5);
  if (!isMember && !isRunning && !(node.is('identifier') && program.variable(node.text, node))) return [];
  const kind = program.kindOf(node);
  if (kind !== 'number' && kind !== 'process') return [];
  const variables = program
    .variablesAt(node)
    .filter(
      (each) =>
        each.kind === kind &&
        (node.role !== 'left' || kind === 'process' || !each.declaration.text.includes('const')) &&
        !node.around('init_declarator')?.contains(each.node),
    );
  const isRead = node.role !== 'left' || node.parent?.is('binary_expression');
  const owners = kind === 'number' && tickets && isRead && node.role !== 'index' ? ownersAt(program, node) : [];
  const members = isMember ? ['pid', ...program.newMembers].map((member) => ownerOf(node) + member) : [];
  const isCounter = node.role === 'argument' && node.parent?.is('update_expression');
  const others: [string[], number][] = [
    [members, 0.5],
    [owners.map((owner) => slice.ticketsOf(owner)), node.parent?.is('assignment_expression') ? 0.6 : 1.4],
    [kind === 'process' && isRead && !isCounter ? [running] : [], 0.8],
    [variables.slice(-MOST_NAMES).map(({ name }) => name), isRead && !isCounter ? 0.9 : 1.2],
  ];
  return others.flatMap(([names, extra]) => names.flatMap((name) => replace(node, name, 'token', COST.slip + extra)));
}

/** A pointer is passed in place of its address, or its size in place of that of what it points to. */
function pointerEdits(node: Syntax, { program, draw }: Slice): Edit[] {
  if (node.is('sizeof_expression')) {
    const [name] = node.find('identifier');
    const isOfPointer = name
      ? program.kindOf(name) === 'pointer' && name === node.children[0].bare
      : node.find('abstract_pointer_declarator').length > 0;
    if (isOfPointer)
      return replace(node, name ? `sizeof *${name.text}` : node.text.replace('*', ''), 'token', COST.slip);
    return node.children[0].bare.operator === '&' ? replace(node, `sizeof ${name?.text}`, 'token', COST.slip) : [];
  }
  const call = node.around('argument_list')?.parent;
  const isFetch =
    call &&
    !program.functions.has(calleeOf(call)) &&
    !program.macros.has(calleeOf(call)) &&
    !draw.has(homeOf(node) ?? node);
  const variable = isFetch && node.is('identifier') && program.variable(node.text, node);
  const isPassed = node.around('argument_list')?.children.some((argument) => argument.bare === node);
  return variable && isPassed && !variable.initial && !variable.isLasting
    ? replace(node, `(void *)&${node.text}`, 'token', COST.slip + 0.2)
    : [];
}

function declarationEdits(variable: Variable, slice: Slice): Edit[] {
  const { node, kind, declaration, initial, isLasting, scope } = variable;
  if (kind === 'other' || declaration.is('parameter_declaration') || declaration.isBroken) return [];
  const edits: Edit[] = [];
  if (!initial && !isLasting) {
    // A pointer to nowhere gets somewhere to point.
    for (const text of kind === 'pointer' ? ['0', 'hw4_spare'] : ['0'])
      edits.push({
        kind: 'first-value',
        cost: COST.statement - 0.2,
        changes: [{ node, form: 'blank', text }],
        node,
        variable,
      });
  }
  if (isLasting && kind === 'number' && !declaration.text.startsWith('extern')) {
    const value = initial ? Number(initial.text) : 0;
    for (const offset of new Set([-value, 1].filter((each) => each !== 0 && Math.abs(each) < 1000)))
      edits.push({ kind: 'first-value', cost: COST.slip + 0.6, changes: [], node, variable, offset, topic: 'draw' });
  }
  // A generator has to remember its state from one call to the next.
  if (!isLasting && initial?.is('number_literal') && slice.generators.has(homeOf(node) ?? node) && canBeCopied(scope)) {
    const text = scope.replacing(declaration, `static ${declaration.text}`);
    edits.push({
      kind: 'type',
      cost: COST.slip + 0.3,
      changes: [{ node: scope, form: 'statement', text }],
      node,
      variable,
    });
  }
  const type = declaration.field('type');
  const isOdd =
    kind === 'number' &&
    type &&
    type.text !== 'int' &&
    !slice.generators.has(node.around('function_definition') ?? node);
  if (isOdd && scope.is('compound_statement', 'for_statement') && canBeCopied(scope))
    edits.push({
      kind: 'type',
      cost: COST.statement,
      changes: [{ node: scope, form: 'statement', text: scope.replacing(type, 'int') }],
      node,
      variable,
    });
  return edits;
}

/** Every use of an array goes to one with room for any scene. */
function roomierArray(store: Syntax, nodes: Syntax[], { program }: Slice): Edit[] {
  const { text: name } = store.children[0];
  const uses = nodes.filter(
    (node) =>
      node.text === name && node.role === 'argument' && program.variable(name, node) === program.variable(name, store),
  );
  const changes = uses.flatMap((use) => rewrite(use, `((__typeof__(&${name}[0]))hw4_spare)`) ?? []);
  return changes.length === uses.length ? [{ kind: 'room', cost: COST.statement + 0.6, changes, node: store }] : [];
}

function kindFor(node: Syntax): Edit['kind'] {
  return node.find('field_identifier').some(({ text }) => text === 'state') ? 'state' : 'token';
}
