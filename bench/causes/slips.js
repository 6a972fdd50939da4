// Makes slips in a solution's own lines, from their text alone. A kind of slip is a function from a line to the slips
// that can be made in it. A slip has `edit`, from the file's lines to the new ones, and `truth`, the numbers of the
// changed lines afterwards.
import { createHash } from 'node:crypto';

const OTHER_OPERATORS = {
  '<': ['<=', '>'],
  '<=': ['<', '>='],
  '>': ['>=', '<'],
  '>=': ['>', '<='],
  '==': ['!=', '='],
  '!=': ['=='],
  '&&': ['||'],
  '||': ['&&'],
  '+': ['-'],
  '-': ['+'],
  '+=': ['-=', '='],
  '-=': ['+=', '='],
  '=': ['+='],
  '++': ['--'],
  '--': ['++'],
  '%': ['/', '&'],
  '/': ['%'],
  '^=': ['&='],
  '<<': ['>>'],
  '>>': ['<<'],
};
const DECLARATION = /^\s*(static|const|struct|unsigned|int|uint|uint64|long|void|\w+_t)\b/;
const FURTHEST_MOVE = 4;

export const KINDS = {
  operator: (line) =>
    replacements(line, /->|<<|>>|\+\+|--|&&|\|\||[-+*^<>=!]=|[-+<>=%/]/g, (operator) =>
      operator === '=' && DECLARATION.test(line.code) ? [] : (OTHER_OPERATORS[operator] ?? []),
    ),
  // Numbers of three digits and more are a generator's, and nearly any other serves as well.
  constant: (line) => [
    ...replacements(line, /\b\d\d?\b/g, (number) => ({ 0: [1, 10], 1: [0, 2] })[number] ?? [0, number * 2]),
    ...replacements(line, /\b(MAX_PROCS|NPROC)\b/g, (size) => (DECLARATION.test(line.code) ? [] : [`(${size} / 2)`])),
  ],
  state: (line, { course: { states } }) =>
    replacements(line, new RegExp(`\\b(${states.join('|')})\\b`, 'g'), (state) => states.filter((s) => s !== state)),
  jump: (line) => replacements(line, /\b(break|continue)\b/g, (word) => [word === 'break' ? 'continue' : 'break']),
  dropped: (line) => {
    if (!isStatement(line) || DECLARATION.test(line.code)) return [];
    return [{ change: `drops "${line.text.trim()}"`, truth: [line.at + 1], edit: (all) => all.toSpliced(line.at, 1) }];
  },
  moved: (line) => (isStatement(line) ? [...moves(line, -1), ...moves(line, 1)] : []),
};

/** Every slip of these kinds. Its `id` stays the same for as long as the solution and the kind do. */
export function slipsOf(solution, kinds) {
  const sources = Object.entries(solution.files).filter(([file]) => /\.[ch]$/.test(file));
  return sources.flatMap(([file, lines]) =>
    describeLines(lines)
      .filter(({ own, code }) => own && !code.startsWith('#include'))
      .flatMap((line) =>
        Object.entries(kinds).flatMap(([kind, make]) =>
          make(line, solution).map((slip, index) => {
            const id = [solution.name, file, line.at + 1, kind, index + 1].join(':');
            return { ...slip, id, solution, file, kind };
          }),
        ),
      ),
  );
}

/** Takes from each kind in turn, so that the kinds with most slips do not crowd out the rest. */
export function sample(slips, count, seed) {
  const taken = {};
  return slips
    .map((slip) => ({ slip, key: createHash('sha256').update(`${seed} ${slip.id}`).digest().readUInt32BE() }))
    .sort((a, b) => a.key - b.key)
    .map(({ slip }) => {
      taken[slip.kind] = (taken[slip.kind] ?? 0) + 1;
      return { slip, round: taken[slip.kind] };
    })
    .sort((a, b) => a.round - b.round)
    .slice(0, count)
    .map(({ slip }) => slip);
}

/** A slip for each match of `pattern` and each text that `others` gives for it. */
export function replacements(line, pattern, others) {
  return [...line.code.matchAll(pattern)].flatMap(({ 0: found, index }) =>
    others(found, index).map((other) =>
      rewritten(line, line.text.slice(0, index) + other + line.text.slice(index + found.length)),
    ),
  );
}

export function rewritten({ text, at }, changed) {
  const change = `"${text.trim()}" becomes "${changed.trim()}"`;
  return { change, truth: [at + 1], edit: (all) => all.with(at, changed) };
}

/** Whether the line holds whole statements of a function, and nothing else. */
export function isStatement({ code, at, file, inFunction }) {
  const balanced = (open, close) => code.split(open).length === code.split(close).length;
  const continues = /^\s*(else\b|[?:}])/.test(code) || /^\s*else\b/.test(file[at + 1]?.code ?? '');
  return inFunction && /;\s*$/.test(code) && balanced('{', '}') && balanced('(', ')') && !continues;
}

/** Moves up or down, to just past each line whose order with this one may matter. */
function moves(line, step) {
  const { file, at, text } = line;
  const names = (code) => code.match(/[A-Za-z_]\w*(\s*(->|\.)\s*\w+)*/g) ?? [];
  const controls = (code) => /[{}]|lock|release|acquire|\b(break|continue|return|goto)\b/.test(code);
  const slips = [];
  if (!endsStatement(file, at - 1)) return slips;
  for (let to = at + step; Math.abs(to - at) <= FURTHEST_MOVE && file[to]?.inFunction; to += step) {
    const { code } = file[to];
    const above = step > 0 ? to : to - 1;
    const matters = controls(code) || controls(line.code) || names(code).some((n) => names(line.code).includes(n));
    const fits = endsStatement(file, above) && file[above + 1]?.inFunction && !/^\s*else\b/.test(file[above + 1].code);
    if (!code.trim() || !matters || !fits) continue;
    slips.push({
      change: `moves "${text.trim()}" ${step > 0 ? 'below' : 'above'} "${file[to].text.trim()}"`,
      truth: [at + 1, to + 1],
      edit: (all) => all.toSpliced(at, 1).toSpliced(to, 0, text),
    });
  }
  return slips;
}

function endsStatement(file, at) {
  return /(^|[;{}:])\s*$/.test(file[at].code);
}

/** Gives each line its `code`, with comments and strings blanked, and says whether it begins inside a function. */
function describeLines(lines) {
  const file = [];
  let depth = 0;
  let opensFunction = false;
  for (const [at, { text, own }] of lines.entries()) {
    const code = text.replace(/"(\\.|[^"])*"|\/\/.*|\/\*.*?\*\//g, (skipped) => ' '.repeat(skipped.length));
    file.push({ text, own, code, at, file, inFunction: depth > 0 && opensFunction });
    if (depth === 0) opensFunction = /\)\s*\{/.test((file[at - 1]?.code ?? '') + code);
    depth += code.split('{').length - code.split('}').length;
  }
  return file;
}
